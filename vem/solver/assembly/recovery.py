"""From the dofs on the edges back to a polynomial on each cell, and to the supports' forces."""

from collections.abc import Iterable

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.system import System
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Answer
from vem.solver.linalg.sparse_sum import scattered


def _by_entry(coefficients: Array, n_entries: int) -> Array:
    """(cells, N·entries) -> (cells, entries, N)"""
    return transposed(coefficients.reshape(len(coefficients), -1, n_entries))


def recovered_from(
    domain: Domain, blocks: list[Block], dofs: Array, pressures: Array | None = None
) -> Approximation:
    in_blocks = (block.recovered(dofs) for block in blocks)
    return gathered(domain, blocks, in_blocks, dofs, pressures)


def gathered(
    domain: Domain,
    blocks: list[Block],
    in_blocks: Iterable[tuple[Array, Array | None]],
    dofs: Array,
    pressures: Array | None = None,
) -> Approximation:
    """From the values and the derivative of each block, as `Block.recovered` gives them."""
    operator = domain.operator
    n_cells = domain.mesh.n_cells
    p = domain.degrees.highest
    n_rows = operator.n_components + (pressures is not None)
    coefficients = np.zeros((n_cells, n_rows, n_polynomials(p)))
    derivatives = None
    if any(block.recovery.derivative is not None for block in blocks):
        derivatives = np.full(
            (n_cells, operator.n_fields, n_polynomials(p - 1)), np.nan
        )
    for block, (values, derivative) in zip(blocks, in_blocks, strict=True):
        part = block.operator
        size = n_polynomials(block.p)
        projected = _by_entry(values[:, : part.n_components * size], part.n_components)
        coefficients[block.cells, part.own_components, :size] = projected
        if pressures is not None:
            variation = values[:, part.n_components * size :] / block.scales[:, None]
            coefficients[block.cells, -1, 0] = pressures[block.cells]
            coefficients[block.cells, -1, 1 : 1 + variation.shape[1]] = variation
        if derivatives is not None and derivative is not None:
            fields = _by_entry(derivative, part.n_fields) / block.scales[:, None, None]
            derivatives[block.cells, part.own_fields, : fields.shape[2]] = fields
    has_stringers = bool(domain.problem.given("stringers"))
    return Approximation(
        domain,
        coefficients,
        derivatives,
        edge_dofs=dofs if has_stringers else None,
        imperfection=domain.imperfection.dofs if domain.imperfection else None,
    )


def support_forces(system: System, dofs: Array, answer: Answer) -> Array:
    """What the supports exert, as rows of (dof, side, force). A held dof has the side -1."""
    constraints = system.constraints
    is_held = constraints.rows < 0
    is_held[constraints.pins] = False
    is_held[constraints.ties.leaders] = True
    residual = answer.residual
    if residual is None:
        residual = system.residual(dofs, is_held)
    forces = 0 - residual
    for block in system.blocks:
        if block.outflow is not None and answer.pressures is not None:
            multipliers = answer.pressures[block.cells] * block.scales
            pushes = multipliers[:, None] * block.per_cell(block.outflow)
            forces += scattered([(pushes, block.dofs)], len(dofs))
    # What keeps a side straight is no support, but it passes forces on to one that holds its end.
    forces = constraints.links.gathered(forces)
    is_held[constraints.links.followers] = False
    held = np.flatnonzero(is_held)
    rows = [np.column_stack([held, np.full(len(held), -1), forces[held]])]
    for spring in system.edges.springs:
        exerted = spring.load - applied(spring.matrices, dofs[spring.dofs])
        sides = np.repeat(spring.sides, spring.dofs.shape[1])
        rows.append(np.column_stack([spring.dofs.ravel(), sides, exerted.ravel()]))
    return np.vstack(rows)
