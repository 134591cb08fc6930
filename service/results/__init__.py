"""What finished scans found: stored, loaded and exported."""
