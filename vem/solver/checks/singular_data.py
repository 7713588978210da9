"""Formulas that are infinite at a vertex, or along an edge."""

from collections.abc import Callable

import numpy as np

from vem.arrays import Array
from vem.cell.sides import middles_of
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.solver.dofs.domain import Domain

# The distances at which a formula is probed, as shares of a cell's size.
DEPTHS = np.array([1e-2, 1e-4, 1e-6])
# It turns an edge a little to its left, which is inside its cell.
_INTO_THE_CELL = np.array([[1, 0.02], [-0.02, 1]])


def singular_data(domain: Domain) -> Array:
    """A mask of the vertices at which the exact solution's derivative, or else the load, is."""
    return unbounded_at(
        domain, lambda one: one.exact_derivative if one.exact else one.load
    )


def unbounded_at(domain: Domain, field_of: Callable[[Physics], Field]) -> Array:
    """A mask of the vertices toward which a field grows and grows."""
    points = domain.geometry.points
    loops = domain.geometry.loops
    found = np.zeros(len(points), dtype=bool)
    for physics, sides in domain.by_region(loops.cell_of):
        field = field_of(physics)
        if field.is_smooth:
            continue
        tails = points[loops.vertices[sides]]
        steps = (points[loops.heads[sides]] - tails) @ _INTO_THE_CELL
        x, y = np.moveaxis(tails + steps * DEPTHS[:, None, None], -1, 0)
        values = field.unchecked(x, y, loops.cell_of[sides])
        found[loops.vertices[sides[grows(values)]]] = True
    return found


def unbounded_along(
    domain: Domain, field_of: Callable[[Physics], Field], vertices: Array
) -> Array:
    """A mask of the edges toward whose middles it does. Both ends are among the masked vertices."""
    geometry = domain.geometry
    loops = geometry.loops
    found = np.zeros(len(loops.edges), dtype=bool)
    between = np.flatnonzero(vertices[loops.vertices] & vertices[loops.heads])
    for physics, own in domain.by_region(loops.cell_of[between]):
        middles = middles_of(geometry, between[own])
        inward = -middles.normals[..., 0] * np.sqrt(geometry.areas[middles.cells])
        starts = middles.points[:, 0].T
        x, y = starts[:, None] + inward[:, None] * DEPTHS[:, None]
        values = field_of(physics).unchecked(x, y, middles.cells)
        found[loops.edge_of[middles.sides[grows(values)]]] = True
    return found


def grows(values: Array) -> Array:
    """Whether some component does. `values` is (components, 3, places), at the three `DEPTHS`."""
    far, near, nearest = np.abs(values).swapaxes(0, 1)
    with np.errstate(invalid="ignore"):
        rises = (near > far) & (nearest > 1.05 * near)
        # A logarithm gains as much in each step, and a bounded function less and less.
        keeps_its_pace = nearest - near > 0.9 * (near - far)
        is_more_than_noise = nearest >= 1e-6 * nearest.max(axis=0)
    return np.asarray((rises & keeps_its_pace & is_more_than_noise).any(axis=0))
