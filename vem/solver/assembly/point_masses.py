"""Masses at points. Each moves with Π⁰_p of the cells that touch its point, in equal shares.

The dof at a vertex would be far too soft, since only the stabilization holds it to its neighbours.
"""

import numpy as np

from vem.arrays import Array, gram
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.mesh.geometry import Geometry
from vem.mesh.places import Place
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.terms.point_loads import functions_at
from vem.solver.dofs.domain import Domain

_MOVED = np.eye(Component.COUNT)[Component.TRANSLATION]


def _cells_at(geometry: Geometry, place: Place) -> Array:
    if place.side < 0:
        return np.array([place.cell])
    loops = geometry.loops
    touched = loops.edge_of if place.t else loops.vertices
    return loops.cell_of[touched == touched[place.side]]


def with_point_masses(
    inertias: Array, domain: Domain, batch: Batch, part: Operator, memo: Memo
) -> Array:
    """`inertias` is the mass of the polynomials of that part's components."""
    for mass in domain.point_masses:
        cells = _cells_at(domain.geometry, mass.place)
        rows = np.flatnonzero(np.isin(batch.cells, cells))
        if not len(rows):
            continue
        functions = functions_at(batch, rows, mass.place, memo)
        motions = np.kron(functions[:, None], _MOVED[:, part.own_components])
        inertias = inertias.copy()
        inertias[rows] += mass.values[0] / len(cells) * gram(motions)
    return inertias
