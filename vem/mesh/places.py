"""Where points lie in a mesh."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh import bezier, repair
from vem.mesh.geometry import Geometry

# A point this near to an edge or a vertex, relative to the mesh, is on it.
_NEARNESS = 1e-6


def locate(geometry: Geometry, points: Array, always: bool = False) -> Array:
    """The cell of each point. One outside the mesh gets -1, or with `always` the nearest cell."""
    import shapely

    tree, marks = geometry.tree, shapely.points(points)
    cells = np.full(len(points), -1)
    found, holders = tree.query(marks, predicate="intersects")
    cells[found] = holders
    missed = np.flatnonzero(cells < 0)
    if len(missed):
        (found, nearest), distances = tree.query_nearest(
            marks[missed], return_distance=True, all_matches=False
        )
        # The polygon of a curved cell lies a little off its curves.
        slack = np.where(geometry.cell_degrees > 1, 1e-3, 1e-7) * np.sqrt(
            geometry.areas
        )
        near = always | (distances <= slack[nearest])
        cells[missed[found[near]]] = nearest[near]
    return cells


@dataclass(frozen=True)
class Place:
    """On `side` at the parameter t, which is 0 at a vertex. Within the cell, the side is -1."""

    cell: int
    side: int
    t: float
    point: Array


def in_words(point: Array) -> str:
    return "({:.6g}, {:.6g})".format(*point)


def rounded(geometry: Geometry, point: tuple[float, float]) -> Array:
    """To four digits of the mesh's extent, and with no negative zero."""
    decimals = 3 - int(np.floor(np.log10(geometry.extent)))
    return np.round(point, decimals) + 0.0


def place_of(geometry: Geometry, point: Array, name: str) -> Place:
    loops, cell = geometry.loops, int(locate(geometry, point[None], always=True)[0])
    sides = loops.sides_of(np.array([cell]))[0]
    controls = geometry.side_controls(sides)
    reach = min(_NEARNESS * geometry.extent, 1e-3 * np.sqrt(geometry.areas[cell]))
    to_vertices = np.linalg.norm(controls[:, 0] - point, axis=1)
    if to_vertices.min() <= reach:
        vertex = controls[to_vertices.argmin(), 0]
        if (np.abs(geometry.points - vertex).max(axis=1) <= 1e-3 * reach).sum() > 1:
            raise VemError(f"{name}: {in_words(point)} lies on both faces of a crack")
        return Place(cell, int(sides[to_vertices.argmin()]), 0.0, vertex)
    t, distances = repair.closest_parameters(
        controls, np.broadcast_to(point, (len(sides), 2))
    )
    if distances[best := distances.argmin()] <= reach:
        on_edge = bezier.points_at(controls[best], t[[best]])[0]
        return Place(cell, int(sides[best]), float(t[best]), on_edge)
    if locate(geometry, point[None])[0] < 0:
        raise VemError(f"{name}: {in_words(point)} lies outside the mesh")
    return Place(cell, -1, 0.0, point)
