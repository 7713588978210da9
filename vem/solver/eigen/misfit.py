"""How far a shape's polynomials are from its values at the nodes, where neighbours must agree."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics import Physics
from vem.solver.domain import Domain
from vem.solver.static import Static


def misfits(domain: Domain, shapes: list[Static]) -> Array:
    """(shapes, cells, components): the sum of its squares over each cell's nodes."""
    count = domain.operator.n_components
    squares = np.empty((len(shapes), domain.mesh.n_cells, count))

    def fill(_: Physics, batch: Batch, memo: Memo) -> None:
        size, dofs = (
            n_polynomials(batch.p),
            domain.numbering.cell_dofs(batch.sides, domain.operator),
        )
        at_nodes = batch.traces.at_nodes(basis_of(batch, batch.p, memo).edge_values[:, :size])
        for number, shape in enumerate(shapes):
            rest = shape.approximation.coefficients[batch.cells, :count, :size] @ at_nodes
            rest -= transposed(shape.dofs[dofs].reshape(len(batch), -1, count))
            squares[number, batch.cells] = (rest**2).sum(axis=2)

    domain.for_batches(fill)
    return squares
