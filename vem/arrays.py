"""Array types, and the few operations on stacks of matrices that every layer uses."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def transposed(matrices: Array) -> Array:
    return matrices.swapaxes(-1, -2)


def gram(factors: Array) -> Array:
    """FᵀF for each F of a stack."""
    return transposed(factors) @ factors


def applied(matrices: Array, vectors: Array) -> Array:
    """A v for each pair of a stack: (cells, m, n), (cells, n) -> (cells, m)."""
    return (matrices @ vectors[..., None])[..., 0]


def inverse_cholesky(matrices: Array) -> Array:
    """L⁻¹ with L Lᵀ = A, for each A of a stack."""
    return np.linalg.inv(np.linalg.cholesky(matrices))


def cross(a: Array, b: Array) -> Array:
    """The cross product of plane vectors on the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def positions_by_value(values: Array) -> list[Array]:
    """The positions of each distinct value, in rising order of value."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else []
