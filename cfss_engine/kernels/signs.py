"""Weighted sums of spatial signs."""

import numpy as np

from cfss_engine.arrays import Floats
from cfss_engine.kernels.compiling import kernel

# Standardised scores closer than 1e-9 differ by rounding alone, and must not become a unit vector.
TIED_SQUARED_DISTANCE = 1e-18


@kernel
def sum_signs(points: Floats, reference: Floats, weights: Floats) -> Floats:
    """Σ_k weight_k · sign(point − reference_k) for each row of `points` (n, M).

    The reference comes in tiles that fit the first-level cache: `reference` is (tiles, M, width) and
    `weights` is (tiles, width). The loops over the width vectorise.
    """
    tiles, components, width = reference.shape
    sums = np.zeros(points.shape)
    scale = np.empty(width, points.dtype)
    zero, tied = points.dtype.type(0), points.dtype.type(TIED_SQUARED_DISTANCE)
    for tile in range(tiles):
        for i in range(len(points)):
            for k in range(width):
                scale[k] = zero
            for component in range(components):
                value = points[i, component]
                for k in range(width):
                    difference = value - reference[tile, component, k]
                    scale[k] += difference * difference
            for k in range(width):
                inverse = weights[tile, k] / np.sqrt(scale[k] + tied * tied)
                scale[k] = inverse if scale[k] > tied else zero
            for component in range(components):
                value, total = points[i, component], zero
                for k in range(width):
                    total += (value - reference[tile, component, k]) * scale[k]
                sums[i, component] += total
    return sums
