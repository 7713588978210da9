"""A plate's boundary layers, which are as narrow as it is thick, so that no richer solve sees them.

Where the rotation along an edge is free, the twisting moment m falls to zero within a width
√(D/s). What is left of m on the edge then stands for an error whose square is ∫ m²·width/D.
"""

import numpy as np

from vem.arrays import Array, cross
from vem.cell.sides import SideRule
from vem.problem.physics.plate_theory import Strain
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.assembly.material_points import AtPoints
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.free_edges import (
    SHARPNESS,
    resolved_widths,
    stiffnesses_along,
)
from vem.solver.dofs.approximation import Approximation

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
    domain = of.domain
    sides = boundary_of(domain).edges.twist_free
    if not len(sides):
        return np.zeros(domain.mesh.n_cells)
    rule = SideRule.of(domain.geometry, sides, domain.degrees.highest + 1)
    at = AtPoints(of, *rule.flat)
    tangent = at.tangent()
    twist, bending, shear = stiffnesses_along(tangent, rule.normals.reshape(2, -1))
    twisting_moment = (twist * at.flux_through(tangent[Strain.CURVATURE])).sum(axis=0)
    # A layer that the cell resolves is in the richer solution already.
    resolved = np.repeat(resolved_widths(domain, sides), len(rule.t))
    widths = np.minimum(np.sqrt(bending / shear), resolved)
    squares = twisting_moment**2 * widths / bending
    return np.bincount(at.cells, squares * rule.lengths.ravel(), domain.mesh.n_cells)


def doubt_beyond_the_strips(of: Approximation, energy: float) -> float:
    """The share of the energy in the tails of the layers, which reach past a single strip.

    A layer has ∫ √(D s)·γ² along its edge, of which exp(-2·distance/√(D/s)) lies beyond a distance.
    """
    domain = of.domain
    sides = boundary_of(domain).edges.layered
    if domain.uncut is None or not len(sides):
        return 0
    geometry = domain.geometry
    rule = SideRule.of(geometry, sides, domain.degrees.highest + 1)
    at = AtPoints(of, *rule.flat)
    normals = rule.normals.reshape(2, -1)
    _, bending, shear = stiffnesses_along(at.tangent(), normals)
    decay_lengths = np.sqrt(bending / shear)
    shear_strains = cross(normals.T, at.strain[Strain.SHEAR].T)
    layers = np.sqrt(bending * shear) * shear_strains**2 * rule.lengths.ravel()

    widths = geometry.areas[at.cells] / np.repeat(rule.lengths.sum(axis=1), len(rule.t))
    tails = layers * np.exp(-2 * widths / decay_lengths)
    # In the richer solve, the rest of the cell follows a tail that is wide enough for it.
    parents = domain.uncut.parents
    sizes = np.sqrt(np.bincount(parents, geometry.areas))[parents[at.cells]]
    richer_degrees = domain.degrees.of_cells[at.cells] + EXTRA_DEGREES
    resolved = sizes / richer_degrees**2 / SHARPNESS
    missed = np.clip(1 - decay_lengths / resolved, 0, 1)
    return float(tails @ missed / energy)
