"""The vertices at which a solution can be singular, as the geometry and the data tell."""

import numpy as np

from vem.arrays import Array
from vem.cell.sides import middles_of
from vem.mesh.corners import KINK, end_directions
from vem.problem.formulas.fields import Field
from vem.problem.model.selectors import side_of_each_edge
from vem.problem.model.statement import EXACT
from vem.solver.boundary.edge_data import EdgeData
from vem.solver.boundary.precedence import boundary_data
from vem.solver.checks.singular_data import singular_data
from vem.solver.dofs.domain import Domain

# A smaller relative difference of the material across an edge is no jump.
_NO_JUMP = 1e-5


def suspect_vertices(domain: Domain) -> Array:
    """A mask: where the lines along which something changes end, meet or turn."""
    return domain.own_memo.get("suspects", lambda: _suspects(domain))


def _suspects(domain: Domain) -> Array:
    loops = domain.geometry.loops
    all_data = [
        data for kind in boundary_data(domain).by_kind().values() for data in kind
    ]
    suspects = singular_data(domain) | _on_lines(domain, _labels(domain, all_data))
    for data in all_data:
        if isinstance(data.value, Field) and not data.value.is_smooth:
            suspects[loops.vertices[data.sides]] = True
            suspects[loops.heads[data.sides]] = True
    for point in (*domain.point_loads, *domain.point_supports):
        if point.place.side >= 0 and not point.place.t:
            suspects[loops.vertices[point.place.side]] = True
    return suspects


def _labels(domain: Domain, all_data: list[EdgeData]) -> Array:
    """A number for each edge, equal where the same things change across it, and 0 for none."""
    loops = domain.geometry.loops
    labels = (loops.cells_per_edge == 1).astype(float) + _is_interface(domain)
    numbers: dict[tuple[str, int, Field | str], int] = {}
    for data in all_data:
        number = numbers.setdefault(
            (data.where, data.component, data.value), len(numbers)
        )
        if data.where != EXACT:
            # Sums of different roots differ.
            labels[loops.edge_of[data.sides]] += np.sqrt(number + 2)
    return labels


def _on_lines(domain: Domain, labels: Array) -> Array:
    """A mask of the vertices at which labelled edges end, turn, branch or change their label."""
    geometry = domain.geometry
    count = len(geometry.points)
    sides = side_of_each_edge(domain.mesh)[labels > 0]
    ends = np.concatenate([geometry.loops.vertices[sides], geometry.loops.heads[sides]])
    labels = np.tile(labels[labels > 0], 2)
    leaving, arriving = end_directions(geometry, sides)
    # On a straight line, the directions away from a vertex cancel.
    bends = np.zeros(count, dtype=complex)
    np.add.at(bends, ends, np.concatenate([leaving, -arriving]))
    lowest = np.full(count, np.inf)
    highest = np.zeros(count)
    np.minimum.at(lowest, ends, labels)
    np.maximum.at(highest, ends, labels)
    branches = np.bincount(ends, minlength=count) > 2
    return (np.abs(bends) > KINK) | (highest - lowest > 1e-9) | branches


def _is_interface(domain: Domain) -> Array:
    """The inner edges across which the material jumps."""
    loops = domain.geometry.loops
    # A number for the material on each side.
    marks = domain.physics_of[loops.cell_of].astype(float)
    for physics, sides in domain.by_region(loops.cell_of):
        middles = middles_of(domain.geometry, sides)
        for field in physics.materials.values():
            if field.may_jump:
                magnitudes = np.abs(field.from_inside(*middles.sites, middles.inward))
                sizes = magnitudes[..., 0]
                weights = np.sqrt(np.arange(1, len(sizes) + 1))
                marks[sides] += np.log(weights @ sizes + 1e-300)
    means = np.bincount(loops.edge_of, marks) / loops.cells_per_edge
    return np.bincount(loops.edge_of, np.abs(marks - means[loops.edge_of])) > _NO_JUMP
