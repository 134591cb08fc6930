"""SaTScan's .geo file: on each line an id, a latitude and a longitude, with no header."""

import re

import pyarrow as pa

from cfss_engine.errors import InputError
from cfss_engine.readers.formats.text import blocks
from cfss_engine.readers.plans.recognition import Recogniser
from cfss_engine.readers.sources import Source
from cfss_engine.readers.tables.table import Table

_LINE = re.compile(r"\s*(?P<site>\S+)\s+(?P<lat>[-+.,\deE]+)\s+(?P<lon>[-+.,\deE]+)\s*")


def are_geo_lines(lines: list[str]) -> bool:
    return all(_LINE.fullmatch(line) for line in lines if line.strip())


def geo_table(source: Source, recogniser: Recogniser) -> Table:
    """The file as a sites table. A blank line becomes an empty row, to keep the numbering."""
    lines = b"".join(blocks(source, recogniser.context)).decode().split("\n")
    columns: dict[str, list[str]] = {"site": [], "lat": [], "lon": []}
    for number, line in enumerate(lines, 1):
        found = _LINE.fullmatch(line)
        if line.strip() and not found:
            reason = "A .geo line is an id, a latitude and a longitude. Correct it."
            raise InputError(reason, file=source.name, row=number)
        for name, cells in columns.items():
            cells.append(found[name] if found else "")
    return recogniser.table_of({name: pa.array(cells) for name, cells in columns.items()}, source.name)
