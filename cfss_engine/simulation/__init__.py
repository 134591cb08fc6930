"""Data sets with a planted cluster."""
