"""From the dofs on the edges back to a polynomial on each cell."""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.solver.approximation import Approximation
from vem.solver.condensation import Block
from vem.solver.domain import Domain


def recovered_from(
    domain: Domain, blocks: list[Block], solution: Array, pressures: Array | None
) -> Approximation:
    operator, n_cells, size = domain.operator, domain.mesh.n_cells, n_polynomials(domain.p)
    coefficients = np.zeros((n_cells, operator.n_components + (pressures is not None), size))
    derivatives = None
    if any(block.n_derivative for block in blocks):
        derivatives = np.full((n_cells, operator.n_fields, n_polynomials(domain.p - 1)), np.nan)
    for block in blocks:
        recovered = block.offset + applied(block.per_cell(block.recovery), solution[block.dofs])
        ends = [operator.n_components * size, recovered.shape[1] - block.n_derivative]
        projected, modes, weighted = np.hsplit(recovered, ends)
        coefficients[block.cells, : operator.n_components] = transposed(
            projected.reshape(len(recovered), size, -1)
        )
        if pressures is not None:
            coefficients[block.cells, -1, 0] = pressures[block.cells]
            coefficients[block.cells, -1, 1 : 1 + modes.shape[1]] = modes / block.scales[:, None]
        if derivatives is not None and block.n_derivative:
            fields = weighted.reshape(len(recovered), -1, operator.n_fields)
            derivatives[block.cells] = transposed(fields) / block.scales[:, None, None]
    return Approximation(domain, coefficients, derivatives)
