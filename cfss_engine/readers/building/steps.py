"""Cutting a period into hours, days, weeks or months."""

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.errors import InputError
from cfss_engine.readers.columns.dates import DAY, MONTH

SECONDS = {"hour": 3600.0, "day": DAY, "week": 7 * DAY, "month": 30.4375 * DAY}
MOST_STEPS = 5_000_000


def even_edges(start: float, end: float, step: float) -> Floats:
    """Steps from `start`; the last may be short."""
    if (end - start) / step > MOST_STEPS:
        raise InputError(
            f"The period has over {MOST_STEPS:,} steps. Check for a stray time, or set start, end or resolution.",
            field="resolution",
        )
    return np.append(start + step * np.arange(np.ceil((end - start) / step - 1e-9)), end)


def calendar_edges(start: float, end: float, resolution: str, every: int = 1) -> Floats:
    """Months are those of the calendar; weeks count from `start`."""
    if resolution != "month":
        return even_edges(start, end, every * SECONDS[resolution])
    first, last = (np.datetime64(int(moment), "s").astype("datetime64[M]") for moment in (start, end))
    months = np.arange(first, last + MONTH, every * MONTH).astype("datetime64[s]").astype(float)
    return np.concatenate([[start], months[(months > start) & (months < end)], [end]])


def whole_steps(
    first: float, last: float, resolution: str, anchor: float | None = None, every: int = 1
) -> tuple[float, float]:
    """The span of the steps that hold `first` and `last`. Weeks count from `anchor`, or from the first day."""
    if resolution == "month":
        months = np.array([first, last]).astype(np.int64).astype("datetime64[s]").astype("datetime64[M]")
        start, end = (months + every * MONTH * np.arange(2)).astype("datetime64[s]").astype(float).tolist()
        return start, end
    step, grain = every * SECONDS[resolution], min(SECONDS[resolution], DAY)
    start = first // grain * grain
    anchor = start if anchor is None or step == grain else anchor
    return start, anchor + ((last - anchor) // step + 1) * step


def step_of(times: Floats, edges: Floats) -> Ints:
    """−1 before the period, and the number of steps after it."""
    return np.asarray(np.searchsorted(edges, times + 1e-9 * (edges[1] - edges[0]), side="right") - 1)
