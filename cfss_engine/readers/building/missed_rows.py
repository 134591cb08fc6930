"""What an events file says about gaps: nothing if it lists only changes, and much if it has a row for every step."""

from collections.abc import Sequence

import numpy as np

from cfss_engine.base.arrays import Floats, Ints, run_ends, run_starts
from cfss_engine.dataset.gaps import Gaps

# In a file of changes, less than this share of the rows repeat a state.
MOST_REPEATS = 0.1
# Rows are regular if this share of them follow the last by the usual interval, give or take what months differ by.
REGULAR_SHARE = 0.75
INTERVAL_TOLERANCE = 0.15
# A row has been missed once this many intervals have passed.
OVERDUE = 1.5


def lists_only_changes(individual: Ints, variables: Sequence[Ints]) -> bool:
    """Whether few rows repeat every state of the row before. An individual's last row often does, to mark the end."""
    repeats = ~run_starts(individual, *variables) & ~run_ends(individual)
    return bool(repeats.mean() < MOST_REPEATS)


def missed_rows(individual: Ints, time: Floats, bounds: tuple[float, float], unit: float) -> Gaps | None:
    """The gaps of a file whose sorted rows come at a regular interval, each standing for one. None if they do not.

    The gaps are clipped to the period's `bounds`, and are in `unit`s since its start.
    """
    start, end = bounds
    is_last = run_ends(individual)
    following = np.where(is_last, end, np.roll(time, -1))
    waits = following - time
    intervals = waits[~is_last & (waits > 0)]
    if not len(intervals):
        return None
    interval = np.median(intervals)
    if np.mean(np.abs(intervals - interval) <= INTERVAL_TOLERANCE * interval) < REGULAR_SHARE:
        return None

    is_first = run_starts(individual)
    overdue = waits > OVERDUE * interval
    opens = np.concatenate([np.full(is_first.sum(), start), time[overdue] + interval]).clip(start, end)
    closes = np.concatenate([time[is_first], following[overdue]]).clip(start, end)
    whose = np.concatenate([individual[is_first], individual[overdue]])
    inside = closes > opens
    return Gaps(whose[inside], (opens[inside] - start) / unit, (closes[inside] - start) / unit)
