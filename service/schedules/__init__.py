"""Scans of a feed that repeat on a timetable."""
