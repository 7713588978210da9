"""The energy norm on cells that a finer mesh has cut up, by quadrature on the pieces."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.basis import basis_of
from vem.cell.batch import n_polynomials
from vem.memo import Memo
from vem.solver.accuracy.energy_norm import EnergyNorm
from vem.solver.accuracy.grading import Graded, rule_on
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain


class _CutCell(NamedTuple):
    """points: their positions in the rule. functions: the coarse cell's basis there."""

    number: int
    p: int
    area: float
    points: Array
    functions: Array


class Pieces:
    """A rule on the pieces, with the polynomials of the coarse cells at its points."""

    def __init__(self, coarse: Domain, fine: Graded) -> None:
        self.rule = rule = rule_on(fine, 0)
        self.parents = fine.parents[rule.cells]
        self.norm = EnergyNorm.at_points(
            fine.domain, rule.cells, rule.points, rule.weights
        )
        self.cells = []
        for _, batch in coarse.batches_of(np.unique(self.parents)):
            basis = basis_of(batch, batch.p + 1, Memo(coarse.sharing.shelf))
            for row, cell in enumerate(batch.cells.tolist()):
                own = np.flatnonzero(self.parents == cell)
                local = (rule.points[own] - batch.origins[row]).T / batch.scales[row]
                (functions,) = basis.at(np.array([row]), local[None])
                self.cells.append(
                    _CutCell(cell, batch.p, batch.scales[row] ** 2, own, functions)
                )


class CutCells:
    """remainders: as `Reference` has them, by coarse cell. by_child: the first, by fine cell.

    slopes: the richer D u, projected onto the degree p + 1 of each coarse cell.
    """

    def __init__(self, coarse: Domain, fine: Graded, richer: Approximation) -> None:
        self._n_cells = coarse.mesh.n_cells
        self.by_child: Array = np.zeros(len(fine.parents))
        self.remainders: dict[int, list[float]] = {}
        self.slopes: dict[int, Array] = {}
        self._pieces = None
        if not len(fine.cells):
            return
        self._pieces = pieces = Pieces(coarse, fine)
        rule = pieces.rule
        self._values = richer.at(rule.cells, rule.points)[: pieces.norm.derivative.stop]
        projections = [self._projections(pieces, extra) for extra in range(3)]
        left = [self._left_by(pieces, polynomials) for polynomials in projections]
        self.by_child = np.bincount(rule.cells, left[0], len(fine.parents))
        for cell, (_, slopes) in zip(pieces.cells, projections[-1], strict=True):
            self.slopes[cell.number] = slopes
            self.remainders[cell.number] = [
                float(squares[cell.points].sum()) for squares in left
            ]

    def _projections(
        self, pieces: Pieces, extra_degrees: int
    ) -> list[tuple[Array, Array]]:
        """Those of u and of D u on each cut cell, for so many degrees more than its own."""
        norm = pieces.norm
        projections = []
        for cell in pieces.cells:
            weighted = self._values[:, cell.points] * pieces.rule.weights[cell.points]
            moments = weighted @ cell.functions.T / cell.area
            degree = cell.p + extra_degrees
            values = moments[norm.values, : n_polynomials(degree)]
            projections.append(
                (values, moments[norm.derivative, : n_polynomials(degree - 1)])
            )
        return projections

    def _left_by(self, pieces: Pieces, polynomials: list[tuple[Array, Array]]) -> Array:
        """At each point, the square of the difference from each cut cell's u and D u."""
        differences = self._values.copy()
        for cell, pair in zip(pieces.cells, polynomials, strict=True):
            functions = cell.functions
            fitted = [
                part[:, : len(functions)] @ functions[: part.shape[1]] for part in pair
            ]
            differences[:, cell.points] -= np.vstack(fitted)
        return pieces.norm.by_point(differences[None])[0]

    def squares_of(self, approximation: Approximation) -> Array:
        """By coarse cell."""
        pieces = self._pieces
        if pieces is None:
            return np.zeros(self._n_cells)
        values = approximation.coefficients[:, pieces.norm.values]
        own = [
            (values[cell.number], approximation.slopes[cell.number])
            for cell in pieces.cells
        ]
        return np.bincount(pieces.parents, self._left_by(pieces, own), self._n_cells)
