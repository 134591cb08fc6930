"""The second stage of a scan: the largest statistic of each replicate (method page, section 5)."""

from collections.abc import Iterator

from cfss_engine.base.arrays import Floats, aligned_zeros
from cfss_engine.base.blocks import BLOCK, permutations_in
from cfss_engine.base.execution import SERIAL, Execution
from cfss_engine.kernels.sweep import raise_maxima
from cfss_engine.pipeline.prepared import Prepared


def permute(prepared: Prepared, blocks: range, execution: Execution = SERIAL) -> Iterator[Floats]:
    """Each block's maxima in float32, as (replicates, columns): a column for each view, under each null model."""

    def run(block: int) -> Floats:
        wanted = permutations_in(range(block, block + 1), prepared.options.permutations)
        return _block_maxima(prepared, block, execution)[:wanted]

    if execution.threads > 1:  # build the windows first, or each thread would build its own
        for _ in execution.map(prepared.windows.walks, prepared.windows.parts):
            pass
    return execution.map(run, blocks)


def _block_maxima(prepared: Prepared, block: int, execution: Execution) -> Floats:
    columns = []
    for model in prepared.null_models:
        sums = aligned_zeros(len(prepared.sites), prepared.ranked.values.shape[1], BLOCK)
        model.draw(block, sums, execution)
        columns += prepared.ranked.by_view(sums)
    maxima = aligned_zeros(len(columns), BLOCK)
    for part in prepared.windows.parts:
        execution.checkpoint()
        walks = prepared.windows.walks(part)
        for sums, own_maxima in zip(columns, maxima, strict=True):
            running = aligned_zeros(walks.depth, sums.shape[1], BLOCK)
            raise_maxima(*walks.kernel_arguments, prepared.sites.counts, sums, prepared.one_sided, running, own_maxima)
    return maxima.T
