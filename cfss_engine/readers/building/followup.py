"""Late starters, early leavers and gaps: from observed changes to trajectories that cover the period."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints, run_ends, run_starts
from cfss_engine.errors import InputError
from cfss_engine.readers.building.draft import UNKNOWN, Track
from cfss_engine.readers.context import Context
from cfss_engine.readers.tables.table import Labels

UNOBSERVED = "unobserved"
Hole = Literal["late", "gap", "early"]
_DESCRIPTIONS: dict[Hole, str] = {
    "late": "follow-up starts after the period does",
    "gap": "follow-up has a gap",
    "early": "follow-up ends before the period does",
}
_CARRIED: dict[Hole, str] = {
    "late": "the first state is carried back",
    "gap": "the previous state is carried on",
    "early": "the last state is carried on",
}


def complete(
    track: Track,
    bounds: tuple[float, float],
    unit: float,
    context: Context,
    blame: Callable[[int, str], InputError],
    carried: tuple[Hole, ...] = ("early",),
) -> Track:
    """Clip a track to the period, and settle its `UNKNOWN` stretches as `incomplete` says.

    Where that option is not set, the holes in `carried` are carried and the others refused, with the
    error that `blame` makes for an individual. Of two changes at one time, the later wins.
    """
    start, end = bounds
    individual, time, state = _with_unknown_beginnings(track, start)
    # A change counts if it comes before the end, and is not overtaken by the start.
    active = time < end
    active[:-1] &= (individual[1:] != individual[:-1]) | ((time[1:] > start) & (time[1:] > time[:-1]))
    names = track.states.names

    if (unknown := state == UNKNOWN).any():
        previous, following = _nearest_known(individual, unknown)
        holes, until = np.flatnonzero(unknown), np.where(run_ends(individual), np.inf, np.roll(time, -1))
        people = int(individual[-1]) + 1

        def owners(rows: Flags | Ints) -> Flags:
            return np.bincount(individual[rows], minlength=people) > 0

        dropped = owners(active) & ~owners(~unknown & (time <= end) & (until >= start))
        of_variable = f" ({track.name})" if len(context.options.variables) > 1 else ""
        context.note("dropped", dropped, "individual", f"no state is known in the period{of_variable}")
        policy = context.options.incomplete
        kinds: dict[Hole, Flags] = {
            "late": previous < 0,
            "gap": (previous >= 0) & (following >= 0),
            "early": (previous >= 0) & (following < 0),
        }
        for kind, rows in kinds.items():
            affected = owners(holes[rows & active[holes]]) & ~dropped
            reason = _DESCRIPTIONS[kind] + of_variable
            if affected.any() and policy is None and kind not in carried:
                remedy = "Set incomplete to carry, drop or unobserved" + (
                    ", or a later start." if kind == "late" else "."
                )
                raise blame(int(affected.argmax()), f"This individual's {reason}. {remedy}")
            if policy == "drop":
                context.note("dropped", affected, "individual", reason)
                dropped |= affected
            else:
                outcome = f"the rest is {UNOBSERVED}" if policy == UNOBSERVED else _CARRIED[kind]
                context.note("filled", affected, "individual", f"{reason}; {outcome}")
        state = state.copy()
        if policy == UNOBSERVED:
            state[holes], names = len(names), [*names, UNOBSERVED]
        else:
            state[holes] = state[np.where(previous >= 0, previous, following)]
        active &= ~dropped[individual]
    individual, elapsed, state = individual[active], time[active], state[active]
    if (start, unit) != (0, 1):
        elapsed = (elapsed - start) / unit
    elapsed[run_starts(individual)] = 0
    return Track(track.name, individual, elapsed, Labels(state, names), track.scale)


def ending_at(track: Track, rows: Ints, times: Floats) -> Track:
    """The track with the state becoming unknown at `times`, just after `rows`."""
    if not len(rows):
        return track
    return Track(
        track.name,
        np.insert(track.individual, rows + 1, track.individual[rows]),
        np.insert(track.time, rows + 1, times),
        Labels(np.insert(track.states.codes, rows + 1, UNKNOWN), track.states.names),
        track.scale,
    )


def _with_unknown_beginnings(track: Track, start: float) -> tuple[Ints, Floats, Ints]:
    late = np.flatnonzero(run_starts(track.individual) & (track.time > start))
    if not len(late):
        return track.individual, track.time, track.states.codes
    return (
        np.insert(track.individual, late, track.individual[late]),
        np.insert(track.time, late, -np.inf),
        np.insert(track.states.codes, late, UNKNOWN),
    )


def _nearest_known(individual: Ints, unknown: Flags) -> tuple[Ints, Ints]:
    """For each unknown row, the same individual's known row before it and after it, or −1."""
    holes, known = np.flatnonzero(unknown), np.append(np.flatnonzero(~unknown), -1)
    place = np.searchsorted(known[:-1], holes)
    previous, following = (
        np.where(individual[rows] == individual[holes], rows, -1) for rows in (known[place - 1], known[place])
    )
    return previous, following
