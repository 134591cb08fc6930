"""From files and DataFrames to a dataset."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote, quote_some
from cfss_engine.dataset.model import Dataset
from cfss_engine.errors import InputError
from cfss_engine.options import ReadingOptions
from cfss_engine.readers.building.assembly import assemble
from cfss_engine.readers.columns.bands import bands_for
from cfss_engine.readers.columns.positions import SITES
from cfss_engine.readers.context import Context, ReadingLimits
from cfss_engine.readers.formats.detection import tables_in
from cfss_engine.readers.formats.frames import frame_table
from cfss_engine.readers.formats.records import document_tables
from cfss_engine.readers.layouts.registry import LAYOUTS
from cfss_engine.readers.plans.recognition import Recogniser, UnrecognisedError
from cfss_engine.readers.sources import Source, Unpacker
from cfss_engine.readers.tables.table import Table, concatenate


@dataclass(frozen=True, eq=False)
class Records:
    """JSON that has already been parsed."""

    name: str
    document: list[Any] | dict[str, Any]


Input = str | os.PathLike[str] | pd.DataFrame | Source | Records
Inputs = Input | Sequence[Input]


def read_within(
    limits: ReadingLimits, inputs: Sequence[Input], sites: Input | None, options: ReadingOptions
) -> Dataset:
    check_reading(options)
    context, unpacker = Context(options, limits), Unpacker(limits)
    forms = [form for name, layout in LAYOUTS.items() if options.layout in (None, name) for form in layout.forms]
    found: dict[str, list[Table]] = defaultdict(list)
    for table in _tables(inputs, "data", unpacker, Recogniser([*forms, SITES], context)):
        found[table.form.name].append(table)
    beside = found.pop("sites", [])
    layouts = sorted({table.form.layout for tables in found.values() for table in tables})
    if len(layouts) > 1:
        raise InputError(
            f"The files have different layouts ({', '.join(layouts)}). Send one kind, or set layout.", field="layout"
        )
    if not layouts:
        raise InputError(
            "There are no trajectories, only sites at most. Send a table with site, time and state, or site, "
            "date and value; columns maps other names.",
            file=beside[0].files[0] if beside else None,
            field="columns",
        )
    if sites is not None:
        beside = list(_tables([sites], "sites", unpacker, Recogniser([SITES], context)))
    tables = {name: concatenate(parts) for name, parts in {**found, "sites": beside}.items() if parts}
    _check_tables(tables, options)
    return assemble(layouts[0], LAYOUTS[layouts[0]].build(tables, context), tables, context)


def check_reading(options: ReadingOptions) -> None:
    """Refuse what no file could make right."""
    forms = [SITES, *(form for layout in LAYOUTS.values() for form in layout.forms)]
    ours = sorted({name for form in forms for name in (*form.required, *form.optional)})
    if unknown := [name for name in options.columns if name not in ours]:
        raise InputError(f"columns maps {quote(unknown[0])}, but our names are: {', '.join(ours)}.", field="columns")
    if options.bands is not None:
        bands_for([None] * max(len(options.variables), 1), Context(options, ReadingLimits()))


def _tables(inputs: Sequence[Input], name: str, unpacker: Unpacker, recogniser: Recogniser) -> Iterator[Table]:
    for given in inputs:
        if isinstance(given, pd.DataFrame):
            yield frame_table(given, name, recogniser)
        elif isinstance(given, Records):
            yield from document_tables(given.document, given.name, recogniser)
        elif isinstance(given, Source):
            yield from _unpacked_tables(given, unpacker, recogniser)
        elif isinstance(given, str | os.PathLike):
            yield from _unpacked_tables(Source.of_path(Path(given)), unpacker, recogniser)
        else:
            raise InputError(f"{name} must be a pandas DataFrame or a path, not a {type(given).__name__}.", field=name)


def _unpacked_tables(source: Source, unpacker: Unpacker, recogniser: Recogniser) -> list[Table]:
    tables: list[Table] = []
    skipped = []
    members = list(unpacker.unpack(source))
    for member in members:
        try:
            tables += tables_in(member, recogniser)
        except UnrecognisedError as error:
            if not member.archived:
                raise
            skipped.append(error)
    if not members:
        raise InputError("The archive is empty. Add the data to it.", file=source.name)
    if skipped and not any(table.form is not SITES or len(recogniser.forms) == 1 for table in tables):
        raise skipped[0]
    # The other files of a hospital export may be named after patients.
    named = all(table.form.layout not in ("fhir", "omop", "encounters") for table in tables)
    which = f" ({quote_some([error.file for error in skipped])})" if named else ""
    recogniser.context.note("dropped", len(skipped), "file", f"not a table that is used here{which}")
    return tables


def _check_tables(tables: dict[str, Table], options: ReadingOptions) -> None:
    headers = {squeeze(header) for table in tables.values() for header in table.headers.values()}
    for header in options.columns.values():
        if squeeze(header) not in headers:
            raise InputError(f"columns names {quote(header)}, which no table has. Correct it.", field="columns")
    for table in tables.values():
        if not len(table) and (table.form.name == "sites" or len(LAYOUTS[table.form.layout].forms) == 1):
            raise table.error("The table has a header but no rows. Export it again.")
