"""From trajectories to one rank vector an individual. Nothing here looks at who lives where."""
