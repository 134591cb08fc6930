"""Sums of residuals over a window and the last few steps, for every step; `windows.walks.Walks` describes the arrays.

`totals` (K, 2, lead + T + 1) has each site's running totals over time: of residuals, and of individuals observed.
They begin `lead` steps before the period, with its last steps, so that sums wrap around its start.
"""

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.kernels.compiling import kernel

# Less than this of an individual, or of a variance, is none.
NOTHING = 1e-9


@kernel
def _add(running: Floats, source: int, target: int, own: Floats) -> None:
    for kind in range(len(own)):
        before = running[source, kind]
        after = running[target, kind]
        added = own[kind]
        for step in range(len(added)):
            after[step] = before[step] + added[step]


@kernel
def _mean_square(totals: Floats, lead: int, duration: int) -> float:
    """v: the mean, over the steps, of the squared sum over `duration` steps."""
    ends = totals[lead + 1 :]
    starts = totals[lead + 1 - duration :]
    squares = 0.0
    for step in range(len(ends)):
        squares += (ends[step] - starts[step]) ** 2
    return squares / len(ends)


@kernel
def pool_variances(
    offsets: Ints,
    sites: Ints,
    levels: Ints,
    closes: Flags,
    branching: int,
    depth: int,
    totals: Floats,
    mass: Floats,
    durations: Ints,
) -> tuple[Floats, Floats]:
    """For each number of sites, the sum of v / (m(n − m)) over the windows for each duration, and their number."""
    everything = mass.sum()
    pooled = np.zeros((len(mass) + 1, len(durations)))
    windows = np.zeros(len(mass) + 1)
    running = np.zeros((depth, 1, totals.shape[2]))
    masses = np.zeros(depth)
    sizes = np.zeros(depth, np.int64)
    for walk in range(len(offsets) - 1):
        running[0].fill(0.0)
        masses[0] = 0.0
        sizes[0] = 0
        for move in range(offsets[walk], offsets[walk + 1]):
            site = sites[move]
            source = int(levels[move])
            target = source + branching
            _add(running, source, target, totals[site, :1])
            masses[target] = masses[source] + mass[site]
            sizes[target] = sizes[source] + 1
            spread = masses[target] * (everything - masses[target])
            if closes[move] and spread > NOTHING:
                windows[sizes[target]] += 1
                for number, duration in enumerate(durations):
                    pooled[sizes[target], number] += _mean_square(running[target, 0], durations[-1], duration) / spread
    return pooled, windows


@kernel
def highest_scores(
    offsets: Ints,
    sites: Ints,
    levels: Ints,
    closes: Flags,
    branching: int,
    depth: int,
    totals: Floats,
    mass: Floats,
    durations: Ints,
    pooled: Floats,
    taken: Flags,
) -> tuple[Floats, float, int, int, int]:
    """Each step's largest Z²; then the last step's largest, with its walk, move and duration.

    Z counts only where it is positive. Windows with a `taken` site are left out. The walk is −1 if none is left.
    `pooled` has the mean of v / (m(n − m)) for each number of sites and duration.
    """
    everything = mass.sum()
    lead = durations[-1]
    steps = totals.shape[2] - lead - 1
    maxima = np.zeros(steps)
    best = (-1.0, -1, -1, -1)
    running = np.zeros((depth, 2, totals.shape[2]))
    masses = np.zeros(depth)
    sizes = np.zeros(depth, np.int64)
    blocked = np.zeros(depth, np.bool_)
    for walk in range(len(offsets) - 1):
        running[0].fill(0.0)
        masses[0] = 0.0
        sizes[0] = 0
        blocked[0] = False
        for move in range(offsets[walk], offsets[walk + 1]):
            site = sites[move]
            source = int(levels[move])
            target = source + branching
            blocked[target] = blocked[source] or taken[site]
            if blocked[target]:
                continue
            _add(running, source, target, totals[site])
            masses[target] = masses[source] + mass[site]
            sizes[target] = sizes[source] + 1
            if not closes[move]:
                continue
            sums = running[target, 0]
            seen = running[target, 1]
            spread = masses[target] * (everything - masses[target])
            for number, duration in enumerate(durations):
                variance = (_mean_square(sums, lead, duration) + spread * pooled[sizes[target], number]) / 2
                # The variance for each observation. A sum of fewer observations is judged by a smaller variance.
                usually_seen = duration * (seen[-1] - seen[lead]) / steps
                weight = usually_seen / variance if variance > NOTHING else 0.0
                last = _raise_maxima(maxima, sums[lead + 1 - duration :], seen[lead + 1 - duration :], duration, weight)
                if last > best[0] * (1 + NOTHING):
                    best = (last, walk, move, duration)
    return maxima, best[0], best[1], best[2], best[3]


@kernel
def _raise_maxima(maxima: Floats, sums: Floats, seen: Floats, duration: int, weight: float) -> float:
    """Raise each step's maximum to this window's Z², and return the last step's."""
    later_sums = sums[duration:]
    later_seen = seen[duration:]
    for step in range(len(maxima)):
        score = _score(later_sums[step] - sums[step], later_seen[step] - seen[step], weight)
        maxima[step] = score if score > maxima[step] else maxima[step]
    last = len(maxima) - 1
    return _score(later_sums[last] - sums[last], later_seen[last] - seen[last], weight)


@kernel
def _score(total: float, seen: float, weight: float) -> float:
    """Z² for a `total` of residuals over `seen` observations, or 0 if it is negative."""
    excess = max(total, 0.0)
    return weight * excess * excess / max(seen, NOTHING)
