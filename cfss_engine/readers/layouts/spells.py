"""One row for each stay in a state, with its start and its end."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from cfss_engine.base.arrays import Floats, Ints, run_ends, run_starts
from cfss_engine.dataset.summary import Period
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import UNKNOWN, Histories, Layout, Track
from cfss_engine.readers.building.followup import complete, ending_at
from cfss_engine.readers.columns.individuals import identify, state_columns, states
from cfss_engine.readers.columns.times import Times, joined_with_clock, period_bounds, times
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.forms import CLOCKS, INDIVIDUAL, POSITION, SITE, STATE, Form
from cfss_engine.readers.tables.table import Labels, Table


def build(tables: Mapping[str, Table], context: Context) -> Histories:
    table = joined_with_clock(joined_with_clock(tables["spells"], "start", "start_clock"), "end", "end_clock")
    people, moments = identify(table), times(table, ["start", "end"], context)
    begins, ends = moments.columns
    table.require("start", np.isnan(begins))
    if (backwards := ends < begins).any():
        raise table.error("{cell} is before the spell's start. Correct one of the two.", backwards, "end")
    order = np.lexsort((ends, begins, people.of_row))
    individual, begins, ends = people.of_row[order], begins[order], ends[order]
    if _ends_are_inclusive(individual, begins, ends, moments, context):
        ends = ends + moments.unit
    bounds = period_bounds(float(begins.min()), np.fmax(begins, ends).max(), context, calendar=moments.calendar)
    context.note("filled", np.isnan(ends), "spell", "no end, so it lasts until the next spell or the period's end")
    ends = np.where(np.isnan(ends), np.where(run_ends(individual), np.inf, np.roll(begins, -1)), ends)
    context.note("dropped", ends == begins, "spell", "it has no length; spell_end=inclusive would count its day")

    def blame(person: int, reason: str) -> InputError:
        hint = " If the spells are stays, name the state between them with background."
        return table.error(reason + hint, people.row_of[person], "start", "incomplete")

    tracks, columns = [], state_columns(table, context)
    for name, key in columns.items():
        labels = states(table, key, context)
        if context.options.incomplete is None:
            table.require(key, labels.codes < 0, ", or set incomplete to carry, drop or unobserved")
        lasting = ends > begins
        if not lasting.any():
            raise table.error("No spell has any length. Set spell_end=inclusive.", field="spell_end")
        rows = order[lasting]
        track = _track(
            table, key, rows, Track(name, individual[lasting], begins[lasting], labels.take(rows)), ends[lasting]
        )
        if context.options.background is not None:
            track = _on_background(track, len(people), bounds[0], context.options.background)
        tracks.append(complete(track, bounds, moments.unit, context, blame))
    period = Period.between(*bounds, calendar=moments.calendar)
    return Histories(people, period, tracks, used_columns=frozenset(columns.values()))


def _reach(individual: Ints, ends: Floats) -> Floats:
    """The latest end of each individual's spells so far."""
    return pd.Series(ends).groupby(individual).cummax().to_numpy()


def _ends_are_inclusive(individual: Ints, begins: Floats, ends: Floats, moments: Times, context: Context) -> bool:
    """1–3 then 4–6 includes its ends; 1–4 then 4–7 does not. With no such sign, dates are inclusive."""
    gaps = (begins[1:] - _reach(individual, ends)[:-1])[individual[1:] == individual[:-1]]
    touching, adjacent = np.sum(gaps == 0), np.sum(gaps == moments.unit)
    inclusive = moments.whole and not touching and bool(moments.calendar or adjacent)
    context.default(spell_end="inclusive" if inclusive else "exclusive")
    return context.options.spell_end == "inclusive"


def _track(table: Table, key: str, rows: Ints, track: Track, ends: Floats) -> Track:
    """Overlapping spells of one state are one spell; after a spell that no other continues, the state is unknown."""
    reach = _reach(track.individual, ends)
    overlaps = ~run_starts(track.individual) & (track.time < np.roll(reach, 1))
    if (clash := overlaps & run_starts(track.states.codes)).any():
        position = int(clash.argmax())
        reason = (
            f"This spell overlaps row {table.rows[rows[position - 1]]}, which has another state. Shorten one of them."
        )
        raise table.error(reason, rows[position], key, "spell_end")
    open_after = np.flatnonzero((run_ends(track.individual) | (np.roll(track.time, -1) > reach)) & np.isfinite(reach))
    return ending_at(track, open_after, reach[open_after])


def _on_background(track: Track, people: int, start: float, background: str) -> Track:
    places = np.searchsorted(track.individual, np.arange(people))
    codes = np.insert(track.states.codes, places, UNKNOWN)
    return replace(
        track,
        individual=np.insert(track.individual, places, np.arange(people)),
        time=np.insert(track.time, places, min(start, float(track.time.min()))),
        states=Labels(np.where(codes == UNKNOWN, len(track.states.names), codes), [*track.states.names, background]),
    )


SPELLS = Layout(
    "spells",
    (
        Form(
            "spells",
            "spells",
            {
                "site": SITE,
                "start": "start begin startdate starttime from debut datededebut datedebut",
                "end": "end stop enddate endtime to fin datedefin datefin",
                "state": STATE,
            },
            {"id": INDIVIDUAL, **CLOCKS, **POSITION},
            keeps_others=True,
        ),
    ),
    build,
)
