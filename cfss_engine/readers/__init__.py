"""From files and DataFrames to a dataset. `reading` is the way in.

`sources` unpacks archives, `formats` makes `tables` of the files, and `plans` says what their columns mean. One of the
`layouts` then reads the `columns` as values, from which `building` makes trajectories, with `hospital` for patients.
"""
