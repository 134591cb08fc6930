"""Null models: what the map might look like if there were no cluster. `NullName` in `options.py` lists them."""
