"""The signs of a spurious mode: much of its energy, its mass or its work is in no polynomial."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array, quadratic_form, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.analysis.preload import Preload
from vem.solver.analysis.static import Static
from vem.solver.assembly.cells import boundary_dofs
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.sparse_sum import scattered

# Where a true mode and a spurious one mix, their shares add up to one, and one of them is marked.
SPURIOUS_BELOW = 0.5


class _AtNodes(NamedTuple):
    """functions: (cells, nodes, N), the basis."""

    cells: Array
    functions: Array
    dofs: Array


def _basis_at_nodes(batch: Batch, basis: Basis) -> Array:
    return transposed(
        batch.traces.at_nodes(basis.edge_values[:, : n_polynomials(batch.p)])
    )


class Misfit:
    """How far the polynomials of neighbouring cells are from each other, and from what is held.

    It ignores the dofs, which without a stabilization may stray far and do no harm.
    """

    def __init__(self, system: System) -> None:
        domain = system.domain
        constraints = system.constraints

        def at_nodes(_: Physics, batch: Batch, memo: Memo) -> _AtNodes:
            functions = memo.keep(
                _basis_at_nodes, batch, basis_of(batch, batch.p, memo)
            )
            dofs = memo.keep(boundary_dofs, domain.numbering, batch, domain.operator)
            return _AtNodes(batch.cells, functions, dofs)

        self._batches = domain.for_batches(at_nodes)
        self._n_components = domain.operator.n_components
        self._is_held = constraints.on_sides & (constraints.rows < 0)
        self._is_held[constraints.ties.followers] = False
        self._is_held = self._is_held[: domain.numbering.n_nodal_dofs]
        self._n_cells_at = np.bincount(
            np.concatenate([one.dofs.ravel() for one in self._batches])
        )

    def of(self, shape: Approximation) -> Array:
        """(cells, components): twice the sum, over a cell's nodes, of its squared differences from
        the mean of all cells there.
        """
        parts = []
        for cells, functions, dofs in self._batches:
            own = shape.coefficients[cells, : self._n_components, : functions.shape[2]]
            parts.append((functions @ transposed(own), dofs))
        means = scattered(parts, len(self._is_held)) / self._n_cells_at
        means[self._is_held] = 0
        squares = np.empty((len(shape.coefficients), self._n_components))
        for batch, (values, dofs) in zip(self._batches, parts, strict=True):
            differences = values - means[dofs].reshape(values.shape)
            squares[batch.cells] = 2 * (differences**2).sum(axis=1)
        return squares


def energy_share(
    shape: Static, energy: float, misfit: Array, preload: Preload | None
) -> float:
    """That of its polynomials.

    A weak formulation lets the polynomials of neighbours part at little cost. So their misfit
    counts as it would under the plainest stabilization, if that is more.
    """
    own = shape.approximation
    polynomial = 0.0
    rest = 0.0
    for block in shape.system.blocks:
        assert block.metric is not None
        polynomial += block.metric.total(
            own.slopes[block.cells], own.coefficients[block.cells]
        )
        rest += (
            block.metric.sizes * misfit[block.cells, block.operator.own_components]
        ).sum()
    for matrices, dofs in shape.system.edges.matrices:
        polynomial += quadratic_form(matrices, shape.dofs[dofs])
    if preload:
        # A compression takes energy away, and what it leaves could be all error.
        on_sides = preload.geometric.work_on_sides(shape)
        work = on_sides + preload.geometric.work_in_cells(shape)
        polynomial += max(work, 0) - on_sides
        energy -= min(work, 0)
    return float(polynomial / max(energy, polynomial + rest))
