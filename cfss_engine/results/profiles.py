"""How each cluster differs from everywhere else, in plain descriptive terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.model import Dataset, Variable
from cfss_engine.dataset.tallies import Tally, tally
from cfss_engine.results.models import (
    Contrast,
    NumericContrast,
    Profile,
    SampleTrajectory,
    SharesOverTime,
    StateContrast,
    StateCurve,
    TransitionContrast,
)
from cfss_engine.results.sentences import describe

INTERVALS = 60
SAMPLES = 20
LONGEST_SAMPLE = 400


def natural_edges(dataset: Dataset) -> Floats:
    """The intervals for shares over time. Daily data keep their days, if there are not too many."""
    stepwise = all(not np.any(variable.trajectories.times % 1) for variable in dataset.variables)
    if stepwise and dataset.duration % 1 == 0 and dataset.duration <= 2 * INTERVALS:
        return np.arange(dataset.duration + 1)
    return np.linspace(0, dataset.duration, INTERVALS + 1)


def profiles(dataset: Dataset, group_of: Ints, edges: Floats, execution: Execution) -> list[Profile]:
    """The profile of each group of individuals from 1 on, against all the others. Group 0 is in no cluster."""
    tallies = [tally(variable, group_of, edges, execution) for variable in dataset.variables]
    sizes = np.bincount(group_of)
    numeric_sums = {name: np.bincount(group_of, values) for name, values in dataset.numeric.items()}
    return [_profile(dataset, tallies, sizes, numeric_sums, group, edges) for group in range(1, len(sizes))]


def _profile(
    dataset: Dataset, tallies: list[Tally], sizes: Ints, numeric_sums: dict[str, Any], group: int, edges: Floats
) -> Profile:
    def sides(totals: Any) -> Floats:
        """From totals by group to the totals inside this group and outside it."""
        return np.array([totals[group], np.delete(totals, group, axis=0).sum(axis=0)], float)

    def ratio(above: Floats, below: Floats) -> dict[str, Any]:
        nothing = 1e-9 * min(dataset.duration, 1)
        inside, outside = (_rounded(a / b) if b > nothing else None for a, b in zip(above, below, strict=True))
        return {"inside": inside, "outside": outside}

    individuals = sides(sizes)
    shares, curves, rates, lengths = [], [], [], []
    for variable, totals in zip(dataset.variables, tallies, strict=True):
        labels = [variable.label(state, qualified=len(tallies) > 1) for state in range(len(variable.states))]
        over_time = sides(totals.time)
        time = over_time.sum(axis=2)
        spells = sides(totals.spells)
        jumps = sides(totals.jumps)
        for state in variable.shown_order:
            label = labels[state]
            inside, outside = (over_time[:, state] / individuals[:, None] / np.diff(edges)).round(6).tolist()
            curves.append(StateCurve(state=label, inside=inside, outside=outside))
            shares.append(StateContrast(state=label, **ratio(time[:, state], individuals * dataset.duration)))
            lengths.append(StateContrast(state=label, **ratio(time[:, state], spells[:, state])))
            rates += [
                TransitionContrast(from_state=label, to_state=labels[to], **ratio(jumps[:, state, to], time[:, state]))
                for to in variable.shown_order
                if jumps[:, state, to].any()
            ]
    all_jumps = np.sum([sides(totals.jumps).sum(axis=(1, 2)) for totals in tallies], axis=0)
    jump_means = Contrast(**ratio(all_jumps, individuals))
    means = [NumericContrast(name=name, **ratio(sides(sums), individuals)) for name, sums in numeric_sums.items()]
    return Profile(
        sentence=describe(shares, jump_means, curves, edges, means, dataset.summary.period),
        time_shares=tuple(shares),
        shares_over_time=SharesOverTime(edges=tuple(edges.tolist()), states=tuple(curves)),
        jumps_per_individual=jump_means,
        transition_rates=tuple(rates),
        mean_spell_lengths=tuple(lengths),
        numeric_means=tuple(means),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.10g}")


def sample_trajectories(dataset: Dataset, inside: Flags) -> list[SampleTrajectory]:
    """Trajectories evenly spread through the sorted ones of each side, for every variable."""
    samples = []
    for side in (True, False):
        people = np.flatnonzero(inside == side)
        people = people[np.argsort(dataset.kind_of[people], kind="stable")]
        count = min(SAMPLES, len(people))
        chosen = people[((np.arange(count) + 0.5) * len(people) / count).astype(int)]
        for variable in dataset.variables:
            samples += _samples(dataset, variable, chosen.tolist(), side)
    return samples


def _samples(dataset: Dataset, variable: Variable, people: Sequence[int], inside: bool) -> list[SampleTrajectory]:
    samples = []
    for person in people:
        own = variable.trajectories.take(variable.trajectory_of[person : person + 1])
        times, states = own.times, own.states
        if len(times) > LONGEST_SAMPLE:  # finer than a chart can show
            times = np.linspace(0, dataset.duration, LONGEST_SAMPLE, endpoint=False)
            states = states[np.searchsorted(own.times, times, side="right") - 1]
        labels = tuple(variable.label(state, qualified=len(dataset.variables) > 1) for state in states)
        samples.append(SampleTrajectory(inside=inside, times=tuple(times.tolist()), states=labels))
    return samples
