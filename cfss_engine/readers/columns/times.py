"""Time columns, which hold plain numbers or dates, and the period that the user asks for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats
from cfss_engine.base.names import squeeze
from cfss_engine.base.text import quote
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.columns.dates import DAY, parse_dates
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Table, as_flags, is_missing, tidy

EXCEL_EPOCH = -25569
# From the year 1000 to the end of 9998, which leaves room for an inclusive end.
EARLIEST, LATEST = -30_610_224_000, 253_370_764_800
_NUMBER = "^[+\\-−]?[\\d '’\xa0\u202f]*(?:,\\d{3})*(?:\\.\\d{3},)?[.,]?\\d*(?:[eE][+-]?\\d+)?$"

# elapsed: true instants, for changes of state. written: each stamp's own clock, unless there is a
# timezone. local: the clock of the timezone, or of UTC. from_utc: the same, and stamps with no zone are UTC.
Clock = Literal["elapsed", "written", "local", "from_utc"]


@dataclass(frozen=True, eq=False)
class Times:
    """One array a column, NaN where missing. On a `calendar` they are seconds since 1970."""

    columns: list[Floats]
    calendar: bool

    @property
    def unit(self) -> float:
        """What counts as 1 on the time axis."""
        return DAY if self.calendar else 1.0

    @property
    def whole(self) -> bool:
        """Whether these are all dates, or all whole numbers."""
        return not any(np.any(column % self.unit > 0) for column in self.columns)


def times(table: Table, keys: Sequence[str], context: Context, clock: Clock = "elapsed") -> Times:
    """Read columns that share one way of writing time. Those on the `local` clock can only be dates."""
    if all(_holds_numbers(table, key) for key in keys):
        remedy = "Use numbers throughout the column, or dates throughout."
        columns = [numbers(table, key, context, remedy=remedy) for key in keys]
        dated = clock == "local" or any(re.search("date|timestamp", squeeze(table.headers[key])) for key in keys)
        bounds = context.options.start, context.options.end
        serial = all(np.any(c > 30_000) and not np.any((c < 30_000) | (c > 60_000)) for c in columns)
        if serial and not dated and bounds == (None, None):
            context.caution(safe_warnings.TIMES_AS_NUMBERS)
        return _numbers_as_dates(columns, dated or any(map(_is_date, bounds)))

    distinct = [table.distinct(key) for key in keys]
    texts = pa.concat_arrays([pair[1] for pair in distinct])
    present = ~is_missing(texts)
    stamps = parse_dates(texts.filter(present), context.options.day_first)
    if pc.any(pc.match_substring_regex(texts, r"^\d\d?[-/.]\d\d?[-/.]\d\d(\s|$)")).as_py():
        context.caution(safe_warnings.TWO_DIGIT_YEARS)
    seconds, faults = np.full(len(texts), np.nan), np.zeros(len(texts), np.int8)
    faults[present] = np.where(stamps.wall >= EARLIEST, 2 * stamps.undecided, 1)
    # A date in 9999 is the usual way to write "has not ended".
    wall = np.where((stamps.wall >= EARLIEST) & (stamps.wall < LATEST), stamps.wall, np.nan)
    seconds[present] = _on_clock(wall, stamps.offset, context.options.timezone, clock)
    columns, first = [], 0
    for key, (codes, own) in zip(keys, distinct, strict=True):
        own_faults = faults[first:][codes] if faults.any() else faults
        if (own_faults == 1).any():
            reason = "{cell} is not a valid date or number. Write all dates one way, such as 2024-01-31."
            raise table.error(reason, own_faults == 1, key)
        if own_faults.any():
            reason = "{cell} could have the day or the month first. Set day_first to true or false."
            raise table.error(reason, own_faults > 0, key, "day_first")
        columns.append(seconds[first:][codes])
        first += len(own)
    return Times(columns, calendar=True)


def joined_with_clock(table: Table, key: str, clock_key: str) -> Table:
    """Where the date and the time of day are two columns, one column of timestamps under `key`."""
    if clock_key not in table:
        return table
    for date, clock in ((key, clock_key), (clock_key, key)):
        # A column that would otherwise be the time itself is not taken for hours just for being small.
        if (hours := _times_of_day(table, clock, bare_hours=clock == clock_key)) is not None:
            days = pc.replace_substring_regex(tidy(table.cells[date]), r"[ T]00:00(:00(\.0+)?)?$", "")
            joined = pc.utf8_trim_whitespace(pc.binary_join_element_wise(days, hours, " "))
            return table.with_column(key, joined, table.headers[date])
    return replace(table, headers={name: header for name, header in table.headers.items() if name != clock_key})


def _times_of_day(table: Table, key: str, *, bare_hours: bool) -> Any:
    """The column as 08:00, from that, from 0800 or from 8. None if it is something else."""
    codes, texts = table.distinct(key)
    given = texts.filter(~is_missing(texts))

    def all_like(pattern: str) -> bool:
        return bool(pc.all(pc.match_substring_regex(given, pattern)).as_py())

    if pc.any(pc.match_substring_regex(given, r"^\d{1,2}[:hH]\d{2}")).as_py():
        return texts.take(codes)
    if all_like(r"^([01]\d|2[0-4])[0-5]\d$") and (bare_hours or not all_like("^[12]")):
        return pc.replace_substring_regex(texts, r"^(\d\d)", r"\1:").take(codes)
    if bare_hours and all_like(r"^([01]?\d|2[0-4])[hH]?$"):
        hours = [int(text.rstrip("hH")) if text[:1].isdecimal() else None for text in texts.to_pylist()]
        ending = 24 in hours and 0 not in hours  # 1 to 24 name the hours by their ends
        return pa.array(["" if hour is None else f"{hour - ending}:00" for hour in hours]).take(codes)
    return None


def _holds_numbers(table: Table, key: str) -> bool:
    column = table.cells[key]
    if pa.types.is_temporal(column.type):
        return False
    for sample in (column.slice(0, 1000), column):
        texts = tidy(sample)
        if (present := ~is_missing(texts)).any():
            return bool(as_flags(pc.match_substring_regex(texts, _NUMBER))[present].mean() > 0.5)
    return True


def _numbers_as_dates(columns: list[Floats], dated: bool) -> Times:
    """Recognise 20240131 and 202401 anywhere; and, where dates are expected, Excel's serial days and Unix time."""
    low = min(np.fmin.reduce(column, initial=np.inf) for column in columns)
    high = max(np.fmax.reduce(column, initial=-np.inf) for column in columns)
    if (18000101 <= low <= high <= 22001231 or 190001 <= low <= high <= 220012) and Times(
        columns, calendar=False
    ).whole:
        dates = [_compact_dates(column) for column in columns]
        if all(np.array_equal(np.isnan(date), np.isnan(column)) for date, column in zip(dates, columns, strict=True)):
            return Times(dates, calendar=True)
    if dated and 3000 <= low <= high < 80_000:
        return Times([np.round((column + EXCEL_EPOCH) * DAY) for column in columns], calendar=True)
    for per_second in (1, 1000):
        if dated and 1e8 <= low / per_second <= high / per_second < 5e9:
            return Times([column / per_second for column in columns], calendar=True)
    return Times(columns, calendar=False)


