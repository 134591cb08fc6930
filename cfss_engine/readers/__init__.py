"""From files and DataFrames to a dataset."""
