"""What `suppress_below` withholds, so that no output tells of fewer individuals than that threshold."""

# Raise this when a rule gets stricter. What was stored under a lower number is suppressed again whenever it is served.
PRIVACY_RULES = 2
