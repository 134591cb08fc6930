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
    room = centres * 2 ** (size - 1)
    offsets = np.zeros(centres + 1, np.int64)
    sites = np.empty(room, np.int32)
    levels = np.empty(room, np.uint8)
    closes = np.empty(room, np.bool_)
    # For each level: the sites still to try, those that must never be tried again, and the individuals held.
    # A set of sites is a number, whose bit j stands for the row's jth site.
    frontier = np.zeros(size + 1, np.int64)
    seen = np.zeros(size + 1, np.int64)
    held = np.zeros(size + 1, np.int64)
    move = 0
    for row in range(centres):
        level = 0
        frontier[0] = 1
        seen[0] = 1
        while level >= 0:
            if frontier[level] == 0:
                level -= 1
                continue
            # Take the frontier's first site out of it.
            chosen = 0
            while not frontier[level] >> chosen & 1:
                chosen += 1
            frontier[level] ^= 1 << chosen
            individuals = held[level] + counts[near[row, chosen]]
            if individuals > largest:
                continue
            sites[move] = near[row, chosen]
            levels[move] = level
            closes[move] = individuals >= smallest
            move += 1
            # A site joins the frontier only when first seen, so no subset is listed twice.
            frontier[level + 1] = frontier[level] | (links[row, chosen] & ~seen[level])
            seen[level + 1] = seen[level] | links[row, chosen]
            held[level + 1] = individuals
            level += 1
        offsets[row + 1] = move
    return offsets, sites[:move].copy(), levels[:move].copy(), closes[:move].copy()
