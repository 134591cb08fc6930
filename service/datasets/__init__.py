"""Uploaded data, read and stored."""
