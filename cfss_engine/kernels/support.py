"""The weight of the windows that hold each site; `windows.walks.Walks` describes the arrays."""

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.kernels.compiling import kernel

# A window's weight is exp(W / TEMPERATURE). In simulations, 2 was overconfident about the border and 4 too diffuse.
TEMPERATURE = 3.0
# Beside the cluster's own weight of 1, a billion windows this far below it weigh less than 1e-8.
NEGLIGIBLE = -40.0


@kernel
def weigh_sites(
    offsets: Ints,
    sites: Ints,
    levels: Ints,
    closes: Flags,
    branching: int,
    penalty: float,
    counts: Ints,
    sums: Floats,
    one_sided: bool,
    in_cluster: Flags,
    taken: Flags,
    statistic: float,
) -> tuple[Floats, float]:
    """The weight of the windows that hold each site, and that of all windows, relative to a cluster's `statistic`.

    Only windows that share a site with the cluster, and hold no `taken` one, count. `sums` is (K, M).
    """
    everyone = float(counts.sum())
    depth = levels.max() + 2 if branching and len(levels) else 1
    running = np.zeros((depth, sums.shape[1]))
    sizes = np.zeros(depth)
    overlaps = np.zeros(depth, np.bool_)
    blocked = np.zeros(depth, np.bool_)
    weights = np.zeros(len(sites))
    for walk in range(len(offsets) - 1):
        running[0].fill(0.0)
        sizes[0] = 0.0
        overlaps[0] = False
        blocked[0] = False
        for move in range(offsets[walk], offsets[walk + 1]):
            site = sites[move]
            source = levels[move]
            target = source + branching
            blocked[target] = blocked[source] or taken[site]
            if blocked[target]:
                continue
            overlaps[target] = overlaps[source] or in_cluster[site]
            inside = sizes[source] + counts[site]
            sizes[target] = inside
            norm = 0.0
            for component in range(sums.shape[1]):
                total = running[source, component] + sums[site, component]
                running[target, component] = total
                norm += total * total
            if one_sided and running[target, 0] < 0:
                norm = 0.0
            if closes[move] and overlaps[target]:
                exponent = (penalty * everyone * norm / (inside * (everyone - inside)) - statistic) / TEMPERATURE
                if exponent > NEGLIGIBLE:
                    weights[move] = np.exp(exponent)

    # A move's site is in that move's window, and in every window that grows from it. Backwards, those come first.
    held = np.zeros(len(counts))
    grown = np.zeros(depth)
    for walk in range(len(offsets) - 1):
        grown.fill(0.0)
        for move in range(offsets[walk + 1] - 1, offsets[walk] - 1, -1):
            source = levels[move]
            with_site = weights[move] + grown[source + branching]
            grown[source + branching] = 0.0
            grown[source] += with_site
            held[sites[move]] += with_site
    return held, weights.sum()
