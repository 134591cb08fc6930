"""Excel workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook

from cfss_engine.base.text import quote, quote_some
from cfss_engine.errors import InputError, TooLargeError
from cfss_engine.readers.formats.frames import as_text
from cfss_engine.readers.plans.recognition import HEADER_SEARCH_ROWS, Recogniser, UnrecognisedError
from cfss_engine.readers.sources import Source
from cfss_engine.readers.tables.table import Table

# The opening tag of a cell that has content.
_CELL = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]{0,200}(?<!/)>""")


def workbook_tables(source: Source, recogniser: Recogniser) -> Iterator[Table]:
    data = source.read()
    _refuse_vast_sheets(data, source.name, recogniser.context.limits.cells)
    tables: dict[str, Table] = {}
    failures = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            try:
                tables[name] = _sheet_table(rows, f"{source.name}, sheet {name}", recogniser)
            except UnrecognisedError as failure:
                failures.append((-len(rows), name, failure))
    except CalamineError:
        raise InputError("The workbook is damaged. Save it again as xlsx or CSV.", file=source.name) from None
    if not tables:
        raise min(failures)[2] if failures else UnrecognisedError("The workbook is empty.", file=source.name)

    chosen = recogniser.context.options.sheet
    data_sheets = [name for name, table in tables.items() if table.form.name != "sites"]
    if chosen is not None and data_sheets:
        if chosen not in data_sheets:
            reason = f"There is no data sheet {quote(chosen)}. Set sheet to one of {quote_some(data_sheets, 20)}."
            raise InputError(reason, file=source.name, field="sheet")
        tables = {name: table for name, table in tables.items() if name == chosen or name not in data_sheets}
    elif len({tables[name].form.name for name in data_sheets}) < len(data_sheets):
        reason = f"Several sheets hold data: {quote_some(data_sheets, 20)}. Choose one with sheet."
        raise InputError(reason, file=source.name, field="sheet")
    yield from tables.values()


def _sheet_table(rows: list[list[Any]], name: str, recogniser: Recogniser) -> Table:
    header, match = recogniser.find_header([list(map(as_text, row)) for row in rows[:HEADER_SEARCH_ROWS]], name)
    body = rows[header + 1 :]
    columns = [pa.array([as_text(row[position]) for row in body], pa.string()) for position in match.keys]
    return recogniser.table(match, columns, np.arange(len(body)) + header + 2, name)


def _refuse_vast_sheets(data: bytes, name: str, most_cells: int) -> None:
    """One value in a far corner makes the reader allocate the whole rectangle."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for member in archive.namelist():
            width = height = 0
            for found in _CELL.finditer(archive.read(member)):
                letters, digits = found.groups()
                width, height = (
                    max(width, 26 ** min(len(letters) - 1, 9) * (letters[0] % 32)),
                    max(height, int(digits[:18])),
                )
            if width * height > most_cells // 4:
                reason = (
                    "A sheet spans more cells than max_decompressed_bytes allows. Clear its stray cells, or send CSV."
                )
                raise TooLargeError(reason, file=name)
