"""Which edges between the nodes of a set are meant as lines, and whether the set is an area."""

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry

# Of the angle within which one edge goes on in the direction of another.
_STRAIGHT_ON = np.cos(np.radians(25))


def walls_among(geometry: Geometry, edges: Array) -> tuple[Array, bool]:
    """The inner edges that are walls, and whether the set covers an area.

    `edges` are all that have both ends in the set. Where two lines meet, the far side of a
    triangle has too, though it is no part of either.
    """
    loops = geometry.loops
    is_taken = np.zeros(len(loops.edges), dtype=bool)
    is_taken[edges] = True
    is_inner = loops.cells_per_edge > 1
    on_the_rim = np.zeros(len(geometry.points), dtype=bool)
    on_the_rim[loops.edges[is_taken & ~is_inner]] = True
    is_wall = is_taken & is_inner & ~on_the_rim[loops.edges].all(axis=1)

    is_covered = loops.sum_by_cell(is_taken[loops.edge_of].astype(int)) == loops.sizes
    has_a_wall = loops.sum_by_cell(is_wall[loops.edge_of].astype(int)) > 0
    cells = np.flatnonzero(is_covered & has_a_wall)
    if (loops.sizes[cells] > 3).any():
        return np.flatnonzero(is_wall), True
    chords = _chords(geometry, cells, is_taken) if len(cells) else cells
    if len(np.unique(chords)) < len(chords):
        return np.flatnonzero(is_wall), True
    is_wall[chords] = False
    return np.flatnonzero(is_wall), False


def _chords(geometry: Geometry, triangles: Array, is_taken: Array) -> Array:
    """Of each, the inner edge that goes on at the fewest ends, and of those the longest."""
    loops = geometry.loops
    places = geometry.points @ [1, 1j]
    leaving: dict[int, list[complex]] = {}
    for tail, head in loops.edges[is_taken].tolist():
        step = places[head] - places[tail]
        leaving.setdefault(tail, []).append(step / abs(step))
        leaving.setdefault(head, []).append(-step / abs(step))

    def goes_on(end: int, direction: complex) -> bool:
        return any((other / direction).real > _STRAIGHT_ON for other in leaving[end])

    def firmness(edge: int) -> tuple[bool, int, float]:
        tail, head = loops.edges[edge].tolist()
        step = places[head] - places[tail]
        sequels = goes_on(head, step / abs(step)) + goes_on(tail, -step / abs(step))
        return loops.cells_per_edge[edge] == 1, sequels, -abs(step)

    edges = loops.edge_of[loops.sides_of(triangles)].tolist()
    return np.array([min(three, key=firmness) for three in edges])
