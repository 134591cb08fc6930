"""Measurements. None is part of the tests, and none is installed."""
