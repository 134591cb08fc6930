"""The service's processes: the HTTP server, and the supervisor that keeps them all running."""
