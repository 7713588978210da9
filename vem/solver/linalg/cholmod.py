"""CHOLMOD, from the optional cvxopt package."""

from functools import cache
from threading import Lock
from typing import Any

import numpy as np

from vem.arrays import Array

# cvxopt takes its options from a global dictionary.
_OPTIONS_LOCK = Lock()
# cvxopt copies a vector of fewer entries sooner than NumPy fills one.
_SHORT = 2000


@cache
def package() -> Any:
    """cvxopt, or None if it is not installed."""
    try:
        import cvxopt.cholmod
    except ImportError:
        return None
    return cvxopt


def _copied(values: Array) -> Any:
    """As a cvxopt matrix."""
    if values.ndim == 1 and len(values) < _SHORT and values.dtype == float:
        return package().matrix(values)
    columns = values if values.ndim == 2 else values[:, None]
    matrix = package().matrix(0.0 if values.dtype.kind == "f" else 0, columns.shape)
    np.asarray(matrix)[:] = columns
    return matrix


class Workspace:
    """One matrix and its factor. Another matrix of the same pattern can take them over."""

    def __init__(self, values: Array, rows: Array, columns: Array, size: int) -> None:
        """From the entries of the lower triangle. Its rows are already in a good order."""
        cvxopt = package()
        # It is stored as an upper triangle, since CHOLMOD would copy a lower one once more.
        triplets = _copied(values), _copied(columns), _copied(rows)
        self._matrix = cvxopt.spmatrix(*triplets, (size, size))
        self._size = size
        self._factor: Any = None

    def refill(self, values: Array) -> None:
        """With the entries of another lower triangle, row by row."""
        self._matrix.V = _copied(values)

    def _analyse(self) -> Any:
        cholmod = package().cholmod
        order = _copied(np.arange(self._size))
        with _OPTIONS_LOCK:
            before = cholmod.options
            cholmod.options = {"nmethods": 1}
            try:
                return cholmod.symbolic(self._matrix, p=order, uplo="U")
            finally:
                cholmod.options = before

    def factor(self, keeps_matrix: bool) -> bool:
        """False if the matrix is not positive definite to working precision."""
        if self._factor is None:
            self._factor = self._analyse()
        try:
            package().cholmod.numeric(self._matrix, self._factor)
        except ArithmeticError:
            return False
        if not keeps_matrix:
            self._matrix = None
        return True

    def solve(self, right: Array) -> Array:
        vector = _copied(right)
        package().cholmod.solve(self._factor, vector)
        return np.asarray(vector).reshape(right.shape)
