"""One row for each individual, and one column for each time."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cfss_engine.base import safe_warnings
from cfss_engine.base.arrays import Floats
from cfss_engine.base.text import quote, quote_some
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.building.banding import Series, banded
from cfss_engine.readers.building.draft import Histories, Layout, Track
from cfss_engine.readers.building.followup import complete, ending_at
from cfss_engine.readers.building.steps import SECONDS, whole_steps
from cfss_engine.readers.columns.bands import bands_for
from cfss_engine.readers.columns.dates import DAY, parse_dates
from cfss_engine.readers.columns.individuals import identify, states
from cfss_engine.readers.columns.numbers import numbers
from cfss_engine.readers.columns.times import Times, period_bounds, times
from cfss_engine.readers.context import Context
from cfss_engine.readers.plans.recognition import TIME_HEADER
from cfss_engine.readers.tables.forms import INDIVIDUAL, POSITION, SITE, Form
from cfss_engine.readers.tables.table import Table, tidy

_NUMBERED = re.compile(r"([^\W\d]+[ _.-]?|)(-?\d+(?:[.,]\d+)?)")


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    table = tables["wide"]
    if context.options.variables:
        raise table.error("A wide table holds one variable. Use the events or readings layout.", field="variables")
    people = identify(table, each_row=True)
    if len(people) < len(table):
        repeated = people.row_of[people.of_row] != np.arange(len(table))
        raise table.error("{cell} has an earlier row too. Give each individual one row.", repeated, "id")
    keys, moments = _time_columns(table, context)
    (time,) = moments.columns
    cells = _Melted(table, keys)
    individual, when = np.repeat(people.of_row, len(keys)), np.tile(time, len(table))
    try:
        if context.options.bands is not None:
            (bands,) = bands_for([None], context)
            series = Series("value", individual, when, numbers(cells.table, "value", context), bands)
            return replace(banded(people, [series], context, calendar=moments.calendar), used_columns=frozenset(keys))
        labels = states(cells.table, "value", context)
    except InputError as error:
        raise cells.placed(error) from None

    _warn_of_unread_times(table, keys, labels.names, context)
    last = _end_of_last_step(time, moments.calendar)
    bounds = period_bounds(time[0], last, context, calendar=moments.calendar)
    order = np.argsort(individual, kind="stable")
    track = Track("state", individual[order], when, labels.take(order))
    track = ending_at(track, np.arange(1, len(table) + 1) * len(keys) - 1, np.full(len(table), last))

    def blame(person: int, reason: str) -> InputError:
        return table.error(reason, people.row_of[person], keys[0], "incomplete")

    track = complete(track, bounds, moments.unit, context, blame, carried=("gap", "early"))
    return Histories(people, Period.between(*bounds, calendar=moments.calendar), [track], used_columns=frozenset(keys))


class _Melted:
    """The time columns as one column, row by row, so that they are read by one rule.

    Its row numbers count cells; `placed` turns them back into a row and a column.
    """

    def __init__(self, table: Table, keys: list[str]) -> None:
        self.wide, self.keys = table, keys
        cells = pa.chunked_array([chunk for key in keys for chunk in tidy(table.cells[key]).chunks])
        by_row = np.arange(len(cells)).reshape(len(keys), -1).T.ravel()
        cells = pa.table({"value": cells.take(by_row)})
        self.table = replace(table, cells=cells, headers={"value": "value"}, rows=np.arange(len(cells)), file_of=None)

    def placed(self, error: InputError) -> InputError:
        if error.row is None or error.column != "value":
            return error
        row, column = divmod(error.row, len(self.keys))
        return self.wide.error(error.reason, row, self.keys[column], error.field)


def _time_columns(table: Table, context: Context) -> tuple[list[str], Times]:
    """Headers that are dates, or else numbers behind one prefix (t1, t2, …), in time order."""
    keys = [key for key in table.others if TIME_HEADER.fullmatch(table.headers[key][:60])]
    texts = {key: _without_r_prefix(table.headers[key]) for key in keys}
    dated = ~np.isnan(parse_dates(pa.array(list(texts.values()), pa.string()), context.options.day_first).wall)
    if dated.sum() >= 2:
        texts = {key: text for (key, text), fits in zip(texts.items(), dated, strict=True) if fits or text[0].isdigit()}
    else:
        numbered = {key: found for key in keys if (found := _NUMBERED.fullmatch(texts[key]))}
        prefixes = Counter(found[1].casefold() for found in numbered.values()).most_common(2)
        if not prefixes or prefixes[0][1] < 2 or (len(prefixes) > 1 and prefixes[1][1] == prefixes[0][1]):
            raise table.error("The time columns are not clear. Head them with dates, or with t1, t2, t3 and so on.")
        texts = {key: found[2] for key, found in numbered.items() if found[1].casefold() == prefixes[0][0]}
    keys = list(texts)
    cells = pa.table({"time": pa.array(list(texts.values()))})
    header = replace(
        table, cells=cells, headers={"time": "time"}, rows=np.arange(len(keys)), file_of=None, private=False
    )
    try:
        moments = times(header, ["time"], context, "written")
    except InputError as error:
        raise table.error(f"In the header: {error.reason}", field=error.field) from None
    order = np.argsort(moments.columns[0], kind="stable")
    time = moments.columns[0][order]
    if (twice := np.flatnonzero(~(np.diff(time) > 0))).size:
        raise table.error(f"The column {quote(table.headers[keys[order[twice[0] + 1]]])} repeats a time. Remove it.")
    return [keys[position] for position in order], Times([time], moments.calendar)


def _without_r_prefix(header: str) -> str:
    """R writes the header 2024-01 as X2024.01."""
    return header[1:].replace(".", "-") if re.match(r"X\d{4}\.\d\d", header) else re.sub(r"^X(?=\d)", "", header)


def _warn_of_unread_times(table: Table, keys: list[str], states: list[str], context: Context) -> None:
    others = [key for key in table.others if key not in keys]
    alike = [key for key in others if (held := set(table.distinct(key)[1].to_pylist()) - {""}) and held <= set(states)]
    if alike:
        headers = quote_some([table.headers[key] for key in alike])
        context.caution(safe_warnings.UNREAD_TIMES.format(headers))


def _end_of_last_step(time: Floats, calendar: bool) -> float:
    step = float(np.diff(time).min())
    if (
        calendar
        and step >= 28 * DAY
        and np.all(time.astype("datetime64[s]") == time.astype("datetime64[s]").astype("datetime64[M]"))
    ):
        return whole_steps(time[0], time[-1], "month", every=round(step / SECONDS["month"]))[1]
    return float(time[-1]) + step


WIDE = Layout("wide", (Form("wide", "wide", {"site": SITE}, {"id": INDIVIDUAL, **POSITION}, keeps_others=True),), build)
