"""Messages to callers about scans and runs that have ended."""
