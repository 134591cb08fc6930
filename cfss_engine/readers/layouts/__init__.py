"""One module for each value of the `layout` option: the tables that it takes, and how they become trajectories.

To add a provider's file, write a module here that defines `LAYOUT` (see `declaration`), and add the module's name to
`Layout` in `cfss_engine.options`.
"""
