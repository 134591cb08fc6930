"""Finding the distinct trajectories, in an order that owes nothing to ids or to the order of rows."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cfss_engine.base.arrays import Flags, Floats, Ints, offsets_of, run_starts
from cfss_engine.base.execution import Execution
from cfss_engine.dataset.trajectories import Trajectories
from cfss_engine.readers.building.changes import HALF_BITS, LOW_HALF

# A sort key has 64 bits: a state in the top 16, and the leading 48 bits of a time below it.
_STATE_BITS = 16
_TIME_BITS = 48


def distinct_trajectories(individual: Ints, times: Floats, states: Ints) -> tuple[Trajectories, Ints]:
    """Merge repeated states, and list the distinct trajectories in lexicographic order.

    The events are sorted by individual, then time, and no time is negative or −0. Also returns each
    individual's trajectory. Neither output depends on how the individuals are numbered.
    """
    jumps = run_starts(individual, states)
    if not jumps.all():
        individual = individual[jumps]
        times = times[jumps]
        states = states[jumps]
    offsets = np.append(np.flatnonzero(run_starts(individual)), len(individual))
    everyone = Trajectories(offsets, times, states.astype(np.int16))
    order, is_new = _lexicographic_order(everyone)
    trajectory_of = np.empty(len(everyone), np.int32)
    trajectory_of[order] = np.cumsum(is_new) - 1
    return _take(everyone, order[is_new]), trajectory_of


def _take(trajectories: Trajectories, chosen: Ints) -> Trajectories:
    """`Trajectories.take`, by copying whole runs of bytes, which is quicker on millions."""
    offsets = offsets_of(trajectories.lengths[chosen])

    def gathered(values: Any) -> Any:
        _validity, _offsets, data = _as_bytes(trajectories.offsets, values).take(chosen).buffers()
        return np.frombuffer(data, values.dtype, count=offsets[-1])

    arrays = [trajectories.times, trajectories.states]
    times, states = Execution(len(arrays)).map(gathered, arrays)  # one thread each
    return Trajectories(offsets, times, states)


def _as_bytes(offsets: Ints, values: Any) -> Any:
    """Each trajectory's values as one string of bytes, without a copy."""
    buffers = [None, pa.py_buffer(offsets * values.itemsize), pa.py_buffer(values.view(np.uint8))]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)


def _lexicographic_order(trajectories: Trajectories) -> tuple[Ints, Flags]:
    """The order by (state, time, state, …), and which of its entries differ from the one before."""
    keys = _opening_keys(trajectories)
    order = np.argsort(keys)
    is_new = run_starts(keys[order])
    # Only the trajectories that share a key are compared in full.
    alone = is_new & np.roll(is_new, -1)
    tied = np.flatnonzero(~alone)
    ranks = _dense_ranks(_take(trajectories, order[tied]))
    packed = np.sort((ranks << HALF_BITS) | order[tied])
    order[tied] = packed & LOW_HALF
    is_new[tied] = run_starts(packed >> HALF_BITS)
    return order, is_new


def _opening_keys(trajectories: Trajectories) -> Ints:
    """An integer that sorts by the first state, then by the time of the first jump. That settles most of the order."""
    firsts = trajectories.offsets[:-1]
    first_state = trajectories.states[firsts].astype(np.uint64)
    first_jump = np.where(trajectories.lengths > 1, trajectories.times.take(firsts + 1, mode="clip"), 0)
    # The bits of non-negative floats sort as the floats do.
    keys: Ints = (first_state << _TIME_BITS) | (first_jump.view(np.uint64) >> _STATE_BITS)
    return keys


def _dense_ranks(trajectories: Trajectories) -> Ints:
    """Each trajectory's place in lexicographic order. Equal ones share a place."""
    # Big-endian, so that comparing the bytes compares the numbers.
    records = np.empty(len(trajectories.times), [("time", ">f8"), ("state", ">i2")])
    records["time"] = trajectories.times
    records["state"] = trajectories.states
    encoded = _as_bytes(trajectories.offsets, records).dictionary_encode()
    return np.asarray(pc.rank(encoded.dictionary, tiebreaker="dense").take(encoded.indices), np.int64)
