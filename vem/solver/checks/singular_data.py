"""Formulas that are infinite at a vertex, or along an edge."""

from collections.abc import Callable

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.solver.dofs.domain import Domain

_DEPTHS = np.array([1e-2, 1e-4, 1e-6])[:, None, None]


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
        x, y = np.moveaxis(tails + steps * _DEPTHS, -1, 0)
        values = field.unchecked(x, y, loops.cell_of[sides])
        found[loops.vertices[sides[grows(values)]]] = True
    return found


def unbounded_along(domain: Domain, field_of: Callable[[Physics], Field], vertices: Array) -> Array:
    """A mask of the edges toward whose middles it does. Both ends are among the masked vertices."""
    geometry, loops = domain.geometry, domain.geometry.loops
    found = np.zeros(len(loops.edges), dtype=bool)
    is_between = vertices[loops.vertices] & vertices[loops.heads]
    for number, physics in enumerate(domain.physics):
        sides = np.flatnonzero(is_between & (domain.physics_of[loops.cell_of] == number))
        if not len(sides):
            continue
        controls, middle = geometry.side_controls(sides), np.array([0.5])
        sizes = np.sqrt(geometry.areas[loops.cell_of[sides]])
        inward = -bezier.normals_at(controls, middle)[..., 0] * sizes
        x, y = bezier.points_at(controls, middle)[:, 0].T[:, None] + inward[:, None] * _DEPTHS[:, 0]
        values = field_of(physics).unchecked(x, y, loops.cell_of[sides])
        found[loops.edge_of[sides[grows(values)]]] = True
    return found


def grows(values: Array) -> Array:
    """Whether some component does. `values` is (components, 3, places), at the three `_DEPTHS`."""
    far, near, nearest = np.abs(values).swapaxes(0, 1)
    with np.errstate(invalid="ignore"):
        rises = (nearest > 1.05 * near) & (nearest - near > 0.9 * (near - far)) & (near > far)
        is_more_than_noise = nearest >= 1e-6 * nearest.max(axis=0)
    return np.asarray((rises & is_more_than_noise).any(axis=0))
