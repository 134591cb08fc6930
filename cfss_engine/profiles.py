"""How each cluster differs from everywhere else, in plain descriptive terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cfss_engine.arrays import Flags, Floats, Ints
from cfss_engine.dataset import Dataset, Variable
from cfss_engine.privacy import any_small, hidden_states
from cfss_engine.results import (
    Contrast,
    NumericContrast,
    Profile,
    SampleTrajectory,
    SharesOverTime,
    StateContrast,
    StateCurve,
    TransitionContrast,
)
from cfss_engine.sentences import describe
from cfss_engine.tallies import Spells

INTERVALS = 60
# With suppress_below, the finest of these that hides the least.
COARSE_INTERVALS = (12, 6, 3)
SAMPLES = 20
LONGEST_SAMPLE = 400


@dataclass(frozen=True, eq=False)
class _Tally:
    """One variable's totals, each with the group as first axis. `shown` and `curves` index its states."""

    labels: list[str]
    shown: list[int]
    curves: list[int]
    time: Floats
    spells: Ints
    jumps: Ints


def profiles(dataset: Dataset, group_of: Ints, clusters: int, threshold: int) -> list[Profile]:
    """The profiles of groups 1 to `clusters`; group 0 is everyone in none of them."""
    spells = [Spells.of(variable, dataset.duration) for variable in dataset.variables]
    hidden = [hidden_states(s, group_of, np.array([0, dataset.duration]), threshold) for s in spells]

    def without_curve(edges: Floats) -> list[list[int]]:
        return [hidden_states(s, group_of, edges, threshold, h) for s, h in zip(spells, hidden, strict=True)]

    def time_hidden(choice: tuple[Floats, list[list[int]]]) -> float:
        return sum((s.end - s.start)[np.isin(s.state, h)].sum() for s, h in zip(spells, choice[1], strict=True) if h)

    edges, no_curve = min(((e, without_curve(e)) for e in _possible_edges(dataset, threshold)), key=time_hidden)
    tallies = [
        _Tally(
            [variable.label(state, qualified=len(spells) > 1) for state in range(own.states)],
            [state for state in variable.shown_order if state not in unshown],
            [state for state in variable.shown_order if state not in undrawn],
            own.time(group_of, edges),
            own.count(group_of),
            own.jumps(group_of),
        )
        for variable, own, unshown, undrawn in zip(dataset.variables, spells, hidden, no_curve, strict=True)
    ]
    moves = np.any([variable.trajectories.lengths[variable.trajectory_of] > 1 for variable in dataset.variables], 0)
    jumps_shown = not any_small(np.bincount(group_of, moves).astype(int), threshold)
    return [
        _profile(dataset, tallies, group_of, group, edges, detailed=threshold <= 1, jumps_shown=jumps_shown)
        for group in range(1, clusters + 1)
    ]


def _possible_edges(dataset: Dataset, threshold: int) -> list[Floats]:
    if threshold > 1:
        return [np.linspace(0, dataset.duration, count + 1) for count in COARSE_INTERVALS]
    # Daily data keep their days.
    stepwise = all(not np.any(variable.trajectories.times % 1) for variable in dataset.variables)
    if stepwise and dataset.duration % 1 == 0 and dataset.duration <= 2 * INTERVALS:
        return [np.arange(dataset.duration + 1)]
    return [np.linspace(0, dataset.duration, INTERVALS + 1)]


def _profile(
    dataset: Dataset,
    tallies: list[_Tally],
    group_of: Ints,
    group: int,
    edges: Floats,
    *,
    detailed: bool,
    jumps_shown: bool,
) -> Profile:
    """Rates and spell lengths are left out unless `detailed`: they would give away counts of jumps."""

    def sides(totals: Any) -> Floats:
        return np.array([totals[group], np.delete(totals, group, axis=0).sum(axis=0)], float)

    def ratio(above: Floats, below: Floats) -> dict[str, Any]:
        inside, outside = (
            _rounded(a / b) if b > 1e-9 * min(dataset.duration, 1) else None for a, b in zip(above, below, strict=True)
        )
        return {"inside": inside, "outside": outside}

    people = sides(np.bincount(group_of))
    shares, curves, rates, lengths = [], [], [], []
    for tally in tallies:
        over_time, spells, jumps = sides(tally.time), sides(tally.spells), sides(tally.jumps)
        time = over_time.sum(axis=2)
        for state in tally.curves:
            inside, outside = (over_time[:, state] / people[:, None] / np.diff(edges)).round(6).tolist()
            curves.append(StateCurve(state=tally.labels[state], inside=inside, outside=outside))
        for state in tally.shown:
            label = tally.labels[state]
            shares.append(StateContrast(state=label, **ratio(time[:, state], people * dataset.duration)))
            if detailed:
                lengths.append(StateContrast(state=label, **ratio(time[:, state], spells[:, state])))
                rates += [
                    TransitionContrast(
                        from_state=label, to_state=tally.labels[to], **ratio(jumps[:, state, to], time[:, state])
                    )
                    for to in tally.shown
                    if jumps[:, state, to].any()
                ]
    all_jumps = sum(sides(tally.jumps).sum(axis=(1, 2)) for tally in tallies)
    jump_means = (
        Contrast(**ratio(np.asarray(all_jumps), people)) if jumps_shown else Contrast(inside=None, outside=None)
    )
    means = [
        NumericContrast(name=name, **ratio(sides(np.bincount(group_of, values)), people))
        for name, values in dataset.numeric.items()
        if detailed  # the mean of a yes-or-no column is a count
    ]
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
