"""JSON, JSON Lines and GeoJSON."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import numpy as np
from pydantic_core import from_json

from cfss_engine.errors import InputError, TooLargeError
from cfss_engine.readers.context import Context
from cfss_engine.readers.formats.frames import as_column
from cfss_engine.readers.formats.geojson import feature_records
from cfss_engine.readers.formats.text import blocks, open_text
from cfss_engine.readers.layouts.fhir import fhir_tables
from cfss_engine.readers.plans.recognition import Recogniser, UnrecognisedError
from cfss_engine.readers.sources import Source
from cfss_engine.readers.tables.table import Table

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))


def parse_json(data: bytes, depth_limit: int, name: str | None) -> Any:
    check_depth(data, depth_limit, name)
    return _parse(data, name, 0)


def check_depth(data: bytes, limit: int, name: str | None) -> None:
    marks = np.frombuffer(data.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~quotes & ~np.logical_xor.accumulate(quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    if np.cumsum(2 * opening.view(np.int8) - 1, dtype=np.int32).max(initial=0) > limit:
        raise InputError(f"The JSON is nested more than {limit} deep (max_json_depth). Flatten it.", file=name)


def _parse(data: bytes, name: str | None, lines_before: int) -> Any:
    try:
        return from_json(data)
    except ValueError as error:
        found = re.search(r"(.*) at line (\d+) column (\d+)", str(error))
        cause, line, character = found.groups() if found else ("unreadable", "1", "1")
        reason = (
            f"The JSON is not valid at character {character} of line {lines_before + int(line)}: {cause}. "
            "Correct it, or export it again."
        )
        raise InputError(reason, file=name) from None


def json_tables(source: Source, recogniser: Recogniser) -> Iterator[Table]:
    with open_text(source, recogniser.context) as text:
        opening = text.read(100_000)
    if '"resourceType"' in opening:
        name = recogniser.anonymous_name(source.name)
        source = Source(name, source.open)
        yield from fhir_tables(_documents(source, recogniser.context, opening), name, recogniser)
        return
    numbered = list(_documents(source, recogniser.context, opening))
    if len(numbered) > 1 or (isinstance(numbered[0][1], dict) and not _has_lists(numbered[0][1])):
        rows, records = zip(*numbered, strict=True)
        yield records_table(list(records), source.name, recogniser, np.array(rows))
    else:
        yield from document_tables(numbered[0][1], source.name, recogniser)


def _documents(source: Source, context: Context, opening: str) -> Iterator[tuple[int, Any]]:
    """The one document of a file, or those of its lines, streamed, each with its line number."""
    depth = context.limits.json_depth
    first_line, newline, _ = opening.strip().partition("\n")
    pieces = blocks(source, context)
    if not newline:  # one long line, or long lines
        first = next(pieces)
        pieces, first_line = chain([first], pieces), first.strip().partition(b"\n")[0].decode()
        newline = "\n" if b"\n" in first.strip() or len(first_line) > len(opening) else ""
    if not (newline and first_line.strip().startswith("{") and first_line.strip().endswith("}")):
        yield 1, parse_json(b"".join(pieces), depth, source.name)
        return
    number = 0
    for block in pieces:
        check_depth(block, depth, source.name)
        for line in block.removesuffix(b"\n").split(b"\n"):
            number += 1
            if line.strip():
                yield number, _parse(line, source.name, number - 1)


def _has_lists(document: dict[str, Any]) -> bool:
    return any(isinstance(value, list) for value in document.values())


def document_tables(document: Any, name: str, recogniser: Recogniser) -> Iterator[Table]:
    """A list of records, GeoJSON, an object of columns, or an object with such lists, as in {sites, events}."""
    if isinstance(document, list):
        yield records_table(document, name, recogniser)
    elif isinstance(document.get("features"), list):
        yield records_table(feature_records(document["features"], name, recogniser), name, recogniser)
    elif parts := {
        key: value
        for key, value in document.items()
        if (isinstance(value, list) and any(isinstance(row, dict) for row in value[:1]))
        or (isinstance(value, dict) and "features" in value)
    }:
        for key, part in parts.items():
            yield from document_tables(part, f"{name}, {key}", recogniser)
    elif len({len(value) if isinstance(value, list) else -1 for value in document.values()}) == 1 and _has_lists(
        document
    ):
        yield recogniser.table_of({key: as_column(values) for key, values in document.items()}, name)
    else:
        raise UnrecognisedError("The JSON holds no table. Send a list of objects, one for each row.", file=name)


def records_table(records: list[Any], name: str, recogniser: Recogniser, rows: Any = None) -> Table:
    rows = np.arange(1, len(records) + 1) if rows is None else rows
    if not records:
        raise InputError("The list is empty. Send one object for each row.", file=name)
    for row, record in zip(rows, records, strict=True):
        if not isinstance(record, dict):
            raise InputError("Each row must be a JSON object. Correct this one.", file=name, row=int(row))
    headers = list(dict.fromkeys(chain.from_iterable(records)))
    _, match = recogniser.find_header([headers], name)
    if len(match.keys) * len(records) > recogniser.context.limits.cells:
        raise TooLargeError("The rows have more cells than max_decompressed_bytes allows. Send less.", file=name)
    cells = [[record.get(headers[position]) for record in records] for position in match.keys]
    for (position, key), values in zip(match.keys.items(), cells, strict=True):
        if key in match.form.required and {list, dict} & set(map(type, values)):
            row = next(row for row, value in zip(rows, values, strict=True) if isinstance(value, list | dict))
            reason = "Give one text or number here, not a list or an object."
            raise InputError(reason, file=name, row=int(row), column=headers[position])
    return recogniser.table(match, [as_column(values) for values in cells], rows, name)
