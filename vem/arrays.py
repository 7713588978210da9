"""Array types, and the few operations on stacks of matrices that every layer uses."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def gram(factors: Array) -> Array:
    """FᵀF for each F of a stack."""
    return transposed(factors) @ factors


def largest_on_diagonals(matrices: Array) -> Array:
    """Of each of a stack. NumPy is slow along a short last axis."""
    return np.ascontiguousarray(np.einsum("cii->ic", matrices)).max(axis=0)


def applied(matrices: Array, vectors: Array) -> Array:
    """A v for each pair of a stack: (cells, m, n), (cells, n) -> (cells, m)."""
    return (matrices @ vectors[..., None])[..., 0]


def inverse_cholesky(matrices: Array, as_in_the_paper: bool = True) -> Array:
    """L⁻¹ with L Lᵀ = A, for each A of a stack.

    as_in_the_paper: keep the last digits of its results, at a cost for a few large matrices.
    """
    count, size = matrices.shape[:2]
    if not as_in_the_paper and count < 3 * size:
        return _inverse_cholesky_one_by_one(matrices)
    lower = np.linalg.cholesky(matrices)
    if count * size**2 < 250 + 50 * size:
        return np.linalg.inv(lower)
    # NumPy has no triangular solve for a stack, and its general inverse takes four times as long.
    reciprocals = 1 / diagonals_of(lower)
    inverse = np.zeros_like(lower)
    diagonals_of(inverse)[...] = reciprocals
    lower *= -reciprocals[:, :, None]
    for row in range(1, size):
        np.matmul(
            lower[:, row : row + 1, :row],
            inverse[:, :row, :row],
            out=inverse[:, row : row + 1, :row],
        )
    return inverse


def _inverse_cholesky_one_by_one(matrices: Array) -> Array:
    from scipy.linalg.lapack import dpotrf, dtrtri

    inverses = np.array(matrices, order="C")
    # LAPACK sees each matrix transposed, and works on it in place.
    for matrix in transposed(inverses):
        _, failure = dpotrf(matrix, lower=False, overwrite_a=True)
        if failure:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        dtrtri(matrix, lower=False, overwrite_c=True)
    return inverses


def cross(a: Array, b: Array) -> Array:
    """The cross product of plane vectors on the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def positions_by_value(values: Array) -> list[Array]:
    """The positions of each distinct value, in rising order of value."""
    if not len(values):
        return []
    if values.min() == values.max():
        return [np.arange(len(values))]
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1)


def relative_errors(values: Array, truth: Array) -> Array:
    """They are absolute where the truth is zero."""
    return np.abs(values - truth) / np.where(truth == 0, 1, np.abs(truth))


def diagonals_of(matrices: Array) -> Array:
    """(cells, n), as a view that can be written to."""
    return np.einsum("cii->ci", matrices)


def traces_of(matrices: Array) -> Array:
    return np.einsum("cii->c", matrices)


def quadratic_form(matrices: Array, vectors: Array) -> float:
    """Σ vᵀA v over a stack."""
    return float((vectors * applied(matrices, vectors)).sum())


def bisected(
    side_of: Callable[[Array], Array], low: Array, high: Array, count: int
) -> Array:
    """Return where a function first differs from its value at `low`, on each way to `high`.

    The ends are numbers or rows, and the function gives one value for each.
    """
    first = side_of(low)
    for _ in range(count):
        middle = (low + high) / 2
        is_before = side_of(middle) == first
        low, high = (
            np.where(is_before, middle.T, low.T).T,
            np.where(is_before, high.T, middle.T).T,
        )
    return low
