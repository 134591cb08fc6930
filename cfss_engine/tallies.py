"""Time, spells and jumps, added up by group of individuals."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.arrays import Floats, Ints, run_starts
from cfss_engine.dataset import Variable


@dataclass(frozen=True, eq=False)
class Spells:
    """Every individual's spells of one variable, one entry a spell."""

    individual: Ints
    state: Ints
    start: Floats
    end: Floats
    states: int

    @classmethod
    def of(cls, variable: Variable, duration: float) -> "Spells":
        everyone = variable.trajectories.take(variable.trajectory_of)
        individual = np.repeat(np.arange(len(everyone), dtype=np.int32), everyone.lengths)
        return cls(individual, everyone.states, everyone.times, everyone.ends(duration), len(variable.states))

    def _cells(self, group_of: Ints) -> tuple[Ints, tuple[int, int]]:
        return group_of[self.individual].astype(np.int64) * self.states + self.state, (group_of.max() + 1, self.states)

    def count(self, group_of: Ints) -> Ints:
        """Spells by (group, state)."""
        cells, shape = self._cells(group_of)
        return np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)

    def jumps(self, group_of: Ints) -> Ints:
        """Jumps by (group, state left, state entered)."""
        cells, (groups, states) = self._cells(group_of)
        arrivals = np.flatnonzero(~run_starts(self.individual))
        codes = cells[arrivals - 1] * states + self.state[arrivals]
        return np.bincount(codes, minlength=groups * states**2).reshape(groups, states, states)

    def time(self, group_of: Ints, edges: Floats) -> Floats:
        """Time by (group, state, interval between `edges`)."""
        cells, (groups, states) = self._cells(group_of)
        bins = len(edges) - 1
        time = np.zeros((groups, states, bins))
        # A spell is a start that lasts for ever, less an end that does.
        for moments, sign in ((self.start, 1), (self.end, -1)):
            where = np.minimum(np.searchsorted(edges, moments, side="right") - 1, bins - 1)
            codes = cells * bins + where
            begun = np.bincount(codes, minlength=time.size).reshape(time.shape)
            part = np.bincount(codes, edges[where + 1] - moments, time.size).reshape(time.shape)
            time += sign * (part + (begun.cumsum(axis=2) - begun) * np.diff(edges))
        return np.maximum(time, 0)

    def visitors(self, group_of: Ints, edges: Floats, states: list[int]) -> Ints:
        """Individuals who are ever in one of `states`, by (group, interval between `edges`)."""
        chosen = np.isin(self.state, states)
        individual, start, end = self.individual[chosen], self.start[chosen], self.end[chosen]
        visitors = np.zeros((group_of.max() + 1, len(edges) - 1), np.int64)
        for interval in range(len(edges) - 1):
            present = individual[(start < edges[interval + 1]) & (end > edges[interval])]
            visitors[:, interval] = np.bincount(group_of[present[run_starts(present)]], minlength=len(visitors))
        return visitors

    def movers(self, group_of: Ints, edges: Floats, states: list[int]) -> list[Ints]:
        """Individuals who enter `states`, and those who leave them, each by (group, interval between `edges`)."""
        chosen, intervals = np.isin(self.state, states), len(edges) - 1
        crossing = run_starts(chosen) & ~run_starts(self.individual)
        counts: list[Ints] = []
        for moves in (crossing & chosen, crossing & ~chosen):
            individual, interval = self.individual[moves], np.searchsorted(edges, self.start[moves], side="right") - 1
            cells = (group_of[individual] * intervals + interval)[run_starts(individual, interval)]
            counts.append(np.bincount(cells, minlength=(group_of.max() + 1) * intervals).reshape(-1, intervals))
        return counts
