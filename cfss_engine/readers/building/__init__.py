"""From values to trajectories, and from those to a dataset: time steps, gaps, banding and duplicates."""
