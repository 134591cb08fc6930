"""A result as tables, GeoJSON, a saved file and a report."""
