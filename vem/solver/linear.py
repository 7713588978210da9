"""Sparse direct solves of symmetric systems, given by their lower triangle.

CHOLMOD, from the optional cvxopt package, is tried first. SuperLU serves where it is missing, and
for matrices that round-off has made indefinite.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vem.arrays import Array
from vem.errors import SingularError

Solver = Callable[[Array], Array]


@cache
def cholmod_package() -> Any:
    try:
        import cvxopt.cholmod
    except ImportError:
        return None
    return cvxopt


def symmetric_product(lower: sparse.csc_array) -> Solver:
    diagonal, upper = lower.diagonal(), lower.T
    return lambda x: lower @ x + upper @ x - diagonal * x


def whole(lower: sparse.csc_array) -> sparse.csc_array:
    return (lower + sparse.tril(lower, -1).T).tocsc()


def _copied(vector: Array) -> Any:
    """As a cvxopt matrix, filled by NumPy, which is quicker at it."""
    matrix = cholmod_package().matrix(0.0 if vector.dtype.kind == "f" else 0, (len(vector), 1))
    np.asarray(matrix)[:, 0] = vector
    return matrix


def _cholmod(lower: sparse.csc_array) -> Solver | None:
    cvxopt = cholmod_package()
    if cvxopt is None:
        return None
    size = lower.shape[0]
    columns = np.repeat(np.arange(size, dtype=np.int32), np.diff(lower.indptr))
    matrix = cvxopt.spmatrix(
        _copied(lower.data), _copied(lower.indices), _copied(columns), lower.shape
    )
    # The rows are already in a good order. cvxopt takes this option from a global dictionary.
    options, cvxopt.cholmod.options = cvxopt.cholmod.options, {"nmethods": 1}
    try:
        factor = cvxopt.cholmod.symbolic(matrix, p=_copied(np.arange(size)))
    finally:
        cvxopt.cholmod.options = options
    try:
        cvxopt.cholmod.numeric(matrix, factor)
    except ArithmeticError:
        return None

    def solve(right: Array) -> Array:
        vector = _copied(right)
        cvxopt.cholmod.solve(factor, vector)
        return np.array(vector)[:, 0]

    return solve


def superlu(matrix: sparse.csc_array, pivoting: bool) -> Solver | None:
    symmetric = {
        "permc_spec": "MMD_AT_PLUS_A",
        "diag_pivot_thresh": 0,
        "options": {"SymmetricMode": True},
    }
    try:
        solve: Solver = splu(matrix, **({} if pivoting else symmetric)).solve
    except RuntimeError as error:
        if "singular" not in str(error):
            raise
        return None
    return solve


def factorize(lower: sparse.csc_array, probe: Array) -> tuple[Solver, Array]:
    """The fastest factorization that solves `probe` stably, and that solution."""
    if not lower.shape[0]:
        return np.copy, probe
    product, norm = symmetric_product(lower), np.abs(lower.data).max(initial=0)
    attempts: list[Callable[[], Solver | None]] = [
        lambda: _cholmod(lower),
        lambda: superlu(whole(lower), pivoting=False),
        lambda: superlu(whole(lower), pivoting=True),
    ]
    for attempt in attempts if np.isfinite(norm) else []:
        if solve := attempt():
            x = solve(probe)
            if (
                np.abs(product(x) - probe).max()
                <= 1e-10 * (norm * np.abs(x).max() + np.abs(probe).max())
                < np.inf
            ):
                return solve, x
    raise SingularError("the stiffness matrix is singular")


def solve_symmetric(lower: sparse.csc_array, right: Array) -> tuple[Array, float]:
    """The solution, and its relative round-off error as one step of refinement shows it."""
    solve, x = factorize(lower, right)
    correction = solve(right - symmetric_product(lower)(x))
    return x + correction, relative_size(correction, x)


def relative_size(change: Array, vector: Array) -> float:
    return float(np.abs(change).max(initial=0) / np.abs(vector).max(initial=1e-300))
