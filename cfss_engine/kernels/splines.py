"""Integrals of cubic B-splines over spells."""

import numpy as np

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.kernels.compiling import kernel

# Four Gauss–Legendre points are exact to degree 7; a product of two cubics has degree 6.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@kernel
def _splines_at(knots: Floats, piece: int, t: float) -> tuple[float, float, float, float]:
    """The four splines that are not zero on `piece`, by the Cox–de Boor recursion.

    Only positive terms are added, so a spline keeps its relative accuracy where it nearly vanishes.
    """
    left3 = t - knots[piece + 1]
    left2 = t - knots[piece + 2]
    left1 = t - knots[piece + 3]
    right1 = knots[piece + 4] - t
    right2 = knots[piece + 5] - t
    right3 = knots[piece + 6] - t
    # a and b are the linear splines, and c, d and e the quadratic ones, each divided by the span of its knots.
    a = right1 / (right1 + left2)
    b = left1 / (right2 + left1)
    c = right1 * a / (right1 + left3)
    d = (left2 * a + right2 * b) / (right2 + left2)
    e = left1 * b / (right3 + left1)
    return right1 * c, left3 * c + right2 * d, left2 * d + right3 * e, left1 * e


@kernel
def integrate_spells(
    offsets: Ints, times: Floats, states: Ints, weights: Floats, knots: Floats, integrals: Floats, gram: Floats
) -> None:
    """Add ∫ φ_l to `integrals[trajectory, state, l]`, and weight · ∫ φ_l φ_k to `gram[state, l, k]`.

    Knots are one unit apart, and `times` are in that unit. `gram` gets its upper triangle only.
    """
    pieces = len(knots) - 7  # the first and the last knot come four times
    for trajectory in range(len(offsets) - 1):
        last = offsets[trajectory + 1] - 1
        for spell in range(offsets[trajectory], last + 1):
            start = times[spell]
            state = states[spell]
            end = float(pieces) if spell == last else times[spell + 1]
            for piece in range(int(start), min(int(np.ceil(end)), pieces)):
                low = max(start, float(piece))
                half = (min(end, piece + 1.0) - low) / 2
                for node in range(4):
                    values = _splines_at(knots, piece, low + half * (1 + _NODES[node]))
                    for row in range(4):
                        area = half * _WEIGHTS[node] * values[row]
                        integrals[trajectory, state, piece + row] += area
                        for column in range(row, 4):
                            gram[state, piece + row, piece + column] += weights[trajectory] * area * values[column]
