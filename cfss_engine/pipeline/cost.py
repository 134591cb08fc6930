"""Estimates of a scan's time and memory, for sizing shards and for refusing what cannot fit.

Seconds are those of one core of a current server, and are good to a factor of about three. No result depends on them.
"""

from dataclasses import dataclass

from cfss_engine.base.blocks import BLOCK, block_count
from cfss_engine.dataset.model import Dataset
from cfss_engine.nulls.model import null_model_named, null_models_for
from cfss_engine.options import ScanOptions
from cfss_engine.scores.ranks import compared_pairs
from cfss_engine.scores.transitions import MAX_TRANSITION_COLUMNS
from cfss_engine.surveillance.limits import durations_up_to
from cfss_engine.windows.family import CACHE_BYTES, Windows

SECONDS_PER_SPELL = 300e-9  # integrating the splines, twice
SECONDS_PER_PRODUCT = 0.05e-9  # one term of the covariance of V
SECONDS_PER_CUBED_COLUMN = 1e-9  # the eigenproblem
SECONDS_PER_SIGN = 0.3e-9  # one component of one pair's spatial sign
SECONDS_PER_ADDITION = 0.17e-9  # one component of one move of one replicate's sweep
SECONDS_PER_SUM = 1.5e-9  # with recent: one window, over one duration, at one step

BYTES_PER_CELL = 24  # with recent: three float64 copies for one site, level and step
BYTES_PER_SPELL = 60
BYTES_PER_RANK = 56  # seven float64 copies, at the peak of ranking
BYTES_PER_COVARIANCE = 48
BYTES_PER_SITE_SUM = 12  # three float32 copies
BYTES_PER_MOVE = 6

# The share of the components that are kept is about `variance` to this power: two thirds at 0.9.
KEPT_EXPONENT = 4


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory_bytes: float


def block_seconds(options: ScanOptions, individuals: int, windows: Windows, components: int) -> float:
    """The time to draw one block of replicates and to sweep it."""
    sites = len(windows.shape.sites)
    sweeping = BLOCK * windows.estimated_moves() * components * SECONDS_PER_ADDITION
    models = null_models_for(options.null_model)
    return sum(model.block_seconds(individuals, sites, components) + sweeping for model in models)


def estimate(dataset: Dataset, options: ScanOptions, windows: Windows) -> Cost:
    if options.recent is not None:
        return _estimate_recent(dataset, options.recent, windows)
    individuals = dataset.sites.individuals
    distinct = int(dataset.kind_of.max()) + 1
    spells = sum(len(variable.trajectories.times) for variable in dataset.variables)
    states = sum(len(variable.states) for variable in dataset.variables)
    columns = states * options.basis_functions
    components = _likely_components(states, distinct, options)
    moves = windows.estimated_moves()
    blocks = block_count(options.permutations)

    preparing = (
        SECONDS_PER_SPELL * spells
        + SECONDS_PER_PRODUCT * distinct * columns**2
        + SECONDS_PER_CUBED_COLUMN * columns**3
        + SECONDS_PER_SIGN * compared_pairs(distinct, options) * components
    )
    if options.toward is not None:
        preparing = SECONDS_PER_SPELL * spells
    fitting, fitting_bytes = null_model_named(options.null_model).fit_cost(len(dataset.sites))
    permuting = blocks * block_seconds(options, individuals, windows, components)
    # Windows that do not fit in the cache are built again for each block.
    builds = 1 if BYTES_PER_MOVE * moves < CACHE_BYTES else blocks
    building = builds * moves * windows.shape.seconds_per_move
    rounds = options.max_clusters if options.secondary == "sequential" else 1

    memory = (
        BYTES_PER_SPELL * spells
        + BYTES_PER_RANK * individuals * components
        + BYTES_PER_COVARIANCE * columns**2
        + BYTES_PER_SITE_SUM * BLOCK * len(dataset.sites) * components
        + min(BYTES_PER_MOVE * moves, CACHE_BYTES)
    )
    return Cost(rounds * (preparing + fitting + permuting + building), memory + fitting_bytes)


def _estimate_recent(dataset: Dataset, recent: int, windows: Windows) -> Cost:
    """About half of the windows are small enough. They are swept twice, and once more for each significant cluster."""
    spells = sum(int(variable.trajectories.lengths[variable.trajectory_of].sum()) for variable in dataset.variables)
    levels = sum(len(variable.states) for variable in dataset.variables)
    moves = windows.estimated_moves()
    sums = moves / 2 * len(durations_up_to(recent)) * dataset.step_count
    seconds = SECONDS_PER_SPELL * spells + SECONDS_PER_SUM * sums + moves * windows.shape.seconds_per_move
    cells = len(dataset.sites) * dataset.step_count
    memory = (
        2 * BYTES_PER_SPELL * spells + BYTES_PER_CELL * cells * (levels + 3) + min(BYTES_PER_MOVE * moves, CACHE_BYTES)
    )
    return Cost(seconds, memory)


def _likely_components(states: int, distinct: int, options: ScanOptions) -> int:
    """M is known only after the encoding. One state's columns follow from the others', so they add nothing."""
    if options.toward is not None:
        return 2 if options.method == "combined" else 1
    free_columns = (states - 1) * options.basis_functions
    components = int(min(options.variance**KEPT_EXPONENT * free_columns + 1, distinct))
    if options.method == "combined":
        components += min(states * (states - 1), MAX_TRANSITION_COLUMNS)
    return components
