"""From the dofs on the edges back to a polynomial on each cell."""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.solver.assembly.condensation import Block
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.direct import Answer
from vem.solver.linalg.sparse_sum import scattered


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
        part = block.operator
        ends = [part.n_components * size, recovered.shape[1] - block.n_derivative]
        projected, modes, weighted = np.hsplit(recovered, ends)
        coefficients[block.cells, part.own_components, :size] = transposed(
            projected.reshape(len(recovered), size, -1)
        )
        if pressures is not None:
            coefficients[block.cells, -1, 0] = pressures[block.cells]
            coefficients[block.cells, -1, 1 : 1 + modes.shape[1]] = modes / block.scales[:, None]
        if derivatives is not None and block.n_derivative:
            fields = weighted.reshape(len(recovered), -1, part.n_fields)
            derivatives[block.cells, part.own_fields, : fields.shape[1]] = (
                transposed(fields) / block.scales[:, None, None]
            )
    return Approximation(domain, coefficients, derivatives)


def support_forces(system: System, dofs: Array, answer: Answer) -> Array:
    """What the supports exert, as rows of (dof, side, force). A held dof has the side -1."""
    constraints = system.constraints
    is_held = constraints.rows < 0
    is_held[constraints.pins], is_held[constraints.ties.leaders] = False, True
    forces = np.zeros(len(dofs)) if answer.residual is None else -answer.residual
    if answer.residual is None:
        forces -= system.residual(dofs, is_held)
    for block in system.blocks:
        if block.outflow is not None and answer.pressures is not None:
            pushes = (answer.pressures[block.cells] * block.scales)[:, None]
            forces += scattered([(pushes * block.per_cell(block.outflow), block.dofs)], len(dofs))
    held = np.flatnonzero(is_held)
    rows = [np.column_stack([held, np.full(len(held), -1), forces[held]])]
    for spring in system.edges.springs:
        exerted = spring.load - applied(spring.matrices, dofs[spring.dofs])
        sides = np.repeat(spring.sides, spring.dofs.shape[1])
        rows.append(np.column_stack([spring.dofs.ravel(), sides, exerted.ravel()]))
    return np.vstack(rows)
