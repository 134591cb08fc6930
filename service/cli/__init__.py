"""The `cfss` command. Installed scripts import `main` from here."""

from service.cli.commands import app, main

__all__ = ["app", "main"]