def _compact_dates(column: Floats) -> Floats:
    values, codes = np.unique(column, return_inverse=True)
    texts = pc.replace_substring_regex(tidy(pa.array(values)), r"^(\d{4})(\d{2})", r"\1-\2-")
    return parse_dates(pc.utf8_rtrim(texts, "-"), None).wall[codes]


def _on_clock(wall: Floats, offset: Floats, zone: str | None, clock: Clock) -> Floats:
    if clock == "from_utc":
        offset = np.nan_to_num(offset)
    zoned = ~np.isnan(offset) & ~np.isnan(wall)
    if not zoned.any() or (clock == "written" and zone is None):
        return wall
    instants = wall[zoned] - offset[zoned]
    if zone is not None:
        # One offset throughout keeps events in order across a change of the clocks.
        probes = instants.min(keepdims=True) if clock == "elapsed" else instants
        utc = pd.DatetimeIndex(probes.astype(np.int64).astype("datetime64[s]"))
        instants = instants + np.asarray(
            (utc.tz_localize("UTC").tz_convert(zone).tz_localize(None) - utc).total_seconds()
        )
    seconds = wall.copy()
    seconds[zoned] = instants
    return seconds


def _is_date(moment: float | str | None) -> bool:
    return isinstance(moment, str) and not re.fullmatch(r"\s*[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?\s*", moment)


def bound(name: Literal["start", "end"], context: Context, *, calendar: bool) -> float | None:
    """The option `start` or `end` on the data's axis. A date given as the end is included whole."""
    moment = getattr(context.options, name)
    if moment is None:
        return None
    if _is_date(moment) != calendar:
        kind = "dates, so give a date such as 2024-01-31" if calendar else "plain numbers, so give a number"
        raise InputError(f"{name} is {quote(moment)}, but the data's times are {kind}.", field=name)
    if not calendar:
        return float(moment)
    moment = moment.strip()
    stamps = parse_dates(pa.array([moment]), context.options.day_first)
    if not EARLIEST <= stamps.wall[0] < LATEST or stamps.undecided[0] or len(re.findall(r"\w+", moment)) < 3:
        raise InputError(f"{name} is {quote(moment)}. Write a date such as 2024-01-31.", field=name)
    seconds = float(_on_clock(stamps.wall, stamps.offset, context.options.timezone, "local")[0])
    return seconds + DAY if name == "end" and not re.search(r"\d[:hH]\d", moment) else seconds


def period_bounds(first: float, last: float, context: Context, *, calendar: bool) -> tuple[float, float]:
    """The period to scan, for data that run from `first` to `last`."""
    start, end = bound("start", context, calendar=calendar), bound("end", context, calendar=calendar)
    chosen = "end" if start is None else "start"
    if start is None and end is None and first >= last:
        raise InputError("Every row has the same time, so there are no trajectories. Give rows at several times.")
    start, end = first if start is None else start, last if end is None else end
    if start >= end or start >= max(last, np.nextafter(first, np.inf)) or end <= first:
        covered = Period.between(first, max(last, first), calendar=calendar)
        span = "" if context.private else f", which covers {covered}"
        raise InputError(f"start and end leave no data{span}. Change them.", field=chosen)
    unit = DAY if calendar else 1
    context.narrow_observed((first - start) / unit, (last - start) / unit)
    return start, end
