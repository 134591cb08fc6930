"""The page of commands and their flags."""

from collections.abc import Iterator
from typing import Any

import typer

from manual.markdown import code, prose, table
from manual.schemas import default_value
from service.cli import app

# Flags in these panels of --help are options, which have a page of their own.
_OPTION_PANELS = {
    "Scan options": "[scan option](options.md#scan-options)",
    "Reading options": "[reading option](options.md#reading-options)",
}

_INTRODUCTION = """\
Every command takes `--help`, and `cfss --version` prints the version. A command exits with 2 on bad input, and with
1 on any other failure."""


def commands_page() -> list[str]:
    """The page's paragraphs."""
    paragraphs = ["# Commands", _INTRODUCTION]
    for words, command in _runnable("cfss", typer.main.get_command(app)):
        paragraphs.extend(_section(words, command))
    return paragraphs


# Commands and parameters are Any, as their classes are private to Typer.
def _runnable(words: str, command: Any) -> Iterator[tuple[str, Any]]:
    """The commands under a group, at any depth, each with the words that call it."""
    if not hasattr(command, "commands"):
        yield words, command
        return
    for name, inner in command.commands.items():
        yield from _runnable(f"{words} {name}", inner)


def _section(words: str, command: Any) -> Iterator[str]:
    yield f"## {words}"
    yield prose(command.help)
    own = [parameter for parameter in command.params if parameter.rich_help_panel not in _OPTION_PANELS]
    yield table(["Argument or flag", "Default", "Meaning"], map(_row, own))
    panels = {parameter.rich_help_panel for parameter in command.params}
    links = [link for panel, link in _OPTION_PANELS.items() if panel in panels]
    if links:
        yield f"It also takes every {' and every '.join(links)} as a flag."


def _row(parameter: Any) -> list[str]:
    meaning = prose(parameter.help)
    if parameter.envvar:
        meaning += f" Also set by {code(parameter.envvar)}."
    if parameter.param_type_name == "argument":
        return [code(parameter.name.upper()), "required" if parameter.required else "", meaning]
    if parameter.is_flag:
        return [code(parameter.opts[0]), "", meaning]
    return [code(f"{parameter.opts[0]} VALUE"), default_value(parameter.default), meaning]
