"""What the tables of a hospital export have in common."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cfss_engine.base.arrays import Flags, Floats
from cfss_engine.errors import InputError
from cfss_engine.readers.columns.times import times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Table


def needed(tables: Mapping[str, Table], name: str, description: str) -> Table:
    """A table that the export must have, marked so that no error quotes a cell of it."""
    if name not in tables or not len(tables[name]):
        raise InputError(f"The export lacks {description}. Send all its files together, or as one zip.", field="file")
    return replace(tables[name], private=True)


def record_dates(table: Table, keys: list[str], context: Context) -> list[Floats]:
    """Some columns of dates, in seconds since 1970. One that is absent or empty is all NaN."""
    present = [key for key in keys if key in table]
    moments = times(table, present, context, "local")
    columns = dict(zip(present, moments.columns, strict=True))
    if not moments.calendar:
        for key, column in columns.items():
            if not np.isnan(column).all():
                raise table.error("{cell} is not a date. Write dates such as 2024-01-31.", ~np.isnan(column), key)
    return [columns.get(key, np.full(len(table), np.nan)) for key in keys]


def without_faulty(kept: Flags, faults: Mapping[str, Flags], unit: str, context: Context) -> Flags:
    """`kept`, less the records that have any of the `faults`. Each is counted once, under its first reason."""
    for reason, faulty in faults.items():
        context.note("dropped", kept & faulty, unit, reason)
        kept = kept & ~faulty
    return kept
