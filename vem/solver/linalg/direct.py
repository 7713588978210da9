"""Direct solves of symmetric systems, in two steps.

A `Symbolic` factor has what depends on the pattern alone, and serves any number of matrices. Its
`numeric` gives the `Factor` of one of them, which solves, and counts the negative eigenvalues.

Cholesky's method is tried first: LAPACK's on a small matrix, and CHOLMOD on a large one. SuperLU
serves where that is missing, and for matrices that are not positive definite.
"""

import weakref
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh, lapack
from scipy.sparse.linalg import splu

from vem.arrays import Array
from vem.errors import SingularError, VemError
from vem.solver.linalg import cholmod
from vem.solver.linalg.sparse_sum import CellSum, Pattern, n_triangle_entries

Solver = Callable[[Array], Array]


@dataclass(frozen=True)
class _Settings:
    # The rows up to which a dense factor was measured to be quicker than CHOLMOD, and than SuperLU.
    dense_rows: int = 220
    dense_rows_without_cholmod: int = 700
    # Those up to which an inertia that SuperLU cannot give is found from all the eigenvalues.
    rows_for_a_spectrum: int = 3000
    # A factor without pivots is refused if it leaves more than this share of ‖K‖‖x‖ + ‖f‖.
    residual: float = 1e-10
    # For each entry of the cells' triangles: 32 for the pattern and CHOLMOD's copy of the matrix,
    # and 48 for its factor, which has up to six times the entries on meshes that fit the cache.
    bytes_per_entry: int = 80


SETTINGS = _Settings()
# SuperLU reckons with 30 times the entries, in a 32-bit integer.
_MOST_FOR_SUPERLU = 2**31 // 30


@dataclass(frozen=True, eq=False)
class Factor:
    """solve: for a vector, or for each column.

    count_negative: gives the inertia, the number of the matrix's eigenvalues below zero.
    seconds_summing: the part of its making that went on adding up the cells.
    """

    solve: Solver
    count_negative: Callable[[], int] = int
    seconds_summing: float = 0.0


class Symbolic:
    """For sums on these rows.

    may_be_dense: false where the digits must be those of the sparse factor.
    is_kept: whether it may serve again, so that CHOLMOD's analysis is worth its memory.
    n_spare: the number of such analyses that it keeps, for factors that are in use together.
    """

    def __init__(
        self,
        numbers: Sequence[Array],
        size: int,
        may_be_dense: bool = True,
        is_kept: bool = False,
        n_spare: int = 1,
    ) -> None:
        self._n_spare = n_spare
        self._numbers = numbers
        self._size = size
        self._is_kept = is_kept
        has_cholmod = cholmod.package() is not None
        most = (
            SETTINGS.dense_rows if has_cholmod else SETTINGS.dense_rows_without_cholmod
        )
        self._is_dense = may_be_dense and size <= most
        self._places: Array | None = None
        self._pattern: Pattern | None = None
        # Those of factors that are no longer in use.
        self._spare: list[cholmod.Workspace] = []
        self.n_bytes = SETTINGS.bytes_per_entry * n_triangle_entries(numbers)

    @staticmethod
    def key(matrix: CellSum) -> Hashable:
        """Equal for sums that one symbolic factor serves."""
        return matrix.size, *((rows.shape, rows.tobytes()) for rows in matrix.numbers)

    def numeric(self, matrix: CellSum, probe: Array | None = None) -> Factor:
        """The quickest factor that is stable. One that may not be is tried on the load `probe`."""
        if not self._size:
            return Factor(np.copy)
        if np.isfinite(matrix.largest_entry()):
            cholesky = self._dense if self._is_dense else self._cholmod
            if factor := cholesky(matrix) or _indefinite(matrix, probe):
                return factor
        raise SingularError("the stiffness matrix is singular")

    def _dense(self, matrix: CellSum) -> Factor | None:
        start = perf_counter()
        # The rows numbered -1 go to a last one, which is cut off.
        width = self._size + 1
        if self._places is None:
            wrapped = [rows % width for rows in self._numbers]
            places = [
                (rows[:, :, None] * width + rows[:, None]).ravel() for rows in wrapped
            ]
            self._places = np.concatenate(places).astype(np.intp)
        entries = np.concatenate([matrices.ravel() for matrices, _ in matrix.parts])
        summed = np.bincount(self._places, entries, width**2).reshape(width, width)
        seconds = perf_counter() - start
        lower, failure = lapack.dpotrf(summed[:-1, :-1].T, lower=True, clean=False)
        if failure:
            return None
        return Factor(
            lambda right: lapack.dpotrs(lower, right, lower=True)[0], int, seconds
        )

    def _cholmod(self, matrix: CellSum) -> Factor | None:
        if cholmod.package() is None:
            return None
        start = perf_counter()
        try:
            workspace = self._spare.pop()
        except IndexError:
            lower = matrix.lower_triangle().tocoo(copy=False)
            seconds = perf_counter() - start
            workspace = cholmod.Workspace(lower.data, lower.row, lower.col, self._size)
            del lower
        else:
            self._pattern = self._pattern or Pattern(self._numbers, self._size)
            workspace.refill(self._pattern.values(matrix))
            seconds = perf_counter() - start
        if not workspace.factor(keeps_matrix=self._is_kept):
            return None

        def solve(right: Array) -> Array:
            return workspace.solve(right)

        if self._is_kept:
            # No other matrix may overwrite the factor while anything can still solve with it.
            weakref.finalize(solve, _hand_back, self._spare, workspace, self._n_spare)
        return Factor(solve, int, seconds)


