"""Sparse direct solves of symmetric systems.

CHOLMOD, from the optional cvxopt package, is tried first. SuperLU serves where it is missing, and
for matrices that round-off has made indefinite.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vem.arrays import Array
from vem.errors import SingularError
from vem.solver.linalg.sparse_sum import CellSum

Solver = Callable[[Array], Array]


@cache
def cholmod_package() -> Any:
    try:
        import cvxopt.cholmod
    except ImportError:
        return None
    return cvxopt


def _copied(vector: Array) -> Any:
    """As a cvxopt matrix, filled by NumPy, which is quicker at it."""
    columns = vector if vector.ndim == 2 else vector[:, None]
    matrix = cholmod_package().matrix(0.0 if vector.dtype.kind == "f" else 0, columns.shape)
    np.asarray(matrix)[:] = columns
    return matrix


def _upper_triangle(lower: sparse.csc_array) -> Any:
    """As a cvxopt matrix. CHOLMOD would copy a lower triangle once more."""
    rows = np.repeat(np.arange(lower.shape[0], dtype=np.int32), np.diff(lower.indptr))
    return cholmod_package().spmatrix(
        _copied(lower.data), _copied(rows), _copied(lower.indices), lower.shape
    )


def _cholmod(summed: CellSum) -> Solver | None:
    cvxopt = cholmod_package()
    if cvxopt is None:
        return None
    kept = summed.pattern.kept if summed.pattern else {}
    if not kept:
        matrix = _upper_triangle(summed.lower_triangle())
        # The rows are already in a good order. cvxopt takes this option from a global dictionary.
        options, cvxopt.cholmod.options = cvxopt.cholmod.options, {"nmethods": 1}
        try:
            factor = cvxopt.cholmod.symbolic(matrix, p=_copied(np.arange(summed.size)), uplo="U")
        finally:
            cvxopt.cholmod.options = options
        if summed.pattern:
            order = np.argsort(summed.lower_triangle().indices, kind="stable")
            kept |= {"matrix": matrix, "factor": factor, "order": order}
    else:
        matrix, factor = kept["matrix"], kept["factor"]
        matrix.V = _copied(summed.lower_triangle().data[kept["order"]])
    try:
        cvxopt.cholmod.numeric(matrix, factor)
    except ArithmeticError:
        return None

    def solve(right: Array) -> Array:
        vector = _copied(right)
        cvxopt.cholmod.solve(factor, vector)
        return np.array(vector).reshape(right.shape)

    return solve


def superlu(matrix: sparse.csc_array, pivoting: bool) -> Solver | None:
    symmetric = {
        # The rows are in a good order already. The few matrices that CHOLMOD gives up on keep the
        # order with which the paper's results were released.
        "permc_spec": "MMD_AT_PLUS_A" if cholmod_package() else "NATURAL",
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


def factorize(matrix: CellSum, right: Array) -> tuple[Solver, Array, Array]:
    """The fastest factorization that solves for `right` stably, that solution, and its residual."""
    if not matrix.size:
        return np.copy, right, right
    norm = matrix.largest_entry()
    attempts: list[Callable[[], Solver | None]] = [
        lambda: _cholmod(matrix),
        lambda: superlu(matrix.whole(), pivoting=False),
        lambda: superlu(matrix.whole(), pivoting=True),
    ]
    for attempt in attempts if np.isfinite(norm) else []:
        if solve := attempt():
            x = solve(right)
            residual = right - matrix.times(x)
            if (
                np.abs(residual).max()
                <= 1e-10 * (norm * np.abs(x).max() + np.abs(right).max())
                < np.inf
            ):
                return solve, x, residual
    raise SingularError("the stiffness matrix is singular")


@dataclass(frozen=True, eq=False)
class Answer:
    """The free dofs; for Stokes each cell's mean ρ; and the relative round-off error.

    residual: f - K u for all dofs, where the assembled matrices would lose its digits.
    """

    free: Array
    pressures: Array | None
    change: float
    residual: Array | None = None


class Inverse(Protocol):
    """enclosed: for Stokes, the bodies on which the pressure is known only up to a constant."""

    @property
    def enclosed(self) -> Array | None: ...

    def solve(self, right: Array) -> Answer:
        """Factor the system, and solve it."""

    def correct(self, residual: Array, like: Array) -> Answer:
        """After `solve`: the step for a residual, with the same outflows as the dofs `like`."""


class Definite:
    """The inverse of a positive definite system."""

    enclosed = None

    def __init__(self, matrix: CellSum) -> None:
        self._matrix = matrix
        self._solve: Solver | None = None
        matrix.sum_ahead()

    def solve(self, right: Array) -> Answer:
        if self._solve is None:
            self._solve, x, residual = factorize(self._matrix, right)
        else:
            residual = right - self._matrix.times(x := self._solve(right))
        correction = self._solve(residual)
        return Answer(x + correction, None, relative_size(correction, x))

    def correct(self, residual: Array, like: Array) -> Answer:
        """`residual` may have several columns."""
        assert self._solve is not None
        return Answer(self._solve(residual), None, np.nan)


def relative_size(change: Array, vector: Array) -> float:
    return float(np.abs(change).max(initial=0) / np.abs(vector).max(initial=1e-300))
