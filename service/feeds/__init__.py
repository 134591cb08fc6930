"""The sources from which a schedule gets its data. `registry` says how to add one."""
