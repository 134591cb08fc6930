"""Functional multiple correspondence analysis: from trajectories to a few scores each (method page, section 1)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from cfss_engine.base.arrays import Floats, Ints
from cfss_engine.base.execution import Execution, slices
from cfss_engine.dataset.model import Variable
from cfss_engine.errors import InputError
from cfss_engine.kernels.splines import integrate_spells

# On F scaled to a unit diagonal, smaller eigenvalues are rounding noise.
NULL_DIRECTION = 1e-12
# Relative to the period's length, which bounds every eigenvalue.
NULL_EIGENVALUE = 1e-11
EQUAL_EIGENVALUES = 1e-8
DEGREE = 3
CHUNK_VALUES = 500_000


@dataclass(frozen=True, eq=False)
class Encoding:
    """`scores` (u, M) is Z, `eigenvalues` every positive λ, and `coefficients` (J·L, M) is a."""

    scores: Floats
    eigenvalues: Floats
    coefficients: Floats


def clamped_knots(basis_functions: int) -> Floats:
    """Knots one unit apart from 0, with the first and the last repeated, so that the splines sum to 1 throughout."""
    pieces = basis_functions - DEGREE
    return np.asarray(np.clip(np.arange(-DEGREE, pieces + DEGREE + 1.0), 0, pieces))


def encode(
    variables: Sequence[Variable],
    members: Ints,
    weights: Floats,
    *,
    duration: float,
    basis_functions: int,
    variance: float,
    execution: Execution,
) -> Encoding:
    """Encode the individuals `members`, who stand for the shares `weights` of the population.

    V is built in chunks, once for its covariance and once for the scores, so memory stays small.
    """
    knots = clamped_knots(basis_functions)
    columns = sum(len(variable.states) for variable in variables) * basis_functions
    chunks = slices(len(members), CHUNK_VALUES // columns)

    def integrate(chunk: slice) -> tuple[Floats, Floats]:
        parts = [_integrate(variable, members[chunk], weights[chunk], knots, duration) for variable in variables]
        return np.hstack([part[0] for part in parts]), np.concatenate([part[1] for part in parts])

    # Moments about the commonest trajectory do not cancel, even where nearly everyone shares it.
    commonest = int(weights.argmax())
    origin = integrate(slice(commonest, commonest + 1))[0][0]

    def moments(chunk: slice) -> tuple[Floats, Floats, Floats]:
        integrals, gram = integrate(chunk)
        integrals -= origin
        return weights[chunk] @ integrals, (integrals.T * weights[chunk]) @ integrals, gram

    mean = np.zeros(columns)
    squares = np.zeros((columns, columns))
    gram = np.zeros((columns // basis_functions, basis_functions, basis_functions))
    for chunk_mean, chunk_squares, chunk_gram in execution.map(moments, chunks):
        mean += chunk_mean
        squares += chunk_squares
        gram += chunk_gram

    eigenvalues, coefficients = _solve(squares - np.outer(mean, mean), gram, duration)
    coefficients = coefficients[:, : _components_needed(eigenvalues, variance)]
    scores = execution.map(lambda chunk: (integrate(chunk)[0] - origin - mean) @ coefficients, chunks)
    return Encoding(np.concatenate(list(scores)), eigenvalues, coefficients)


def _integrate(
    variable: Variable, members: Ints, weights: Floats, knots: Floats, duration: float
) -> tuple[Floats, Floats]:
    """The members' rows of V (members, J·L), and their part of F's blocks (J, L, L)."""
    trajectories = variable.trajectories.take(variable.trajectory_of[members])
    size = len(knots) - DEGREE - 1
    spacing = duration / knots[-1]
    integrals = np.zeros((len(members), len(variable.states), size))
    gram = np.zeros((len(variable.states), size, size))
    times = trajectories.times / spacing
    integrate_spells(trajectories.offsets, times, trajectories.states, weights, knots, integrals, gram)
    gram += np.triu(gram, 1).transpose(0, 2, 1)
    return integrals.reshape(len(members), -1) * spacing, gram * spacing


def _solve(covariance: Floats, gram: Floats, duration: float) -> tuple[Floats, Floats]:
    """Solve G a = λ F a on the range of F; largest λ first."""
    whitening = block_diag(*(_whiten(block) for block in gram))
    eigenvalues, vectors = np.linalg.eigh(whitening.T @ covariance @ whitening)
    positive = np.flatnonzero(eigenvalues > NULL_EIGENVALUE * duration)[::-1]
    if not len(positive):
        raise InputError(
            "The trajectories differ too little for the encoding to tell them apart. "
            "Raise basis_functions, or shorten the period with start and end.",
            field="basis_functions",
        )
    coefficients = whitening @ vectors[:, positive]
    # An eigenvector's sign is arbitrary; fixing it keeps the reported functions the same everywhere.
    largest = np.abs(coefficients).argmax(axis=0)
    return eigenvalues[positive], coefficients * np.sign(coefficients[largest, np.arange(len(positive))])


def _whiten(block: Floats) -> Floats:
    """B with Bᵀ F_j B = I. F_j is singular wherever its state is absent under a spline."""
    diagonal = np.diag(block)
    scale = np.divide(1, np.sqrt(diagonal), out=np.zeros(len(block)), where=diagonal > 0)
    values, vectors = np.linalg.eigh(block * np.outer(scale, scale))
    kept = values > NULL_DIRECTION
    whitening: Floats = scale[:, None] * vectors[:, kept] / np.sqrt(values[kept])
    return whitening


def _components_needed(eigenvalues: Floats, variance: float) -> int:
    """M: the fewest components whose eigenvalues reach the share `variance` of their sum."""
    shares = np.cumsum(eigenvalues) / eigenvalues.sum()
    last = int(np.argmax(shares >= variance - 1e-12))
    # A cut between equal eigenvalues would keep an arbitrary part of their eigenspace.
    return int(np.sum(eigenvalues >= eigenvalues[last] * (1 - EQUAL_EIGENVALUES)))
