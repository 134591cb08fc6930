"""The table that every file format becomes: its cells as written, under our names for its columns."""
