"""Formulas that are infinite at a vertex."""

from collections.abc import Callable

import numpy as np

from vem.arrays import Array
from vem.problem.fields import Field
from vem.problem.physics import Physics
from vem.solver.domain import Domain


def singular_data(domain: Domain) -> Array:
    """A mask of the vertices at which the exact solution's derivative, or else the load, is."""
    return unbounded_at(domain, lambda one: one.exact_derivative if one.exact else one.load)


def unbounded_at(domain: Domain, field_of: Callable[[Physics], Field]) -> Array:
    """A mask of the vertices toward which a field grows and grows."""
    geometry, loops = domain.geometry, domain.geometry.loops
    found = np.zeros(len(geometry.points), dtype=bool)
    for number, physics in enumerate(domain.physics):
        if (field := field_of(physics)).is_tame:
            continue
        sides = np.flatnonzero(domain.physics_of[loops.cell_of] == number)
        tails = geometry.points[loops.vertices[sides]]
        # Along each edge that leaves the vertex, and a little to its left, which is inside.
        steps = (geometry.points[loops.heads[sides]] - tails) @ [[1, 0.02], [-0.02, 1]]
        x, y = np.moveaxis(tails + steps * np.array([1e-2, 1e-4, 1e-6])[:, None, None], -1, 0)
        far, near, nearest = np.abs(field.unchecked(x, y, loops.cell_of[sides])).max(axis=0)
        with np.errstate(invalid="ignore"):
            grows = (nearest > 1.05 * near) & (nearest - near > 0.9 * (near - far)) & (near > far)
        found[loops.vertices[sides[grows]]] = True
    return found
