"""The energy norm on cells that a finer mesh has cut up, by quadrature on the pieces."""

import numpy as np

from vem.arrays import Array, positions_by_value, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import n_polynomials
from vem.memo import Memo
from vem.solver.accuracy.grading import Graded, Rule, rule_on
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain


def norm_factors(fine: Domain, rule: Rule) -> Array:
    """(points, m, m): with u and D u in a column v, the energy is the sum of |factor·v|²."""
    c, n_fields = fine.operator.n_components, fine.operator.n_fields
    factors = np.zeros((len(rule.cells), c + n_fields, c + n_fields))
    for group in positions_by_value(fine.physics_of[rule.cells]):
        physics = fine.physics[fine.physics_of[rule.cells[group[0]]]]
        sites = rule.points[group, 0], rule.points[group, 1], rule.cells[group]
        coefficient = physics.coefficient
        matrices = (
            coefficient.constant_value
            if coefficient.is_constant
            else np.moveaxis(coefficient(*sites), -1, 0)
        )
        factors[group, c:, c:] = transposed(np.linalg.cholesky(matrices))
        if physics.law.reaction:
            factors[group, 0, 0] = np.sqrt(physics.law.reaction(*sites)[0])
    return factors * np.sqrt(rule.weights)[:, None, None]


class CutCells:
    """remainders: as `Reference` has them, by coarse cell. by_child: the first, by fine cell."""

    def __init__(self, coarse: Domain, fine: Graded, richer: Approximation) -> None:
        self._n_cells, self.by_child = coarse.mesh.n_cells, np.zeros(len(fine.parents))
        self.remainders: dict[int, list[float]] = {}
        self._cells: dict[int, tuple[Array, Array, Array]] = {}
        if not len(fine.cells):
            return
        rule = rule_on(fine, 0)
        factors, parents = norm_factors(fine.domain, rule), fine.parents[rule.cells]
        values, c = (
            richer.at(rule.cells, rule.points)[: factors.shape[1]],
            coarse.operator.n_components,
        )
        for _, batch in coarse.batches_of(np.unique(parents)):
            basis = basis_of(batch, batch.p + 1, Memo())
            for row, cell in enumerate(batch.cells.tolist()):
                own = np.flatnonzero(parents == cell)
                local = (rule.points[own] - batch.origins[row]).T / batch.scales[row]
                functions = basis.at(np.array([row]), local[None])[0]
                self._cells[cell] = functions, values[:, own], factors[own]
                moments = values[:, own] * rule.weights[own] @ functions.T / batch.scales[row] ** 2
                left = [
                    self._squares(
                        cell,
                        moments[:c, : n_polynomials(degree)],
                        moments[c:, : n_polynomials(degree - 1)],
                    )
                    for degree in range(batch.p, batch.p + 3)
                ]
                self.remainders[cell] = [float(squares.sum()) for squares in left]
                np.add.at(self.by_child, rule.cells[own], left[0])

    def _squares(self, cell: int, *coefficients: Array) -> Array:
        """At each point, of the difference from the polynomials u and D u."""
        functions, values, factors = self._cells[cell]
        fitted = [part[:, : len(functions)] @ functions[: part.shape[1]] for part in coefficients]
        weighted = np.einsum("pab,bp->pa", factors, values - np.vstack(fitted))
        return np.einsum("pa,pa->p", weighted, weighted)

    def squares_of(self, approximation: Approximation) -> Array:
        """By coarse cell."""
        squares, c = np.zeros(self._n_cells), approximation.domain.operator.n_components
        for cell in self._cells:
            polynomials = approximation.coefficients[cell, :c], approximation.slopes[cell]
            squares[cell] = self._squares(cell, *polynomials).sum()
        return squares
