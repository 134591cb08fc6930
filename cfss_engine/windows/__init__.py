"""The sets of sites that a scan compares with the rest. Nothing here looks at the trajectories."""
