"""The command that runs one of our modules in a process of its own."""

import sys


def python_module(name: str, *arguments: object) -> list[str]:
    # -P keeps a folder called service or worker in the user's directory from being imported instead of ours.
    return [sys.executable, "-P", "-m", name, *map(str, arguments)]
