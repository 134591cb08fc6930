"""Scans: their admission, their rows, and the ledger of their tasks."""
