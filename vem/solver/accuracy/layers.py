"""A plate's boundary layers, which are as narrow as it is thick, so that no richer solve sees them.

Where the rotation along an edge is free, the twisting moment m falls to zero within a width
√(D/s). What is left of m on the edge then stands for an error whose square is ∫ m²·width/D.
"""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.solver.answers.fields import AtPoints
from vem.solver.approximation import Approximation
from vem.solver.domain import Domain
from vem.solver.settling import settle_claims


def _twist_free_sides(domain: Domain) -> Array:
    claims = settle_claims(domain)
    taken = [one.sides for kind in claims.values() for one in kind if one.component > 2]
    taken += [one.sides for one in claims["stringers"]]
    return np.setdiff1d(domain.geometry.loops.open_sides, np.concatenate([[], *taken]))


def layer_squares(of: Approximation) -> Array:
    """By cell."""
    domain, geometry = of.domain, of.domain.geometry
    memo = domain.sharing.memo or domain.own_memo
    key = "twist free", domain.problem.boundary_key, domain.numbering
    if not domain.operator.is_plate or not len(
        sides := memo.get(key, lambda: _twist_free_sides(domain))
    ):
        return np.zeros(domain.mesh.n_cells)
    controls, (t, weights) = geometry.side_controls(sides), rules.gauss(domain.degrees.highest + 1)
    cells = np.repeat(geometry.loops.cell_of[sides], len(t))
    at = AtPoints(of, cells, bezier.points_at(controls, t).reshape(-1, 2))
    lengths = (np.linalg.norm(bezier.tangents_at(controls, t), axis=2) * weights).ravel()
    nx, ny = bezier.normals_at(controls, t).reshape(2, -1)
    twist, along = np.array([-nx * ny, nx * ny, nx**2 - ny**2]), np.array([-ny, nx])
    bending = np.einsum("ap,abp,bp->p", twist, at.coefficient[3:6, 3:6], twist)
    shear = np.einsum("ap,abp,bp->p", along, at.coefficient[6:, 6:], along)
    # A layer that the cell resolves is in the richer solution already.
    resolved = np.sqrt(geometry.areas[cells]) / domain.degrees.of_cells[cells] ** 2
    widths = np.minimum(np.sqrt(bending / shear), resolved)
    squares = (twist * at.flux[3:6]).sum(axis=0) ** 2 * widths / bending
    return np.bincount(cells, squares * lengths, domain.mesh.n_cells)
