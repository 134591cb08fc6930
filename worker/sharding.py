"""Cutting a stage's work into shards."""

from math import ceil

MOST_SHARDS = 2000
# A shard takes at most one part in this many of what is left, until shards are this many times shorter than at first.
TAPER = 4


def plan_shards(blocks: int, seconds_each: float, shard_seconds: float) -> list[range]:
    """Cut `range(blocks)` into runs that take up to `shard_seconds`; at least two, if there are two blocks.

    The last ones shrink, so that no process is left with a long shard while the others idle.
    """
    blocks_in_time = shard_seconds / seconds_each
    longest = min(int(blocks_in_time), ceil(blocks / 2))
    longest = max(longest, ceil(blocks / MOST_SHARDS))
    shortest = int(blocks_in_time / TAPER)
    shards = []
    start = 0
    while start < blocks:
        left = blocks - start
        tapered = max(ceil(left / TAPER), shortest)
        size = min(tapered, longest, left)
        shards.append(range(start, start + size))
        start += size
    return shards
