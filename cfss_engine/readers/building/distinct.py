"""Finding the distinct trajectories, in an order that owes nothing to ids or to the order of rows."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Floats, Ints, offsets_of, run_starts
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.trajectories import Trajectories


def distinct_trajectories(individual: Ints, times: Floats, states: Ints) -> tuple[Trajectories, Ints]:
    """Merge repeated states, and list the distinct trajectories in lexicographic order.

    The events are sorted by individual, then time, and no time is negative or −0. Also returns each
    individual's trajectory. Neither output depends on how the individuals are numbered.
    """
    jumps = run_starts(individual, states)
    if not jumps.all():
        individual, times, states = individual[jumps], times[jumps], states[jumps]
    offsets = np.append(np.flatnonzero(run_starts(individual)), len(individual))
    everyone = Trajectories(offsets, times, states.astype(np.int16))
    order, new = _lexicographic_order(everyone)
    trajectory_of = np.empty(len(everyone), np.int32)
    trajectory_of[order] = np.cumsum(new) - 1
    return _take(everyone, order[new]), trajectory_of


def _take(trajectories: Trajectories, chosen: Ints) -> Trajectories:
    """`Trajectories.take`, by copying whole runs of bytes, which is quicker on millions."""

    def gathered(values: Any) -> Any:
        return np.frombuffer(
            _as_bytes(trajectories.offsets, values).take(chosen).buffers()[2], values.dtype, offsets[-1]
        )

    offsets = offsets_of(trajectories.lengths[chosen])
    return Trajectories(offsets, *Execution(2).map(gathered, [trajectories.times, trajectories.states]))


def _as_bytes(offsets: Ints, values: Any) -> Any:
    """Each trajectory's values as one string of bytes, without a copy."""
    buffers = [None, pa.py_buffer(offsets * values.itemsize), pa.py_buffer(values.view(np.uint8))]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)


def _lexicographic_order(trajectories: Trajectories) -> tuple[Ints, Flags]:
    """The order by (state, time, state, …), and which of its entries differ from the one before."""
    firsts = trajectories.offsets[:-1]
    # The bits of non-negative floats sort as the floats do. The first state and jump settle most of the order.
    first_jump = np.where(trajectories.lengths > 1, trajectories.times.take(firsts + 1, mode="clip"), 0)
    keys = trajectories.states[firsts].astype(np.uint64) << 48 | first_jump.view(np.uint64) >> 16
    order = np.argsort(keys)
    new = run_starts(keys[order])
    tied = np.flatnonzero(~(new & np.roll(new, -1)))
    ranks = _dense_ranks(_take(trajectories, order[tied]))
    ranked = np.sort(ranks << 32 | order[tied])
    order[tied], new[tied] = ranked & 0xFFFFFFFF, run_starts(ranked >> 32)
    return order, new


def _dense_ranks(trajectories: Trajectories) -> Ints:
    records = np.empty(len(trajectories.times), [("time", ">f8"), ("state", ">i2")])
    records["time"], records["state"] = trajectories.times, trajectories.states
    encoded = _as_bytes(trajectories.offsets, records).dictionary_encode()
    return np.asarray(pc.rank(encoded.dictionary, tiebreaker="dense").take(encoded.indices), np.int64)
