"""One module for each shape of window. `ShapeName` in `options.py` lists them."""
