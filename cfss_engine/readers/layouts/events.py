"""One row for each change: a state holds until the individual's next row."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from cfss_engine.base.arrays import run_ends, run_starts
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import Histories, Layout, Track, sort_rows
from cfss_engine.readers.building.followup import complete, ending_at
from cfss_engine.readers.columns.individuals import identify, state_columns, states
from cfss_engine.readers.columns.times import joined_with_clock, period_bounds, times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import INDIVIDUAL, POSITION, SITE, STATE, Form
from cfss_engine.readers.tables.table import Table


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    table = joined_with_clock(tables["events"], "time", "clock")
    with ThreadPoolExecutor(1) as pool:  # the two slowest columns, side by side
        identified = pool.submit(identify, table)
        moments = times(table, ["time"], context)
    people = identified.result()
    (time,) = moments.columns
    table.require("time", np.isnan(time))
    start, end = period_bounds(float(time.min()), float(time.max()), context, calendar=moments.calendar)
    order = sort_rows(people.of_row, time)
    individual, time = people.of_row[order], time[order]
    repeated = ~run_starts(individual, time)
    context.note("merged", repeated, "row", "exact repeats")
    # A row dated on an inclusive end is there for the whole of that day.
    reach = end - (moments.unit if moments.calendar and context.options.end and moments.whole else 0)
    leavers = np.flatnonzero(run_ends(individual) & (time < reach))

    def blame(person: int, reason: str) -> InputError:
        return table.error(reason, people.row_of[person], "time", "incomplete")

    tracks, columns = [], state_columns(table, context)
    for name, key in columns.items():
        labels = states(table, key, context)
        if context.options.incomplete is None:
            table.require(key, labels.codes < 0, ", or set incomplete to carry, drop or unobserved")
        labels = labels.take(order)
        if (clash := repeated & run_starts(labels.codes)).any():
            earlier, later = sorted(np.arange(len(table))[order][clash.argmax() - 1 :][:2])
            hint = "" if "id" in table else " If the site has several individuals, add an id column."
            reason = f"This individual has two states at one instant, here and in row {table.rows[earlier]}. Keep one."
            raise table.error(reason + hint, later, key)
        track = ending_at(Track(name, individual, time, labels), leavers, time[leavers])
        tracks.append(complete(track, (start, end), moments.unit, context, blame))
    period = Period.between(start, end, calendar=moments.calendar)
    return Histories(people, period, tracks, used_columns=frozenset(columns.values()))


EVENTS = Layout(
    "events",
    (
        Form(
            "events",
            "events",
            {"site": SITE, "time": "time date datetime timestamp temps day jour t", "state": STATE},
            {"id": INDIVIDUAL, "clock": "date heure hour", **POSITION},
            keeps_others=True,
        ),
    ),
    build,
)
