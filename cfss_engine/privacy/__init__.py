"""What `suppress_below` withholds, so that no output tells of fewer individuals than that threshold."""
