"""A plate's boundary layers, which are as narrow as it is thick, so that no richer solve sees them.

Where the rotation along an edge is free, the twisting moment m falls to zero within a width
√(D/s). What is left of m on the edge then stands for an error whose square is ∫ m²·width/D.
"""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.free_edges import stiffnesses_along
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.fields import AtPoints

# The edge's own term stands in for most of a layer, and two degrees miss the rest alike. With this
# share of it, 144 eigenvalues were at most 2.4 times as far from NGSolve's as their estimates.
_UNSEEN = 0.5


def layer_doubt(of: Approximation, energy: float) -> float:
    """The relative error that the layers may leave in a deflection or an eigenvalue.

    `energy` is the square of the solution's norm.
    """
    return float(_UNSEEN * layer_squares(of).sum() / energy)


def layer_squares(of: Approximation) -> Array:
    """By cell."""
    domain, geometry = of.domain, of.domain.geometry
    if not domain.operator.is_plate or not len(sides := boundary_of(domain)[1].twist_free):
        return np.zeros(domain.mesh.n_cells)
    controls, (t, weights) = geometry.side_controls(sides), rules.gauss(domain.degrees.highest + 1)
    cells = np.repeat(geometry.loops.cell_of[sides], len(t))
    at = AtPoints(of, cells, bezier.points_at(controls, t).reshape(-1, 2))
    lengths = (np.linalg.norm(bezier.tangents_at(controls, t), axis=2) * weights).ravel()
    normals = bezier.normals_at(controls, t).reshape(2, -1)
    twist, bending, shear = stiffnesses_along(at.coefficient, normals)
    # A layer that the cell resolves is in the richer solution already.
    resolved = np.sqrt(geometry.areas[cells]) / domain.degrees.of_cells[cells] ** 2
    widths = np.minimum(np.sqrt(bending / shear), resolved)
    squares = (twist * at.flux[3:6]).sum(axis=0) ** 2 * widths / bending
    return np.bincount(cells, squares * lengths, domain.mesh.n_cells)
