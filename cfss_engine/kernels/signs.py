"""Weighted sums of spatial signs."""

import numpy as np

from cfss_engine.base.arrays import Floats
from cfss_engine.kernels.compiling import kernel

# Standardised scores closer than 1e-9 differ by rounding alone, and must not become a unit vector.
TIED_SQUARED_DISTANCE = 1e-18
UNROLLED = 4


@kernel
def sum_signs(points: Floats, reference: Floats, weights: Floats) -> Floats:
    """Σ_k weight_k · sign(point − reference_k) for each row of `points` (n, M).

    The reference comes in tiles that fit the first-level cache: `reference` is (tiles, M, width) and
    `weights` is (tiles, width). The loops over the width vectorise. They take `UNROLLED` components at
    a time, which saves a third of the time, so M must be a multiple of that.
    """
    tiles, components, width = reference.shape
    sums = np.zeros(points.shape)
    scale = np.empty(width, points.dtype)
    zero = points.dtype.type(0)
    tied = points.dtype.type(TIED_SQUARED_DISTANCE)
    for tile in range(tiles):
        for i in range(len(points)):
            # `scale` holds first the squared distances, and then each weight over its distance.
            for k in range(width):
                scale[k] = zero
            for group in range(components // UNROLLED):
                c = UNROLLED * group
                p0 = points[i, c]
                p1 = points[i, c + 1]
                p2 = points[i, c + 2]
                p3 = points[i, c + 3]
                for k in range(width):
                    d0 = p0 - reference[tile, c, k]
                    d1 = p1 - reference[tile, c + 1, k]
                    d2 = p2 - reference[tile, c + 2, k]
                    d3 = p3 - reference[tile, c + 3, k]
                    scale[k] += d0 * d0 + d1 * d1 + d2 * d2 + d3 * d3
            for k in range(width):
                # The tiny addend avoids dividing by zero, and choosing afterwards keeps the loop free of branches.
                inverse = weights[tile, k] / np.sqrt(scale[k] + tied * tied)
                scale[k] = inverse if scale[k] > tied else zero
            for group in range(components // UNROLLED):
                c = UNROLLED * group
                p0 = points[i, c]
                p1 = points[i, c + 1]
                p2 = points[i, c + 2]
                p3 = points[i, c + 3]
                s0 = s1 = s2 = s3 = zero
                for k in range(width):
                    s0 += (p0 - reference[tile, c, k]) * scale[k]
                    s1 += (p1 - reference[tile, c + 1, k]) * scale[k]
                    s2 += (p2 - reference[tile, c + 2, k]) * scale[k]
                    s3 += (p3 - reference[tile, c + 3, k]) * scale[k]
                for offset, total in enumerate((s0, s1, s2, s3)):
                    sums[i, c + offset] += total
    return sums
