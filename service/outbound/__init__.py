"""Requests to other systems: where they may go, and the client that sends them."""
