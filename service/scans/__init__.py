"""Scans: their admission, their ledger of steps, and their results."""
