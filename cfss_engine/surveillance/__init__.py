"""Scans with `recent`: where things have lately become worse than is usual there (method page, "Surveillance")."""
