"""How far the polynomials of neighbouring cells are from each other, and from what is held."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.sparse_sum import scattered


class Misfit:
    """It ignores the dofs, which without a stabilization may stray far and do no harm."""

    def __init__(self, system: System) -> None:
        domain = system.domain

        def at_nodes(_: Physics, batch: Batch, memo: Memo) -> tuple[Array, Array, Array]:
            values = basis_of(batch, batch.p, memo).edge_values[:, : n_polynomials(batch.p)]
            dofs = domain.numbering.cell_dofs(batch.sides, domain.operator)
            return batch.cells, transposed(batch.traces.at_nodes(values)), dofs

        self._batches, self._count = domain.for_batches(at_nodes), domain.operator.n_components
        self._is_held = system.constraints.on_sides & (system.constraints.rows < 0)
        self._is_held[system.constraints.ties.followers] = False
        ones = [(np.ones(dofs.shape), dofs) for *_, dofs in self._batches]
        self._n_cells_at = scattered(ones, len(self._is_held))

    def of(self, shape: Approximation) -> Array:
        """(cells, components): twice the sum of the squares of its differences from the mean of
        all cells, over its nodes.
        """
        parts = [
            (basis @ transposed(shape.coefficients[cells, : self._count, : basis.shape[2]]), dofs)
            for cells, basis, dofs in self._batches
        ]
        means = scattered(parts, len(self._is_held)) / self._n_cells_at * ~self._is_held
        squares = np.empty((len(shape.coefficients), self._count))
        for (cells, *_), (values, dofs) in zip(self._batches, parts, strict=True):
            squares[cells] = 2 * ((values - means[dofs].reshape(values.shape)) ** 2).sum(axis=1)
        return squares