def _hand_back(
    spare: list[cholmod.Workspace], workspace: cholmod.Workspace, most: int
) -> None:
    if len(spare) < most:
        spare.append(workspace)


def factorize(matrix: CellSum, probe: Array | None = None) -> Factor:
    """Both steps, with a sparse factor, for a matrix that comes once."""
    return Symbolic(matrix.numbers, matrix.size, may_be_dense=False).numeric(
        matrix, probe
    )


def superlu(matrix: sparse.csc_array, pivoting: bool) -> Any:
    """SciPy's factor, or None if the matrix is singular."""
    if matrix.nnz > _MOST_FOR_SUPERLU:
        raise VemError(
            f"the matrix has {matrix.nnz:,} entries, and for SciPy's SuperLU the limit is "
            f"{_MOST_FOR_SUPERLU:,}; install cvxopt, which the extra fast brings and which takes a "
            "definite matrix of any size, or use fewer unknowns"
        )
    options = {}
    if not pivoting:
        options = {
            # The rows are in a good order already. The few matrices that CHOLMOD gives up on keep
            # the order with which the paper's results were released.
            "permc_spec": "MMD_AT_PLUS_A" if cholmod.package() else "NATURAL",
            "diag_pivot_thresh": 0,
            "options": {"SymmetricMode": True},
        }
    try:
        return splu(matrix, **options)
    except RuntimeError as error:
        if "singular" not in str(error):
            raise
        return None


def _indefinite(matrix: CellSum, probe: Array | None) -> Factor | None:
    if probe is None or not probe.any():
        probe = np.random.default_rng(0).standard_normal(matrix.size)
    for pivoting in (False, True):
        lu = superlu(matrix.whole(), pivoting)
        if lu is not None and _solves_stably(lu.solve, matrix, probe):
            return Factor(lu.solve, lambda lu=lu: _count_negative(lu, matrix))  # type: ignore[misc]
    return None


def _solves_stably(solve: Solver, matrix: CellSum, right: Array) -> bool:
    solution = solve(right)
    residual = np.abs(right - matrix.times(solution)).max()
    of_the_product = matrix.largest_entry() * np.abs(solution).max()
    size = of_the_product + np.abs(right).max()
    return bool(residual <= SETTINGS.residual * size < np.inf)


def _count_negative(lu: Any, matrix: CellSum) -> int:
    """By Sylvester's law, K = L D Lᵀ has as many as D. That needs pivots on the diagonal."""
    if (lu.perm_r == lu.perm_c).all():
        return int(np.count_nonzero(lu.U.diagonal() < 0))
    if matrix.size > SETTINGS.rows_for_a_spectrum:
        raise SingularError(
            "the matrix has no stable symmetric factor, so its inertia is unknown"
        )
    return int(np.count_nonzero(eigvalsh(matrix.whole().toarray()) < 0))
