"""cfss replay."""

from pathlib import Path
from typing import Annotated, Any

import typer

import cfss_engine
from cfss_engine.options import ReadingOptions, ScanOptions
from service.cli.options import given, with_options
from service.cli.scanning import Files, Json, Sites, check_outputs, print_json, write_output


@with_options(ScanOptions, ReadingOptions)
def replay(
    files: Files,
    sites: Sites = None,
    window_days: Annotated[float, typer.Option(help="The days that each run sees, as in a schedule.")] = 365,
    as_json: Json = False,
    timeline: Annotated[Path | None, typer.Option(help="Write each run's p-value and sites here, as CSV.")] = None,
    **options: Any,
) -> None:
    """Run a scan with --recent for each past day, to see what alarms a schedule would have raised."""
    from service.cli.display import progress_bar
    from service.cli.replay_display import show_replay

    check_outputs([timeline], [*files, sites])
    with progress_bar("Runs") as progress:
        found = cfss_engine.replay(files, sites, window_days=window_days, progress=progress, **given(options))
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        show_replay(found)
    if timeline:
        write_output(timeline, found.to_csv())
