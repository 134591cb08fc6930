"""The `cfss` command. Each command imports what it needs when it runs, so that --help is instant."""

import io
import re
import sys
from typing import Annotated

import typer

from cfss_engine.errors import InputError
from cfss_engine.version import __version__
from service.cli import keys, running, scanning
from service.cli.options import FLAGS, OPTIONS, flag
from service.errors import ServiceError

BAD_INPUT = 2

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode="rich")
for command in (scanning.scan, scanning.inspect, scanning.simulate):
    app.command(rich_help_panel="Without a server")(command)
for service_command in (running.serve, running.api, running.worker, running.migrate):
    app.command(rich_help_panel="The service")(service_command)
app.add_typer(keys.app, name="keys", rich_help_panel="The service")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"cfss {__version__}")
        raise typer.Exit


@app.callback()
def _(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Find where trajectories through categorical states differ from the rest."""


def _with_flag_values(arguments: list[str]) -> list[str]:
    """Messages say "set day_first to true", so `--day-first true` must work as well as `--day-first`."""
    names = "|".join(flag(name)[2:] for name in FLAGS)
    joined = re.sub(
        rf"(?<=\0)--({names})[\0=](?i:(true)|false)(?=\0)",
        lambda found: f"--{'' if found[2] else 'no-'}{found[1]}",
        "\0".join(["", *arguments, ""]),
    )
    return joined.split("\0")[1:-1]


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack "≤", or a letter of a site's name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(_with_flag_values(sys.argv[1:]), prog_name="cfss")
    except InputError as error:
        hint = f" [{flag(error.field)}]" if error.field in (*OPTIONS, "sites") else ""
        print(f"Error: {error}{hint}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except ServiceError as error:
        sys.exit(f"Error: {error}")
