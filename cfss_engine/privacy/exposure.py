"""Which shares of time would single out a few individuals, alone or added to and subtracted from one another.

A reader can add up the shares of any set of states, and subtract one interval's sum from another's. Each such
figure is a mean over individuals. It exposes them if all but a few contribute the same amount, since the reader
can then take that amount away: what is left is the number of those few, or a lone individual's date.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.model import Variable
from cfss_engine.dataset.tallies import time_by_cell

# Every set of states is examined, so their number is bounded. The rarer states beyond it are hidden together.
MOST_SHOWN_STATES = 8
# Shares of an interval that are closer than this differ by rounding alone.
SAME_SHARE = 1e-9
VALUES_PER_CHUNK = 1_000_000


def any_small(counts: Ints | Sequence[int], threshold: int) -> bool:
    """Whether any count is from 1 to `threshold` − 1."""
    counts = np.asarray(counts)
    return bool(np.any((counts > 0) & (counts < threshold)))


def few_stand_out(counts: Ints, threshold: int) -> bool:
    """Whether all the individuals' `counts` are equal, but for a few."""
    frequencies = np.bincount(counts)
    return any_small([len(counts) - frequencies.max()], threshold)


def time_in_states(variable: Variable, duration: float) -> Floats:
    """The time that all individuals together spend in each state."""
    trajectories = variable.trajectories
    holders = np.bincount(variable.trajectory_of, minlength=len(trajectories))
    lengths = trajectories.ends(duration) - trajectories.times
    time = lengths * np.repeat(holders, trajectories.lengths)
    return np.bincount(trajectories.states, time, len(variable.states)).astype(float)


def hidden_states(
    variable: Variable,
    groups: Sequence[Flags],
    edges: Floats,
    threshold: int,
    already: Collection[int],
    execution: Execution,
) -> frozenset[int]:
    """The states whose shares must be hidden in each of the `groups` of individuals, between `edges`.

    Shares add up to one, so the hidden states' total is always known. A set of states is out of reach only if it
    holds some of the hidden states and not the others. Of the choices that put every exposing set out of reach and
    include the states hidden `already`, this is the one that hides the least time.
    """
    time = time_in_states(variable, edges[-1])
    # A block is one of the commonest states, or all the rarer ones. A set of blocks is a row of flags.
    block_of = np.minimum(np.argsort(np.argsort(-time, kind="stable")), MOST_SHOWN_STATES)
    blocks = int(block_of.max()) + 1
    every_set = (np.arange(2**blocks)[:, None] >> np.arange(blocks) & 1).astype(bool)

    # A set and its complement tell the same, so those with the last block need no look; nor does the empty one.
    examined = every_set[1 : len(every_set) // 2]
    exposing = np.zeros(len(examined), bool)
    shares = _Shares(variable, block_of, examined, edges)
    for members in groups:
        exposing |= _exposing_sets(shares, variable.trajectory_of[members], threshold, execution)

    required = np.bincount(block_of) > 1
    required[block_of[list(already)]] = True
    holds_some = every_set @ examined[exposing].T
    leaves_some = every_set @ ~examined[exposing].T
    sufficient = every_set[(holds_some & leaves_some).all(axis=1) & every_set[:, required].all(axis=1)]
    hidden = sufficient[np.argmin(sufficient @ np.bincount(block_of, time))]
    return frozenset(np.flatnonzero(hidden[block_of]).tolist())


@dataclass(frozen=True, eq=False)
class _Shares:
    """Works out the share of each interval that a trajectory spends in each of some `sets` (sets, blocks)."""

    variable: Variable
    block_of: Ints
    sets: Flags
    edges: Floats

    @property
    def intervals(self) -> int:
        return len(self.edges) - 1

    def of(self, numbers: Ints, figures: Ints) -> Floats:
        """What the trajectories with these `numbers` contribute to each figure, as (trajectories, figures).

        A figure is a row (set, interval, interval to subtract). Subtracting interval −1 subtracts nothing.
        """
        trajectories = self.variable.trajectories.take(numbers)
        blocks = self.sets.shape[1]
        first_cell = np.repeat(np.arange(len(numbers)) * blocks, trajectories.lengths)
        cell_of = first_cell + self.block_of[trajectories.states]
        time = time_by_cell(trajectories, cell_of, len(numbers) * blocks, self.edges)
        by_block = (time / np.diff(self.edges)).reshape(len(numbers), blocks, self.intervals)

        needed, set_of = np.unique(figures[:, 0], return_inverse=True)
        by_set = np.zeros((len(numbers), len(needed), self.intervals + 1))
        by_set[:, :, :-1] = self.sets[needed].astype(float) @ by_block
        return by_set[:, set_of, figures[:, 1]] - by_set[:, set_of, figures[:, 2]]

    def rows_per_chunk(self, figures: int) -> int:
        values_per_row = figures + self.intervals * (self.sets.shape[1] + min(figures, len(self.sets)))
        return max(int(VALUES_PER_CHUNK / (values_per_row + self.variable.trajectories.lengths.mean())), 1)


def _exposing_sets(shares: _Shares, trajectory_of: Ints, threshold: int, execution: Execution) -> Flags:
    """For each set of blocks, whether some figure made from it singles out a few of these individuals."""
    figures, usual = _figures_to_test(shares, trajectory_of, threshold)
    holders = np.bincount(trajectory_of)
    # In a random order, most figures are cleared by the first chunk. The order changes no answer.
    waiting = np.random.default_rng(0).permutation(np.flatnonzero(holders))

    unusual = np.zeros(len(figures))
    while len(waiting) and len(figures):
        execution.checkpoint()
        chunk, waiting = np.split(waiting, [shares.rows_per_chunk(len(figures))])
        amounts = shares.of(chunk, figures)
        differs = (np.abs(amounts - usual[:, 0]) > SAME_SHARE) & (np.abs(amounts - usual[:, 1]) > SAME_SHARE)
        unusual += holders[chunk] @ differs
        doubtful = unusual < threshold
        figures = figures[doubtful]
        usual = usual[doubtful]
        unusual = unusual[doubtful]
    return np.bincount(figures[unusual > 0, 0], minlength=len(shares.sets)) > 0


def _figures_to_test(shares: _Shares, trajectory_of: Ints, threshold: int) -> tuple[Ints, Floats]:
    """Each figure (set, interval, interval to subtract), with one or two amounts that a reader could take as usual."""
    sets = range(len(shares.sets))
    intervals = range(shares.intervals)
    levels = np.array([(set, interval, -1) for set in sets for interval in intervals], int).reshape(-1, 3)
    changes = np.array([(set, *pair) for set in sets for pair in combinations(intervals, 2)], int).reshape(-1, 3)
    both = np.concatenate([levels, changes])

    # An amount that all but a few contribute is held by most of any 2 × threshold, and so is their median.
    sample = trajectory_of[: 2 * threshold]
    parts = np.array_split(both, 1 + len(both) * len(sample) // VALUES_PER_CHUNK)
    median = np.concatenate([np.sort(shares.of(sample, part), axis=0)[len(sample) // 2] for part in parts])

    tests: list[tuple[Ints, ArrayLike]] = [
        (both, np.column_stack([median, median])),
        (both, (0, 0)),  # few are ever in these states, or few change
        (levels, (1, 1)),  # few are ever outside them
        (levels, (0, 1)),  # few are in them for only a part of the interval
    ]
    usual = [np.broadcast_to(amounts, (len(figures), 2)) for figures, amounts in tests]
    return np.concatenate([figures for figures, _ in tests]), np.concatenate(usual)
