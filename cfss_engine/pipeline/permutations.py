"""The second step of a scan: the largest statistic under each permutation."""

from collections.abc import Iterator

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.blocks import BLOCK, block_generator, permutations_in
from cfss_engine.base.execution import SERIAL, Execution, slices
from cfss_engine.kernels.shuffle import sum_permuted
from cfss_engine.kernels.sweep import raise_maxima
from cfss_engine.pipeline.prepared import Prepared

CACHE_LINE = 64
DRAWS_BETWEEN_CHECKPOINTS = 4_000_000


def permute(prepared: Prepared, blocks: range, execution: Execution = SERIAL) -> Iterator[Floats]:
    """Each block's maxima (permutations, views), in float32."""

    def run(block: int) -> Floats:
        wanted = permutations_in(range(block, block + 1), prepared.options.permutations)
        return _block_maxima(prepared, block, execution)[:wanted]

    if execution.threads > 1:  # or each thread would build its own windows
        for _ in execution.map(prepared.windows.walks, prepared.windows.parts):
            pass
    return execution.map(run, blocks)


def replay(prepared: Prepared, view: int, permutations: Ints, execution: Execution) -> list[Floats]:
    """One view's site sums (K, M) in float64, under each of some ascending `permutations` of one block."""
    block = int(permutations[0]) // BLOCK
    generator = block_generator(prepared.options.seed or 0, block)
    upcoming = block * BLOCK
    replayed: list[Floats] = []
    for permutation in permutations.tolist():
        execution.checkpoint()
        generator.bit_generator.advance((permutation - upcoming) * len(prepared.ranks))  # type: ignore[attr-defined]
        upcoming = permutation + 1
        sums = np.empty((len(prepared.sites), prepared.ranks.shape[1], 1))
        sum_permuted(generator, prepared.ranks, prepared.site_of, prepared.strata, sums, 0, 1)
        replayed.append(np.ascontiguousarray(sums[:, prepared.columns_of(view), 0]))
    return replayed


def _block_maxima(prepared: Prepared, block: int, execution: Execution) -> Floats:
    sums = aligned_zeros(len(prepared.sites), prepared.ranks.shape[1], BLOCK)
    generator = block_generator(prepared.options.seed or 0, block)
    for lanes in slices(BLOCK, DRAWS_BETWEEN_CHECKPOINTS // len(prepared.ranks)):
        execution.checkpoint()
        sum_permuted(generator, prepared.single_ranks, prepared.site_of, prepared.strata, sums, lanes.start, lanes.stop)
    views = prepared.by_view(sums)
    maxima = aligned_zeros(len(views), BLOCK)
    for part in prepared.windows.parts:
        execution.checkpoint()
        walks = prepared.windows.walks(part)
        levels = int(walks.levels.max(initial=0)) + 2 if walks.branching else 1
        for view, view_maxima in zip(views, maxima, strict=True):
            running = aligned_zeros(levels, view.shape[1], BLOCK)
            raise_maxima(*walks.kernel_arguments, prepared.sites.counts, view, running, view_maxima)
    return maxima.T


def aligned_zeros(*shape: int) -> Floats:
    """float32 zeros that start on a cache line, so that no vector load straddles two."""
    size = int(np.prod(shape))
    room = np.zeros(size + CACHE_LINE // 4, np.float32)
    start = -room.ctypes.data % CACHE_LINE // 4
    return room[start : start + size].reshape(shape)
