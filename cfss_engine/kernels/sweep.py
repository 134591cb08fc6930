"""The statistic W over a batch of windows; `windows.walks.Walks` describes the arrays.

Ranks are scaled so that Σ‖R‖² = M·n, which leaves W = n‖S‖² / (m(n − m)).
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cfss_engine.base.arrays import Flags, Floats, Ints
from cfss_engine.base.blocks import BLOCK
from cfss_engine.kernels.compiling import kernel

TIE_TOLERANCE = 1e-9


def _emit_grow(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    lanes = ir.VectorType(ir.FloatType(), BLOCK)
    zeros = ir.Constant(lanes, [0.0] * BLOCK)
    running, sums, maxima = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(3))
    source, target, site, weight = arguments[3:]
    components = builder.extract_value(sums.shape, 1)

    def address(array: Any, row: Any, component: Any) -> Any:
        position = builder.add(builder.mul(row, components), component)
        return builder.gep(builder.bitcast(array.data, lanes.as_pointer()), [position])

    norm = cgutils.alloca_once_value(builder, zeros)
    with cgutils.for_range(builder, components) as loop:
        before = builder.load(address(running, source, loop.index), align=4)
        after = builder.fadd(before, builder.load(address(sums, site, loop.index), align=4))
        builder.store(after, address(running, target, loop.index), align=4)
        square = builder.fmul(after, after, flags=["contract"])
        builder.store(builder.fadd(builder.load(norm), square, flags=["contract"]), norm)

    first_lane = ir.Constant(ir.VectorType(ir.IntType(32), BLOCK), None)
    weights = builder.shuffle_vector(builder.insert_element(zeros, weight, ir.IntType(32)(0)), zeros, first_lane)
    larger = cgutils.get_or_insert_function(
        builder.module, ir.FunctionType(lanes, [lanes, lanes]), f"llvm.maxnum.v{BLOCK}f32"
    )
    best = builder.bitcast(maxima.data, lanes.as_pointer())
    candidates = [builder.fmul(builder.load(norm), weights), builder.load(best, align=4)]
    builder.store(builder.call(larger, candidates, fastmath=["nnan", "nsz"]), best, align=4)


@intrinsic  # type: ignore[untyped-decorator]
def _grow(_: Any, running: Any, sums: Any, maxima: Any, source: Any, target: Any, site: Any, weight: Any) -> Any:
    """On a whole block of permutations at once, in portable vector instructions:

        running[target] = running[source] + sums[site]
        maxima = maximum(maxima, weight * (running[target] ** 2).sum(axis=0))

    As plain loops this runs at half the speed, because the norms then go through memory.
    """
    block = types.float32[:, :, ::1]
    signature = types.void(block, block, types.float32[::1], types.intp, types.intp, types.intp, types.float32)
    return signature, _emit_grow


@kernel
def raise_maxima(
    offsets: Ints,
    sites: Ints,
    levels: Ints,
    closes: Flags,
    branching: int,
    penalty: float,
    counts: Ints,
    sums: Floats,
    running: Floats,
    maxima: Floats,
) -> None:
    """Raise `maxima` (BLOCK,) to the largest W, given float32 site `sums` (K, M, BLOCK).

    `running` (levels, M, BLOCK) is working space.
    """
    n = float(counts.sum())
    sizes = np.zeros(len(running))
    for walk in range(len(offsets) - 1):
        running[0].fill(0.0)
        sizes[0] = 0.0
        for step in range(offsets[walk], offsets[walk + 1]):
            site, level = sites[step], levels[step]
            m = sizes[level] + counts[site]
            sizes[level + branching] = m
            weight = penalty * n / (m * (n - m)) if closes[step] else 0.0
            _grow(running, sums, maxima, level, level + branching, site, weight)


@kernel
def best_windows(
    offsets: Ints,
    sites: Ints,
    levels: Ints,
    closes: Flags,
    branching: int,
    penalty: float,
    counts: Ints,
    sums: Floats,
    taken: Flags,
) -> tuple[Floats, Ints]:
    """Each walk's largest W and its step, in float64, among windows with no `taken` site.

    `sums` is (K, M). The first of equal windows wins; a walk with no window gets W = −1.
    """
    n, components = float(counts.sum()), sums.shape[1]
    statistics, steps = np.full(len(offsets) - 1, -1.0), np.zeros(len(offsets) - 1, np.int64)
    depth = levels.max() + 2 if branching and len(levels) else 1
    running, sizes, blocked = np.zeros((depth, components)), np.zeros(depth), np.zeros(depth, np.bool_)
    for walk in range(len(offsets) - 1):
        running[0].fill(0.0)
        sizes[0], blocked[0] = 0.0, False
        for step in range(offsets[walk], offsets[walk + 1]):
            site, source = sites[step], levels[step]
            target = source + branching
            blocked[target] = blocked[source] or taken[site]
            if blocked[target]:
                continue
            m = sizes[source] + counts[site]
            sizes[target], norm = m, 0.0
            for component in range(components):
                total = running[source, component] + sums[site, component]
                running[target, component] = total
                norm += total * total
            if closes[step]:
                statistic = penalty * n * norm / (m * (n - m))
                if statistic > statistics[walk] + TIE_TOLERANCE * max(statistics[walk], 1.0):
                    statistics[walk], steps[walk] = statistic, step
    return statistics, steps
