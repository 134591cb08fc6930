"""Leaving the large windows out of a batch; `windows.walks.Walks` describes the arrays."""

import numpy as np

from cfss_engine.base.arrays import Ints
from cfss_engine.kernels.compiling import kernel


@kernel
def moves_up_to(
    offsets: Ints, sites: Ints, levels: Ints, branching: int, counts: Ints, largest: int
) -> tuple[Ints, Ints]:
    """The moves whose sets hold at most `largest` individuals, and each walk's offset among them.

    A set is larger than the one that it grew from, so what is kept is still a chain, or a tree.
    """
    kept = np.empty(len(sites), np.int64)
    kept_offsets = np.zeros(len(offsets), np.int64)
    sizes = np.zeros(np.iinfo(levels.dtype).max + 2, np.int64)
    total = 0
    for walk in range(len(offsets) - 1):
        sizes[0] = 0
        for move in range(offsets[walk], offsets[walk + 1]):
            size = sizes[levels[move]] + counts[sites[move]]
            sizes[levels[move] + branching] = size
            if size <= largest:
                kept[total] = move
                total += 1
            elif not branching:
                break
        kept_offsets[walk + 1] = total
    return kept[:total], kept_offsets
