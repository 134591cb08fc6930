"""One move of a sweep for a whole block of replicates, written in LLVM's portable vector instructions.

As plain loops it runs at half the speed, because the compiler then keeps the norms in memory and not in registers.
Numba does not notice a change to this file: after one, touch `sweep.py`, or its compiled code stays as it was.
"""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cfss_engine.base.blocks import BLOCK

# One value for each replicate of a block. LLVM cuts it into as many registers as the processor needs.
_LANES = ir.VectorType(ir.FloatType(), BLOCK)
_ZEROS = ir.Constant(_LANES, [0.0] * BLOCK)
# Arrays are only promised to be aligned to a float32.
_ALIGNMENT = 4
_SUMS = types.float32[:, :, ::1]
_SIGNATURE = types.void(_SUMS, _SUMS, types.float32[::1], types.intp, types.intp, types.intp, types.float32)


@intrinsic  # type: ignore[untyped-decorator]
def grow(_: Any, running: Any, sums: Any, maxima: Any, source: Any, target: Any, site: Any, weight: Any) -> Any:
    """With `running` (levels, M, BLOCK), `sums` (K, M, BLOCK) and `maxima` (BLOCK,), this does:

    running[target] = running[source] + sums[site]
    maxima[:] = maximum(maxima, weight * (running[target] ** 2).sum(axis=0))
    """
    return _SIGNATURE, partial(_emit_grow, one_sided=False)


@intrinsic  # type: ignore[untyped-decorator]
def grow_one_sided(
    _: Any, running: Any, sums: Any, maxima: Any, source: Any, target: Any, site: Any, weight: Any
) -> Any:
    """As `grow`, but a negative sum adds nothing to the norm."""
    return _SIGNATURE, partial(_emit_grow, one_sided=True)


def _emit_grow(context: Any, builder: Any, signature: Any, arguments: Any, *, one_sided: bool) -> None:
    """Runs once, as Numba compiles. Each call on `builder` writes one instruction of the machine code."""
    running, sums, maxima = (context.make_array(signature.args[i])(context, builder, arguments[i]) for i in range(3))
    source, target, site, weight = arguments[3:]
    components = builder.extract_value(sums.shape, 1)

    def address(array: Any, row: Any, component: Any) -> Any:
        """&array[row, component], seen as one vector."""
        position = builder.add(builder.mul(row, components), component)
        return builder.gep(builder.bitcast(array.data, _LANES.as_pointer()), [position])

    # norm = 0, which LLVM promotes from this slot to registers.
    norm = cgutils.alloca_once_value(builder, _ZEROS)
    with cgutils.for_range(builder, components) as loop:
        # after = running[target, c] = running[source, c] + sums[site, c]
        before = builder.load(address(running, source, loop.index), align=_ALIGNMENT)
        after = builder.fadd(before, builder.load(address(sums, site, loop.index), align=_ALIGNMENT))
        builder.store(after, address(running, target, loop.index), align=_ALIGNMENT)
        if one_sided:
            after = _larger(builder, after, _ZEROS)
        # norm += after², where "contract" allows one fused multiply-add.
        square = builder.fmul(after, after, flags=["contract"])
        builder.store(builder.fadd(builder.load(norm), square, flags=["contract"]), norm)

    statistics = builder.fmul(builder.load(norm), _in_every_lane(builder, weight))
    best = builder.bitcast(maxima.data, _LANES.as_pointer())
    builder.store(_larger(builder, statistics, builder.load(best, align=_ALIGNMENT)), best, align=_ALIGNMENT)


def _in_every_lane(builder: Any, value: Any) -> Any:
    """Put a number in the first lane, and copy that lane to all the others."""
    in_first_lane = builder.insert_element(_ZEROS, value, ir.IntType(32)(0))
    always_the_first = ir.Constant(ir.VectorType(ir.IntType(32), BLOCK), None)
    return builder.shuffle_vector(in_first_lane, _ZEROS, always_the_first)


def _larger(builder: Any, first: Any, second: Any) -> Any:
    """The maximum, lane by lane. Promising no NaN and no negative zero makes it a single instruction."""
    kind = ir.FunctionType(_LANES, [_LANES, _LANES])
    maximum = cgutils.get_or_insert_function(builder.module, kind, f"llvm.maxnum.v{BLOCK}f32")
    return builder.call(maximum, [first, second], fastmath=["nnan", "nsz"])
