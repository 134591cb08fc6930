"""How much worse each site is at each step than its own habit and that step's weather or season explain."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.execution import Execution
from cfss_engine.options import Toward
from cfss_engine.surveillance.observations import Observations, Spells

# With no gaps, one pass fits a table's rows and columns exactly. With gaps, a few more come close enough.
FITTING_PASSES = 10
# Sums that cancel leave far less than this, and real amounts are far more.
DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Residuals:
    """`values` (K, T) is E, and `presence` (K, T) the individuals observed. `mass` (K,) is each site's m.

    `time` has, for each variable, the time spent at each level, as (K, levels, T).
    """

    values: Floats
    presence: Floats
    mass: Floats
    time: tuple[Floats, ...]

    @property
    def compared(self) -> Flags:
        """The steps (T,) that a p-value counts: the last, and those at which anyone was observed."""
        compared: Flags = self.presence.sum(axis=0) > 0
        compared[-1] = True
        return compared


def residuals(observations: Observations, toward: Toward, execution: Execution) -> Residuals:
    sites = len(observations.sites)
    values = np.zeros((sites, observations.steps))
    presence = np.zeros_like(values)
    times = []
    for spells in observations.variables:
        execution.checkpoint()
        levels = len(spells.names)
        row_of = observations.site_of[spells.individual].astype(np.int64) * levels + spells.level
        time = spells.spread(row_of, sites * levels, observations.steps).reshape(sites, levels, -1).round(DECIMALS)
        execution.checkpoint()
        values += _of_ranks(spells, observations, time) if isinstance(toward, str) else _of_counts(time)
        presence += time.sum(axis=1)
        times.append(time)
    if isinstance(toward, str):
        mass = observations.sites.counts.astype(float)
    else:
        mass = np.sum([time[:, 1].sum(axis=1) for time in times], axis=0)
    sign = -1 if toward == "better" else 1
    return Residuals(sign * values.round(DECIMALS), presence, mass, tuple(times))


def _of_ranks(spells: Spells, observations: Observations, time: Floats) -> Floats:
    """Each individual's mid-rank among those observed at a step, less its own mean over the period, by site."""
    at_level = time.sum(axis=0)
    observed = at_level.sum(axis=0)
    ranks = _over(at_level.cumsum(axis=0) - at_level / 2, observed)

    # A spell's total of ranks is a difference of the running total for its level.
    edges = np.arange(observations.steps + 1)
    totals = np.zeros(len(spells.level))
    for level, own in enumerate(ranks):
        rows = spells.level == level
        running = np.concatenate([[0], own.cumsum()])
        totals[rows] = np.interp(spells.end[rows], edges, running) - np.interp(spells.start[rows], edges, running)
    known = np.bincount(spells.individual, spells.end - spells.start)
    usual_rank = _over(np.bincount(spells.individual, totals), known)

    site_of = observations.site_of[spells.individual]
    usual = spells.spread(site_of, len(time), observations.steps, usual_rank[spells.individual])
    excess = np.einsum("klt,lt->kt", time, ranks) - usual
    # If the usually bad stations are missing, all the others move up the ranking. That is taken out.
    centred: Floats = excess - time.sum(axis=1) * _over(excess.sum(axis=0), observed)
    return centred


def _of_counts(time: Floats) -> Floats:
    """The time in the listed states, less site's rate × step's rate × individuals observed, fitted to the margins."""
    counts = time[:, 1]
    expected = time.sum(axis=1)
    for _ in range(FITTING_PASSES):
        expected *= _over(counts.sum(axis=1), expected.sum(axis=1))[:, None]
        expected *= _over(counts.sum(axis=0), expected.sum(axis=0))
    excess: Floats = counts - expected
    return excess


def _over(above: Floats | Ints, below: Floats | Ints) -> Floats:
    """A ratio that is 0 where nothing was observed."""
    ratio: Floats = np.divide(above, below, out=np.zeros(np.broadcast(above, below).shape), where=below > 0)
    return ratio
