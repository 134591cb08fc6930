"""Dates and timestamps as people write them, parsed a column at a time."""

import contextlib
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Floats
from cfss_engine.base.names import normalise
from cfss_engine.readers.tables.table import as_flags

DAY = 86400.0
MONTH = np.timedelta64(1, "M")
# Two-digit years from here on are in the 1900s, as in POSIX.
CENTURY_PIVOT = 69
_PATTERN = (
    r"^(?P<first>\d{1,4})(?P<mark>[-/. ]) ?(?P<second>\d{1,4})(?:[-/. ] ?(?P<third>\d{1,4}))?"
    r"(?:[Tt ,]+(?P<hour>\d{1,2})[:hH](?P<minute>\d{2})(?::(?P<seconds>\d{2}(?:[.,]\d+)?))?"
    r"[ \x{202f}]?(?P<half>[AaPp][Mm])? ?(?P<utc>[Zz]|UTC|GMT)?"
    r"(?:(?P<sign>[+-])(?P<zone_hour>\d{2}):?(?P<zone_minute>\d{2})?)?)?$"
)
_MONTHS = (
    "jan january janv janvier januar",
    "feb february fev fevr fevrier februar",
    "mar march mars marz",
    "apr april avr avril",
    "may mai",
    "jun june juin juni",
    "jul july juil juillet juli",
    "aug august aout",
    "sep sept september septembre",
    "oct october octobre okt oktober",
    "nov november novembre",
    "dec december decembre dez dezember",
)
_MONTH_OF = {name: number for number, names in enumerate(_MONTHS, 1) for name in names.split()}
_WORD = r"([^\W\d_]{3,9})\.?"
_WEEKDAY = r"(?:[^\W\d_]{3,9}\.?,? )?"
_DAY_OF_MONTH = r"(\d{1,2})(?:st|nd|rd|th|er|\.)?"
_YEAR_AND_REST = r"(\d{4}|\d{2})((?:[ ,T:].*)?)"
_DAY_MONTH_YEAR = re.compile(rf"{_WEEKDAY}(?:{_DAY_OF_MONTH}[- /]?)?{_WORD}[- /,]*{_YEAR_AND_REST}")
_MONTH_DAY_YEAR = re.compile(rf"{_WEEKDAY}{_WORD} {_DAY_OF_MONTH},? {_YEAR_AND_REST}")


@dataclass(frozen=True, eq=False)
class Stamps:
    """`wall` is the clock time in seconds since 1970, NaN if unreadable; `offset` is NaN without a zone.

    `undecided` marks dates that read differently with the day or the month first, where nothing says which.
    """

    wall: Floats
    offset: Floats
    undecided: Flags


def parse_dates(texts: Any, day_first: bool | None) -> Stamps:
    if (stamps := _parse_iso(texts)) is not None:
        return stamps
    parts = pc.extract_regex(_without_month_names(texts), _PATTERN)

    def text(name: str) -> Any:
        return pc.fill_null(pc.struct_field(parts, name), "")

    def number(name: str) -> Floats:
        digits = pc.replace_substring(text(name), ",", ".")
        return np.asarray(pc.if_else(pc.equal(digits, ""), "nan", digits).cast(pa.float64()), float)

    first, second, third = number("first"), number("second"), number("third")
    year_first, year_second = (as_flags(pc.equal(pc.utf8_length(text(part)), 4)) for part in ("first", "second"))
    dotted, no_day = as_flags(pc.equal(text("mark"), ".")), np.isnan(third)
    year_last = ~year_first & ~no_day
    undecided = np.zeros(len(first), bool)
    if day_first is None:
        day_first = bool((year_last & (dotted | (first > 12))).any())
        if not day_first and not (year_last & (second > 12)).any():
            undecided = year_last & (first != second)
    year = np.where(year_first, first, np.where(no_day, second, third))
    year = np.where(year < 100, year + np.where(year < CENTURY_PIVOT, 2000, 1900), year)
    month = np.where(year_first | (year_last & day_first), second, first)
    day = np.where(no_day, 1, np.where(year_first, third, first if day_first else second))

    hour, minute, seconds = (np.nan_to_num(number(name)) for name in ("hour", "minute", "seconds"))
    half = pc.utf8_lower(text("half"))
    hour = np.where(as_flags(pc.equal(half, "")), hour, hour % 12 + 12 * as_flags(pc.equal(half, "pm")))
    clock = hour * 3600 + minute * 60 + seconds
    sound = (year >= 1000) & (month >= 1) & (month <= 12) & (clock <= DAY) & (minute < 60) & (seconds < 61)
    sound &= ~no_day | ((year_first | year_second) & ~dotted)
    months = np.where(sound, (year - 1970) * 12 + month - 1, 0).astype(np.int64).astype("datetime64[M]")
    begins, ends = (edge.astype("datetime64[D]").astype(float) for edge in (months, months + MONTH))
    sound &= (day >= 1) & (day <= ends - begins)

    offset = number("zone_hour") * 3600 + np.nan_to_num(number("zone_minute")) * 60
    offset = np.where(as_flags(pc.equal(text("sign"), "-")), -offset, offset)
    offset = np.where(np.isnan(offset) & as_flags(pc.not_equal(text("utc"), "")), 0, offset)
    return Stamps(np.where(sound, (begins + day - 1) * DAY + clock, np.nan), offset, undecided)


def _parse_iso(texts: Any) -> Stamps | None:
    """The fast path, for ISO 8601 that is all in UTC or all without a zone."""
    in_utc = bool(pc.all(pc.ends_with(texts, "Z")).as_py())
    with contextlib.suppress(pa.ArrowInvalid):
        kind = pa.timestamp("us", "UTC" if in_utc else None)
        texts.slice(0, 100).cast(kind)
        wall = np.asarray(texts.cast(kind).cast(pa.int64()), np.int64) / 1e6
        return Stamps(wall, np.full(len(wall), 0 if in_utc else np.nan), np.zeros(len(wall), bool))
    return None


def _without_month_names(texts: Any) -> Any:
    worded = as_flags(pc.match_substring_regex(texts, r"\pL{3}"))
    if not worded.any():
        return texts
    rewritten = [_as_iso(text) for text in texts.filter(worded).to_pylist()]
    return pc.replace_with_mask(texts, pa.array(worded), pa.array(rewritten, texts.type))


def _as_iso(text: str) -> str:
    if found := _MONTH_DAY_YEAR.fullmatch(text):
        word, day, year, rest = found.groups()
    elif found := _DAY_MONTH_YEAR.fullmatch(text):
        day, word, year, rest = found.groups()
    else:
        return text
    # "Jan 30" is more likely a day than a year; "Jan-30" and "Jan.30" are how programs write months.
    if (month := _MONTH_OF.get(normalise(word))) is None or (not day and text.endswith(f" {year[:2]}")):
        return text
    if len(year) == 2:
        year = ("20" if int(year) < CENTURY_PIVOT else "19") + year
    return f"{year}-{month}-{day or 1} {rest.lstrip(' ,T:')}".strip()
