"""The paper's simulation scenarios, and two that show what each method can and cannot see."""

from collections.abc import Collection
from dataclasses import dataclass
from importlib.resources import files

import numpy as np
import pandas as pd

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.text import quote
from cfss_engine.errors import InputError

DURATION = 18.0
BASE_RATE = 0.2
PARIS_AREA = ("75", "77", "78", "91", "92", "93", "94", "95")
# For each scenario: the effect used by default, and the largest that is allowed.
EFFECTS = {"i": (0.75, 50), "ii": (0.3, 50), "iii": (0.5, 0.7), "stationary": (0.6, 50), "episode": (1.5, 4)}

# One entry an event: the individual, the time and the state.
Events = tuple[Ints, Floats, Ints]


@dataclass(frozen=True, eq=False)
class Simulation:
    """`events` and `sites` are ready for `scan`; `cluster` lists the sites where the effect was planted."""

    events: pd.DataFrame
    sites: pd.DataFrame
    cluster: tuple[str, ...]


def simulate(
    scenario: str = "i",
    *,
    effect: float | None = None,
    individuals_per_site: int = 10,
    sites: pd.DataFrame | None = None,
    cluster: Collection[str] = PARIS_AREA,
    seed: int | None = None,
) -> Simulation:
    """Draw trajectories through the states e1, e2 and e3 over the times 0 to 18.

    Parameters
    ----------
    scenario
        The paper's ``i`` (faster jumps), ``ii`` (faster jumps, e3 absorbing) or ``iii`` (likelier
        absorption); ``stationary``, which is ``i`` from a uniform first state; or ``episode``, one spell
        away from e1 that comes later in the cluster.
    effect
        The paper's α or γ, or the episode's delay. 0 plants nothing; the default is easy to find.
    sites, cluster
        A table with a ``site`` column, and the ids of the sites with the effect. By default the 94
        départements of mainland France, and the eight around Paris.
    individuals_per_site
        The paper has 10.
    seed
        Makes the data repeatable.

    Returns
    -------
    Simulation
        With the tables `events` and `sites`, and the planted `cluster`.
    """
    if scenario not in EFFECTS:
        raise InputError(f"There is no scenario {quote(scenario)}. Use one of: {', '.join(EFFECTS)}.", field="scenario")
    default, largest = EFFECTS[scenario]
    effect = default if effect is None else effect
    if not 0 <= effect <= largest:
        raise InputError(f"In scenario {scenario}, effect must be between 0 and {largest}.", field="effect")
    if individuals_per_site < 1:
        raise InputError("individuals_per_site must be at least 1.", field="individuals_per_site")
    sites = departements() if sites is None else sites
    ids = sites["site"].astype(str)
    if missing := sorted(set(cluster) - set(ids)):
        raise InputError(f"The cluster's site {quote(missing[0])} is not among the sites.", field="cluster")

    site_of = np.repeat(np.arange(len(ids)), individuals_per_site)
    inside = ids.isin(list(cluster)).to_numpy()[site_of]
    generator = np.random.default_rng(seed)
    if scenario == "episode":
        individual, time, state = _episodes(effect, inside, generator)
    else:
        individual, time, state = _markov_jumps(scenario, effect, inside, generator)
    order = np.lexsort((time, individual))
    events = pd.DataFrame(
        {
            "site": pd.Categorical.from_codes(site_of[individual[order]], pd.Index(ids)),
            "id": individual[order] + 1,
            "time": time[order],
            "state": pd.Categorical.from_codes(state[order], pd.Index(["e1", "e2", "e3"])),
        }
    )
    return Simulation(events, sites, tuple(sorted(cluster)))


def departements() -> pd.DataFrame:
    """Centroids computed from the UNESCO (1987) / UNEP GRID-Geneva map."""
    with (files("cfss_engine") / "data" / "departements.csv").open(encoding="utf-8") as table:
        return pd.read_csv(table, dtype={"site": str})


def _parameters(scenario: str, effect: float) -> tuple[list[float], list[list[float]]]:
    """The rate of leaving each state (0 if it absorbs), and the probabilities of the next state."""
    if scenario == "iii":
        return [BASE_RATE, BASE_RATE, 0], [[0, 1, 0], [0.7 - effect, 0, 0.3 + effect], [0.5, 0.5, 0]]
    rate = BASE_RATE + effect
    if scenario == "ii":
        return [rate, rate, 0], [[0, 1, 0], [0.5, 0, 0.5], [0.5, 0.5, 0]]
    return [rate] * 3, [[0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]]


def _markov_jumps(scenario: str, effect: float, inside: Flags, generator: np.random.Generator) -> Events:
    """Draw everyone's next jump at once, until all have passed the end of the period."""
    usual_rates, usual_targets = _parameters(scenario, 0)
    cluster_rates, cluster_targets = _parameters(scenario, effect)
    group = inside.astype(int)
    rates = np.array([usual_rates, cluster_rates])
    # The next state is the number of these that a uniform draw reaches.
    thresholds = np.array([usual_targets, cluster_targets]).cumsum(axis=2)[:, :, :2]
    everyone = np.arange(len(inside))
    state = generator.integers(3, size=len(inside)) if scenario == "stationary" else np.zeros(len(inside), int)
    moving = everyone
    time = np.zeros(len(inside))
    rounds = [(moving, time, state.copy())]
    while len(moving):
        with np.errstate(divide="ignore"):  # an absorbing state is left after an infinite time
            time = time + generator.exponential(size=len(moving)) / rates[group[moving], state[moving]]
        in_period = time < DURATION
        moving = moving[in_period]
        time = time[in_period]
        state[moving] = (generator.random((len(moving), 1)) >= thresholds[group[moving], state[moving]]).sum(axis=1)
        rounds.append((moving, time, state[moving]))
    rounds.append((everyone, np.full(len(inside), DURATION), state))
    individual, times, states = (np.concatenate(column) for column in zip(*rounds, strict=True))
    return individual, times, states


def _episodes(effect: float, inside: Flags, generator: np.random.Generator) -> Events:
    """Each individual leaves e1 once, for e2 or e3, and comes back."""
    size = len(inside)
    start = generator.uniform(2, 10, size) + effect * inside
    times = np.concatenate([np.zeros(size), start, start + generator.uniform(1, 4, size), np.full(size, DURATION)])
    states = np.concatenate([np.zeros(size, int), generator.integers(1, 3, size), np.zeros(2 * size, int)])
    return np.tile(np.arange(size), 4), times, states
