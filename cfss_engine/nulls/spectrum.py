"""The patterns into which a map is taken apart, from the smoothest to the roughest, and the range that suits them.

With U the sites' sums of ranks over √n_k, N = diag(n_k) and C = exp(−distance / range), the patterns V are the
eigenvectors of N^½ C N^½ that are orthogonal to √n. If Cov(U) = a N^½ C N^½ + b I, the rows of VᵀU are uncorrelated
whatever a and b are, with variances proportional to 1 + rλ (method page, "A null that keeps the map's texture").
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from cfss_engine.base import geodesy
from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.execution import Execution, slices
from cfss_engine.dataset.sites import Sites

# The ranges that are tried, as multiples of the usual distance between neighbouring sites.
RANGE_MULTIPLES = (3, 6, 12, 24)
# The ratios r of background to noise that are tried, for eigenvalues with a mean of 1.
RATIOS = np.concatenate([[0], np.geomspace(0.02, 200, 25)])
# A larger map chooses its range tile by tile. A tile is still about twice as wide as the longest range.
SITES_PER_TILE = 500
# Up to here the patterns are float64, so that a replicate which repeats the data ties with it. Beyond, none does.
MOST_SITES_IN_DOUBLE = 1000
ROWS_PER_CHUNK = 500


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`patterns` (K, K − 1) is V, smoothest first, and `smoothness` is λ, scaled to a mean of 1."""

    patterns: Floats
    smoothness: Floats


def spectrum(sites: Sites, spatial_range: float, execution: Execution) -> Spectrum:
    roots = np.sqrt(sites.counts / sites.individuals)  # √n, as a unit vector
    weighted = np.empty((len(sites), len(sites)))
    for rows in slices(len(sites), ROWS_PER_CHUNK):
        execution.checkpoint()
        distances = cdist(sites.points[rows], sites.points)
        distances = geodesy.arc(distances) if sites.geographic else distances
        weighted[rows] = roots[rows, None] * np.exp(-distances / spatial_range) * roots

    # Project √n out, and give it the eigenvalue −1. No other is negative, so it comes first and can be dropped.
    image = weighted @ roots
    shift = image - (image @ roots - 1) / 2 * roots
    for rows in slices(len(sites), ROWS_PER_CHUNK):
        weighted[rows] -= np.outer(roots[rows], shift) + np.outer(shift[rows], roots)
    values, vectors = execution.in_one_piece(lambda: np.linalg.eigh(weighted))

    smoothness = np.maximum(values[:0:-1], 0)
    precision = np.float64 if len(sites) <= MOST_SITES_IN_DOUBLE else np.float32
    return Spectrum(np.ascontiguousarray(vectors[:, :0:-1], precision), smoothness / (smoothness.mean() or 1))


def fit_ratios(smoothness: Floats, coefficients: Floats) -> tuple[Floats, float]:
    """For each column of VᵀU, the likeliest r; and twice the Gaussian log-likelihood of all, less a constant."""
    variances = 1 + RATIOS[:, None] * smoothness
    # Each column's scale is profiled out. A column of zeros is equally likely under every ratio.
    scales = np.maximum((1 / variances) @ coefficients**2, np.finfo(float).tiny)
    likelihoods = -len(smoothness) * np.log(scales) - np.log(variances).sum(axis=1, keepdims=True)
    return RATIOS[likelihoods.argmax(axis=0)], float(likelihoods.max(axis=0).sum())


def likeliest_range(sites: Sites, scaled_sums: Floats, execution: Execution) -> float:
    """Of the ranges that are tried, the one under which U (K, M) is likeliest."""
    tiles = _tiles(sites.points, np.arange(len(sites)))

    def likelihood(spatial_range: float) -> float:
        total = 0.0
        for tile in tiles:
            own = spectrum(sites.take(tile), spatial_range, execution)
            total += fit_ratios(own.smoothness, own.patterns.T @ scaled_sums[tile])[1]
        return total

    spacing = _usual_spacing(sites)
    return max((multiple * spacing for multiple in RANGE_MULTIPLES), key=likelihood)


def _usual_spacing(sites: Sites) -> float:
    """The median distance from a site to the nearest one at another place."""
    places = np.unique(sites.points, axis=0)
    gaps = KDTree(places).query(sites.points, k=[2])[0]
    return float(np.median(geodesy.arc(gaps) if sites.geographic else gaps))


def _tiles(points: Floats, chosen: Ints) -> list[Ints]:
    """Halve the `chosen` sites across their widest extent, until each part is small enough."""
    if len(chosen) <= SITES_PER_TILE:
        return [np.sort(chosen)]
    widest = np.ptp(points[chosen], axis=0).argmax()
    halves = np.array_split(chosen[np.argsort(points[chosen, widest], kind="stable")], 2)
    return [tile for half in halves for tile in _tiles(points, half)]
