"""What a scan returns, and the descriptions of its clusters."""
