"""Estimates of a scan's time and memory, for sizing shards and for refusing what cannot fit.

Seconds are those of one core of a current server, and are good to a factor of about three.
"""

from dataclasses import dataclass

from cfss_engine.base.blocks import BLOCK, block_count
from cfss_engine.dataset.model import Dataset
from cfss_engine.options import ScanOptions
from cfss_engine.windows.family import CACHE_BYTES, Windows

# Ranks are exact up to this many distinct trajectories, and sampled above it.
EXACT_RANKS_LIMIT = 5000
FIT_SAMPLE = 2048
REFERENCE_SAMPLE = 4096
MAX_TRANSITION_COLUMNS = 16


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_bytes: float


def ranks_are_exact(distinct: int, options: ScanOptions) -> bool:
    return options.exact_ranks or distinct <= EXACT_RANKS_LIMIT


def block_seconds(individuals: int, steps: float, components: int) -> float:
    return BLOCK * 1e-9 * (individuals * (5 + 0.6 * components) + steps * 0.17 * components)


def estimate(dataset: Dataset, options: ScanOptions, windows: Windows) -> Cost:
    individuals, distinct = dataset.sites.individuals, int(dataset.kind_of.max()) + 1
    states = sum(len(variable.states) for variable in dataset.variables)
    columns = states * options.basis_functions
    components = int(min(options.variance**4 * (columns - options.basis_functions) + 1, distinct))
    if options.method == "combined":
        components += min(states * (states - 1), MAX_TRANSITION_COLUMNS)
    steps = windows.estimated_steps()
    spells = sum(len(variable.trajectories.times) for variable in dataset.variables)

    pairs = 8 * distinct**2 if ranks_are_exact(distinct, options) else 8 * FIT_SAMPLE**2 + distinct * 2000
    prepare = 1e-9 * (300 * spells + 0.05 * distinct * columns**2 + columns**3 + 0.3 * pairs * components)
    permute = block_count(options.permutations) * block_seconds(individuals, steps, components)
    geometry = 1e-7 * steps * (1 if 6 * steps < CACHE_BYTES else block_count(options.permutations))
    rounds = options.max_clusters if options.secondary == "sequential" else 1
    memory = (
        60 * spells
        + 56 * individuals * components
        + 48 * columns**2
        + 12 * BLOCK * len(dataset.sites) * components
        + min(6 * steps, CACHE_BYTES)
    )
    return Cost(rounds * (prepare + permute + geometry), memory)
