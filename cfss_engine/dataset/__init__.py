"""Trajectories at sites, once they have been read: the input of every scan."""
