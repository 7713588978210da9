"""Masses at points. On an edge one moves with the trace, and within a cell with Π⁰_p."""

import numpy as np

from vem.arrays import Array, gram
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.terms.point_loads import functions_at, trace_at
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.sparse_sum import Part

_MOVED = np.eye(Component.COUNT)[Component.TRANSLATION]


def rows_on_edges(domain: Domain) -> list[Part]:
    """Pairs of L, (1, rows, n), with LᵀL the mass, and its dofs."""
    parts = []
    for mass in domain.point_masses:
        if mass.place.side >= 0:
            nodes, shares = trace_at(domain, mass.place)
            rows = np.sqrt(mass.values[0]) * np.kron(shares, _MOVED)
            parts.append((rows[None], domain.numbering.dofs_of(nodes[None])))
    return parts


def with_masses_within(
    inertias: Array, domain: Domain, batch: Batch, part: Operator, memo: Memo
) -> Array:
    """`inertias` is the mass of the polynomials of that part's components."""
    for mass in domain.point_masses:
        rows = np.flatnonzero(batch.cells == mass.place.cell)
        if mass.place.side < 0 and len(rows):
            functions = functions_at(batch, rows, mass.place, memo)
            motion = np.kron(functions, _MOVED[:, part.own_components])
            inertias = inertias.copy()
            inertias[rows] += mass.values[0] * gram(motion)
    return inertias
