"""The vertices at which a solution can be singular, as the geometry and the data tell."""

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.solver.boundary.precedence import settle_claims
from vem.solver.checks.singular_data import singular_data
from vem.solver.dofs.domain import Domain

# In radians. The curved edges of a mesh file meet at smaller angles by accident.
_KINK = 0.03


def suspect_vertices(domain: Domain) -> Array:
    """A mask: where the lines along which something changes end, meet or turn."""
    geometry = domain.geometry
    loops, count = geometry.loops, len(geometry.points)
    labels = (loops.cells_per_edge == 1).astype(float) + _is_interface(domain)
    suspects = singular_data(domain)
    claims = [claim for kind in settle_claims(domain).values() for claim in kind]
    entries = list(dict.fromkeys((claim.where, claim.component, claim.value) for claim in claims))
    for claim in (claim for claim in claims if claim.where != "exact"):
        number = entries.index((claim.where, claim.component, claim.value))
        labels[loops.edge_of[claim.sides]] += np.sqrt(number + 2)
        if isinstance(claim.value, Field) and not claim.value.is_tame:
            suspects[loops.vertices[claim.sides]] = suspects[loops.heads[claim.sides]] = True
    side_of = np.empty(len(labels), dtype=np.int64)
    side_of[loops.edge_of] = np.arange(len(loops.edge_of))
    sides, labels = side_of[labels > 0], labels[labels > 0]
    ends = np.stack([loops.vertices[sides], loops.heads[sides]], axis=1).ravel()
    normals = bezier.normals_at(geometry.side_controls(sides), np.array([1e-6, 1 - 1e-6]))
    turns, (low, high) = np.zeros(count, dtype=complex), np.full((2, count), [[np.inf], [0]])
    np.add.at(turns, ends, ((normals[0] + 1j * normals[1]) * [1, -1]).ravel())
    np.minimum.at(low, ends, np.repeat(labels, 2))
    np.maximum.at(high, ends, np.repeat(labels, 2))
    suspects |= (np.abs(turns) > _KINK) | (high - low > 1e-9) | (np.bincount(ends, None, count) > 2)
    for one in (*domain.point_loads, *domain.point_supports):
        if one.place.side >= 0 and not one.place.t:
            suspects[loops.vertices[one.place.side]] = True
    return suspects


def _is_interface(domain: Domain) -> Array:
    """The inner edges across which the material jumps."""
    geometry, loops = domain.geometry, domain.geometry.loops
    cells, sizes = loops.cell_of, domain.physics_of[loops.cell_of].astype(float)
    for number, physics in enumerate(domain.physics):
        sides = np.flatnonzero(domain.physics_of[cells] == number)
        for field in (one for one in physics.materials.values() if one.may_jump and len(sides)):
            controls, t = geometry.side_controls(sides), np.array([0.5])
            x, y = bezier.points_at(controls, t)[:, 0].T
            inward = (
                -1e-7
                * np.sqrt(geometry.areas[cells[sides]])
                * bezier.normals_at(controls, t)[..., 0]
            )
            values = np.abs(field.from_inside(x, y, cells[sides], inward))
            sizes[sides] += np.log(np.sqrt(np.arange(1, len(values) + 1)) @ values + 1e-300)
    means = np.bincount(loops.edge_of, sizes) / loops.cells_per_edge
    return np.bincount(loops.edge_of, np.abs(sizes - means[loops.edge_of])) > 1e-5
