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
    operator, n_cells, p = domain.operator, domain.mesh.n_cells, domain.degrees.highest
    coefficients = np.zeros(
        (n_cells, operator.n_components + (pressures is not None), n_polynomials(p))
    )
    derivatives = None
    if any(block.n_derivative for block in blocks):
        derivatives = np.full((n_cells, operator.n_fields, n_polynomials(p - 1)), np.nan)
    for block in blocks:
        size = n_polynomials(block.p)
        recovered = block.offset + applied(block.per_cell(block.recovery), solution[block.dofs])
        ends = [operator.n_components * size, recovered.shape[1] - block.n_derivative]
        projected, modes, weighted = np.hsplit(recovered, ends)
        coefficients[block.cells, : operator.n_components, :size] = transposed(
            projected.reshape(len(recovered), size, -1)
        )
        if pressures is not None:
            coefficients[block.cells, -1, 0] = pressures[block.cells]
            coefficients[block.cells, -1, 1 : 1 + modes.shape[1]] = modes / block.scales[:, None]
        if derivatives is not None and block.n_derivative:
            fields = weighted.reshape(len(recovered), -1, operator.n_fields)
            derivatives[block.cells, :, : fields.shape[1]] = (
                transposed(fields) / block.scales[:, None, None]
            )
    return Approximation(domain, coefficients, derivatives)
