"""Enumeration of connected subsets, depth first."""

import numpy as np

from cfss_engine.base.arrays import Flags, Ints
from cfss_engine.kernels.compiling import kernel


@kernel
def connected_subsets(
    near: Ints, links: Ints, counts: Ints, smallest: int, largest: int
) -> tuple[Ints, Ints, Ints, Flags]:
    """The arrays of a branching `Walks`: each connected subset of a row of `near` that holds its first site.

    Bit j of `links[row, i]` says that `near[row, j]` may be reached from `near[row, i]`.
    """
    centres, size = near.shape
    room = centres << (size - 1)
    offsets = np.zeros(centres + 1, np.int64)
    sites, levels, closes = np.empty(room, np.int32), np.empty(room, np.uint8), np.empty(room, np.bool_)
    # For each level: the sites still to try, those that must never be tried again, and the individuals held.
    frontier, seen, held = (np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64))
    step = 0
    for row in range(centres):
        level, frontier[0], seen[0] = 0, 1, 1
        while level >= 0:
            if frontier[level] == 0:
                level -= 1
                continue
            chosen = 0
            while not frontier[level] >> chosen & 1:
                chosen += 1
            frontier[level] ^= 1 << chosen
            individuals = held[level] + counts[near[row, chosen]]
            if individuals > largest:
                continue
            sites[step], levels[step], closes[step] = near[row, chosen], level, individuals >= smallest
            step += 1
            frontier[level + 1] = frontier[level] | (links[row, chosen] & ~seen[level])
            seen[level + 1] = seen[level] | links[row, chosen]
            held[level + 1] = individuals
            level += 1
        offsets[row + 1] = step
    return offsets, sites[:step].copy(), levels[:step].copy(), closes[:step].copy()
