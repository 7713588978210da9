"""The tangent stiffness, factored: each cell's interior is condensed, and the edges are summed."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigs

from vem.arrays import Array, applied, transposed
from vem.errors import SingularError
from vem.solver.assembly.condensation import Condensation
from vem.solver.boundary.constraints import Constraints
from vem.solver.linalg.direct import Factor, Solver, Symbolic, superlu
from vem.solver.linalg.sparse_sum import CellSum, Part, scattered, sparse_matrix

# Besides twice the count of the symmetric part: the eigenvalues nearest to zero that are looked at.
_FURTHER_EIGENVALUES = 6
_ROWS_FOR_ALL_EIGENVALUES = 60
# Those of the last point, of the two ends of a search, and of an iteration.
_FACTORS_IN_USE = 4


class Factoring:
    """What all tangents of one path share. Only a pressure can make them unsymmetric."""

    def __init__(self, constraints: Constraints, size: int, is_symmetric: bool) -> None:
        self.constraints = constraints
        self.size = size
        self.is_symmetric = is_symmetric
        self._symbolic: Symbolic | None = None

    def symmetric(self, parts: Sequence[Part]) -> Factor:
        matrix = CellSum(parts, len(self.constraints.free))
        if self._symbolic is None:
            self._symbolic = Symbolic(
                matrix.numbers, matrix.size, is_kept=True, n_spare=_FACTORS_IN_USE
            )
        return self._symbolic.numeric(matrix)


class Tangent:
    """in_cells, on_edges: matrices with their dofs. pressures: those that are not symmetric.

    The dofs are those on the edges, and then those within the cells.
    """

    def __init__(
        self,
        factoring: Factoring,
        in_cells: Sequence[Part],
        on_edges: Sequence[Part],
        pressures: Sequence[Part],
    ) -> None:
        self._factoring = factoring
        self._constraints = factoring.constraints
        self._n_on_edges = len(factoring.constraints.values)
        self._in_cells = in_cells
        self._on_edges = on_edges
        self._pressures = pressures
        self._parts = [*in_cells, *on_edges, *pressures]
        self._condensed = []
        symmetric = []
        for matrices, dofs in in_cells:
            n_boundary = int(np.count_nonzero(dofs[0] < self._n_on_edges))
            condensation = Condensation(matrices, n_boundary, is_the_papers=False)
            self._condensed.append(condensation)
            symmetric.append((condensation.matrices, dofs[:, :n_boundary]))
        symmetric += on_edges
        means = [((one + transposed(one)) / 2, dofs) for one, dofs in pressures]
        self._symmetric_part = factoring.symmetric(self._on_rows([*symmetric, *means]))
        self._solve = self._symmetric_part.solve
        if not factoring.is_symmetric:
            self._solve = self._unsymmetric([*symmetric, *pressures])

    def under(self, factoring: Factoring) -> "Tangent":
        """Return the same matrices under other constraints."""
        return Tangent(factoring, self._in_cells, self._on_edges, self._pressures)

    def transposed(self) -> "Tangent":
        if not self._pressures:
            return self
        turned = [(transposed(matrices), dofs) for matrices, dofs in self._pressures]
        return Tangent(self._factoring, self._in_cells, self._on_edges, turned)

    def _on_rows(self, parts: Sequence[Part]) -> list[Part]:
        return [self._constraints.on_rows(*part) for part in parts]

    def _unsymmetric(self, parts: Sequence[Part]) -> Solver:
        matrix = on_free_dofs(self._constraints, parts)
        factor = superlu(matrix, pivoting=True)
        if factor is None:
            raise SingularError("the stiffness matrix is singular")
        return factor.solve

    def times(self, dofs: Array) -> Array:
        products = [
            (applied(matrices, dofs[own]), own) for matrices, own in self._parts
        ]
        return scattered(products, len(dofs))

    def solve(self, forces: Array) -> Array:
        """For each row of forces, the motion that leaves the held dofs at zero."""
        on_edges = forces[:, : self._n_on_edges].copy()
        interiors = []
        for condensation, (_, dofs) in zip(
            self._condensed, self._in_cells, strict=True
        ):
            inner = forces[:, dofs[:, condensation.inner]].transpose(1, 2, 0)
            interiors.append(condensation.within(inner))
            carried = transposed(condensation.lifting) @ inner
            rows = dofs[:, condensation.edge].ravel()
            for own, part in zip(
                on_edges, carried.reshape(len(rows), -1).T, strict=True
            ):
                own -= np.bincount(rows, part, self._n_on_edges)
        free = self._solve(self._constraints.on_free(on_edges.T))
        motions = np.empty((self._factoring.size, len(forces)))
        motions[: self._n_on_edges] = self._constraints.spread(free)
        for condensation, (_, dofs), interior in zip(
            self._condensed, self._in_cells, interiors, strict=True
        ):
            lifted = condensation.lifting @ motions[dofs[:, condensation.edge]]
            motions[dofs[:, condensation.inner]] = interior - lifted
        return motions.T

    @cached_property
    def n_negative(self) -> int:
        """The number of its negative eigenvalues: those of the edges, and of each interior."""
        count = self._symmetric_part.count_negative()
        if count and not self._factoring.is_symmetric:
            count = self._count_real_and_negative(count)
        for condensation, (matrices, _) in zip(
            self._condensed, self._in_cells, strict=True
        ):
            if not condensation.is_definite:
                inner = condensation.inner
                count += int((np.linalg.eigvalsh(matrices[:, inner, inner]) < 0).sum())
        return count

    def _count_real_and_negative(self, of_the_symmetric_part: int) -> int:
        """Only a real eigenvalue can pass through zero. The inverse has the nearest as largest."""
        size = len(self._constraints.free)
        wanted = 2 * of_the_symmetric_part + _FURTHER_EIGENVALUES
        if size <= max(_ROWS_FOR_ALL_EIGENVALUES, wanted + 1):
            values = np.linalg.eigvals(self._solve(np.eye(size)))
        else:
            inverse = LinearOperator((size, size), self._solve, dtype=float)
            start = np.random.default_rng(0).standard_normal(size)
            try:
                values = eigs(
                    inverse, wanted, v0=start, tol=1e-6, return_eigenvectors=False
                )
            except ArpackNoConvergence as partly:
                values = partly.eigenvalues
        return int(np.count_nonzero((values.imag == 0) & (values.real < 0)))


def on_free_dofs(constraints: Constraints, parts: Sequence[Part]) -> sparse.csc_array:
    """The sum of matrices that need not be symmetric."""
    # The rows numbered -1 go to a last one, which is cut off.
    width = len(constraints.free) + 1
    placed = []
    for part in parts:
        matrices, rows = constraints.on_rows(*part)
        placed.append((matrices, rows % width, rows % width))
    return sparse_matrix(placed, (width, width)).tocsc()[:-1, :-1]
