"""Sums of ranks by site, with the individuals permuted."""

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.kernels.compiling import kernel


@kernel
def sum_permuted(
    generator: np.random.Generator, ranks: Floats, site_of: Ints, strata: Ints, sums: Floats, start: int, stop: int
) -> None:
    """Fill `sums[site, component, start:stop]` with one permutation a lane.

    Individuals `strata[s]:strata[s + 1]` exchange sites among themselves. A permutation takes exactly
    one draw an individual, so a single lane can be replayed by advancing the generator.
    """
    individuals, components = ranks.shape
    sites = len(sums)
    # Shuffling the labels lets the ranks, which are far larger, be read in order.
    shuffled = np.empty_like(site_of)
    totals = np.empty((sites, components))
    for lane in range(start, stop):
        for stratum in range(len(strata) - 1):
            first = strata[stratum]
            for i in range(first, strata[stratum + 1]):  # inside-out Fisher–Yates
                j = np.uintp(first + int(generator.random() * (i - first + 1)))
                shuffled[i] = shuffled[j]
                shuffled[j] = site_of[i]
        totals.fill(0.0)
        for i in range(individuals):
            home = np.uintp(shuffled[i])  # an unsigned index needs no check for wrapping
            for component in range(components):
                totals[home, component] += ranks[i, component]
        for site in range(sites):
            for component in range(components):
                sums[site, component, lane] = totals[site, component]
