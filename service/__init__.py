"""The REST service and the command line. Its routes, commands and settings are public; its modules are not."""
