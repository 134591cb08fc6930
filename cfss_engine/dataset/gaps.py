"""The stretches of time for which an individual's state was filled in, and not observed."""

from dataclasses import dataclass

import numpy as np

from cfss_engine.base.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Gaps:
    """One entry a gap, with its `start` and `end` on the dataset's time axis."""

    individual: Ints
    start: Floats
    end: Floats

    @classmethod
    def none(cls) -> "Gaps":
        return cls(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))

    def among(self, chosen: Ints, individuals: int) -> "Gaps":
        """The gaps of the `chosen` of so many `individuals`, who are numbered anew in that order."""
        place_of = np.full(individuals, -1)
        place_of[chosen] = np.arange(len(chosen))
        renumbered = place_of[self.individual]
        kept: Flags = renumbered >= 0
        order = np.lexsort((self.start[kept], renumbered[kept]))
        return Gaps(renumbered[kept][order], self.start[kept][order], self.end[kept][order])
