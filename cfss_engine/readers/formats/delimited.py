"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.csv

from cfss_engine.base.execution import Execution, available_cores
from cfss_engine.errors import InputError
from cfss_engine.readers.formats.text import blocks
from cfss_engine.readers.plans.recognition import HEADER_SEARCH_ROWS, Match, Recogniser, UnrecognisedError
from cfss_engine.readers.sources import Source
from cfss_engine.readers.tables.table import Table

DELIMITERS = ",;\t| "
ROWS_PER_BATCH = 50_000
_REPETITIVE = ("site", "state", "date", "class")
_CODED = pa.dictionary(pa.int32(), pa.string())
_GEO_LINE = re.compile(r"\s*(\S+)\s+([-+.,\deE]+)\s+([-+.,\deE]+)\s*")


@dataclass(frozen=True)
class _Dialect:
    delimiter: str
    header_line: int
    width: int


def delimited_table(source: Source, recogniser: Recogniser) -> Table:
    with closing(cast("Any", blocks(source, recogniser.context, 200_000))) as pieces:
        lines = next(pieces).decode().split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    if "\0" in lines[0]:
        raise UnrecognisedError("This is not a table. Send CSV, xlsx, Parquet or JSON.", file=source.name)
    if all(_GEO_LINE.fullmatch(line) for line in lines if line.strip()):
        return _geo_table(source, recogniser)
    # Words in a title must not pass for a header, so spaces are the last resort.
    tried = [(number, mark) for marks in (DELIMITERS[:-1], " ") for number in range(len(lines)) for mark in marks]
    tried = [(number, mark) for number, mark in tried if mark in lines[number] or mark == ","]
    chosen, match = recogniser.find_header([_split(lines[number], mark) for number, mark in tried], source.name)
    dialect = _Dialect(tried[chosen][1], tried[chosen][0], len(match.headers))
    parts = _parse_quickly(source, recogniser, dialect, match)
    if parts is None:
        parts = list(_parse_carefully(source, recogniser, dialect, match))
    columns = [
        pa.chunked_array([c for part in parts for c in part[i]] or [pa.array([], pa.string())])
        for i in range(len(match.keys))
    ]
    rows = np.arange(len(columns[0]), dtype=np.int32) + dialect.header_line + 2
    return replace(recogniser.table(match, columns, rows, source.name), semicolons=dialect.delimiter == ";")


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []


def _body(source: Source, recogniser: Recogniser, dialect: _Dialect) -> Iterator[bytes]:
    above = dialect.header_line + 1
    for block in blocks(source, recogniser.context):
        if above:
            *skipped, block = (block if block.endswith(b"\n") else block + b"\n").split(b"\n", above)
            above -= len(skipped)
        if block:
            yield block if block.endswith(b"\n") else block + b"\n"


def _parse_quickly(source: Source, recogniser: Recogniser, dialect: _Dialect, match: Match) -> list[list[Any]] | None:
    """None unless the file is regular: one row on each line, each as wide as the header."""
    # Columns of few distinct values are coded as they are parsed.
    kinds = {str(position): _CODED if key in _REPETITIVE else pa.string() for position, key in match.keys.items()}
    settings = (
        pa.csv.ReadOptions(column_names=list(map(str, range(dialect.width))), use_threads=False, block_size=2**28),
        pa.csv.ParseOptions(delimiter=dialect.delimiter, ignore_empty_lines=False),
        pa.csv.ConvertOptions(column_types=kinds, include_columns=list(kinds), check_utf8=False),
    )

    def parse(block: bytes) -> list[Any] | None:
        if dialect.delimiter == " " or (b'"' in block and f'{dialect.delimiter} "'.encode() in block):
            return None
        try:
            part = pa.csv.read_csv(pa.BufferReader(block), *settings)
        except pa.ArrowInvalid:
            return None
        if b'"' in block and len(part) != block.count(b"\n"):  # a stray quote could be swallowing rows
            return None
        return [column.chunks for column in part.columns]

    parts = []
    for part in Execution(available_cores()).stream(parse, _body(source, recogniser, dialect)):
        if part is None:
            return None
        parts.append(part)
    return parts


def _parse_carefully(source: Source, recogniser: Recogniser, dialect: _Dialect, match: Match) -> Iterator[list[Any]]:
    rows = _rows(source, recogniser, dialect)
    while batch := list(islice(rows, ROWS_PER_BATCH)):
        yield [[pa.array([row[position] for row in batch], pa.string())] for position in match.keys]


def _rows(source: Source, recogniser: Recogniser, dialect: _Dialect) -> Iterator[list[str]]:
    lines = chain.from_iterable(io.StringIO(block.decode()) for block in _body(source, recogniser, dialect))
    # Spaces after a closing quote are harmless, though strict parsing refuses them.
    padded = re.compile(f'" +(?={re.escape(dialect.delimiter)}|$)')
    lines_without_padding = (padded.sub('"', line) if '" ' in line else line for line in lines)
    number, width = dialect.header_line + 2, dialect.width
    try:
        for row in csv.reader(lines_without_padding, delimiter=dialect.delimiter, skipinitialspace=True, strict=True):
            if row and row[0].startswith("#") and len(row) != width:
                row = []
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"The row has {len(row)} cells, but the header has {width}. "
                    "Put quotes around values that hold the separator, decimal commas included.",
                    file=source.name,
                    row=number,
                )
            yield row + [""] * (width - len(row))
            number += 1
    except csv.Error:
        reason = 'A quote is not closed, or stands inside a value. Close it, or write it twice ("").'
        raise InputError(reason, file=source.name, row=number) from None


def _geo_table(source: Source, recogniser: Recogniser) -> Table:
    """SaTScan's coordinates file: id, latitude and longitude, with no header."""
    lines = b"".join(blocks(source, recogniser.context)).decode().split("\n")
    cells = []
    for number, line in enumerate(lines, 1):
        if not (found := _GEO_LINE.fullmatch(line)) and line.strip():
            raise InputError(
                "A .geo line is an id, a latitude and a longitude. Correct it.", file=source.name, row=number
            )
        cells.append(found.groups() if found else ("", "", ""))
    columns = dict(zip(("site", "lat", "lon"), map(pa.array, zip(*cells, strict=True)), strict=True))
    return recogniser.table_of(columns, source.name)
