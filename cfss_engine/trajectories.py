"""Step functions through states, stored once for each distinct trajectory."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cfss_engine.arrays import Floats, Ints, offsets_of, ranges, run_starts


@dataclass(frozen=True, eq=False)
class Trajectories:
    """Trajectory i is the spells `offsets[i]:offsets[i + 1]`; its first starts at time 0."""

    offsets: Ints
    times: Floats
    states: Ints

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def ends(self, duration: float) -> Floats:
        ends = np.roll(self.times, -1)
        ends[self.offsets[1:] - 1] = duration
        return ends

    def take(self, chosen: Ints) -> "Trajectories":
        starts = self.offsets[chosen]
        lengths = self.offsets[chosen + 1] - starts
        spells = ranges(starts, lengths)
        return Trajectories(offsets_of(lengths), self.times[spells], self.states[spells])


def distinct_trajectories(individual: Ints, times: Floats, states: Ints) -> tuple[Trajectories, Ints]:
    """Merge repeated states, and list the distinct trajectories in lexicographic order.

    The events are sorted by individual, then time, and no time is negative. Also returns each
    individual's trajectory. Neither output depends on how the individuals are numbered.
    """
    jumps = run_starts(individual, states)
    individual = individual[jumps]
    everyone = Trajectories(
        np.append(np.flatnonzero(run_starts(individual)), len(individual)),
        times[jumps] + 0.0,  # turns -0.0 into 0.0
        states[jumps].astype(np.int16),
    )
    # The big-endian bytes of non-negative numbers sort as the numbers do.
    records = np.empty(len(individual), [("time", ">f8"), ("state", ">i2")])
    records["time"], records["state"] = everyone.times, everyone.states
    packed = records.tobytes()
    keys = [packed[a:b] for a, b in pairwise((everyone.offsets * records.itemsize).tolist())]
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
    new = run_starts(np.array(keys, object)[order])
    trajectory_of = np.empty(len(keys), np.int32)
    trajectory_of[order] = np.cumsum(new) - 1
    return everyone.take(order[new]), trajectory_of
