"""Writes the manual's reference pages from the code. `make reference` runs it."""
