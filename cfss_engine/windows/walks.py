"""The one form in which every shape hands its windows to the sweep."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from cfss_engine.base.arrays import Flags, Ints
from cfss_engine.results.models import Window


@dataclass(frozen=True)
class Limits:
    """What makes a window admissible: its individuals, and its radius."""

    smallest: int
    largest: int
    radius: float | None


@dataclass(frozen=True, eq=False)
class Walks:
    """Windows listed so that each costs one addition: a walk for each centre, a site for each step.

    Walk w is the steps `offsets[w]:offsets[w + 1]`. A step adds `sites[step]` to the set held at
    `levels[step]`. In a chain (`branching` 0) there is one level, which grows. In a tree (`branching` 1)
    the new set is held one level down. It is an admissible window if `closes[step]`.
    `penalty` multiplies the statistic.
    """

    centres: Ints
    offsets: Ints
    sites: Ints
    levels: Ints
    closes: Flags
    branching: int = 0
    penalty: float = 1.0

    @property
    def nbytes(self) -> int:
        return self.sites.nbytes + self.levels.nbytes + self.closes.nbytes

    @property
    def kernel_arguments(self) -> tuple[Ints, Ints, Ints, Flags, int, float]:
        return self.offsets, self.sites, self.levels, self.closes, self.branching, self.penalty

    def up_to(self, largest: int, counts: Ints) -> "Walks":
        """Only the windows that hold at most `largest` individuals, given each site's `counts`."""
        from cfss_engine.kernels.pruning import steps_up_to  # the API builds windows without loading Numba

        steps, offsets = steps_up_to(self.offsets, self.sites, self.levels, self.branching, counts, largest)
        return replace(
            self, offsets=offsets, sites=self.sites[steps], levels=self.levels[steps], closes=self.closes[steps]
        )

    def members(self, walk: int, step: int) -> Ints:
        """The window's sites, in the order in which they were added."""
        steps = np.arange(self.offsets[walk], step + 1)
        if self.branching:
            levels = self.levels[steps]
            steps = np.array([steps[levels == level][-1] for level in range(int(levels[-1]) + 1)])
        return self.sites[steps]


class Shape(Protocol):
    """A family of windows, cut into `parts` small enough to build and sweep one at a time."""

    @property
    def parts(self) -> int: ...

    def walks(self, part: int) -> Walks: ...

    def describe(self, part: int, centre: int, members: Ints) -> Window: ...
