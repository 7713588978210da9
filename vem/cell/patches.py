"""Cutting cells into patches, on which a tensor Gauss rule has positive weights.

A patch is the surface X(s, t) = (1 - s)·bottom(t) + s·top(t) between two Bézier curves, with
controls of shape (2, degree + 1, 2). A triangle is a patch whose top is one point.
"""

from collections import defaultdict
from functools import cache

import numpy as np

from vem.arrays import Array, cross
from vem.cell.rules import patch_functions
from vem.errors import VemError
from vem.mesh import bezier


def cut_into_patches(edges: Array) -> list[tuple[Array, Array]]:
    """Group cells of unit area, (cells, edges, degree + 1, 2), by their number of patches.

    Returns the positions of each group's cells, and their patches.
    """
    n_edges, degree = edges.shape[1], edges.shape[2] - 1
    groups: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
    left = np.arange(len(edges))
    for attempt in range(min(n_edges, 12) if degree == 1 else 1 + 2 * (n_edges == 4)):
        if degree == 1:
            patches = _fan_of_quadrilaterals(edges[left, :, 0], attempt)
        elif n_edges == 4 and attempt < 2:
            patches = _ruled_quadrilateral(np.roll(edges[left], attempt, axis=1))
        else:
            patches = _fan(edges[left], edges[left].mean(axis=(1, 2)))
        valid = np.asarray(_are_valid(patches).all(axis=1))
        if valid.any():
            groups[patches.shape[1]].append((left[valid], patches[valid]))
        left = left[~valid]
        if not len(left):
            break
    for cell in left:
        patches = _triangulated(edges[cell])
        groups[len(patches)].append((np.array([cell]), patches[None]))
    return [
        (np.concatenate([cells for cells, _ in parts]), np.concatenate([cut for _, cut in parts]))
        for parts in groups.values()
    ]


@cache
def _probes(degree: int) -> tuple[Array, ...]:
    # The Jacobian is linear in s, and for straight edges in t as well.
    return patch_functions(degree, np.array([0.0, 1]), np.linspace(0, 1, 16 * degree - 14))[1:]


def _are_valid(patches: Array) -> Array:
    along, across = _probes(patches.shape[-2] - 1)
    x, y = (patches[..., axis].reshape(-1, len(along)) for axis in (0, 1))
    jacobians = (x @ along) * (y @ across) - (y @ along) * (x @ across)
    largest = jacobians.max(axis=1)
    valid = (jacobians.min(axis=1) >= -1e-9 * largest) & (largest > 1e-13)
    return np.reshape(valid, patches.shape[:-3])


def _fan_of_quadrilaterals(vertices: Array, apex: int) -> Array:
    n = vertices.shape[1]
    corners = [[[i, i + 1], [0, (i + 2) % n]] for i in range(1, n - 1, 2)]
    return vertices[:, (np.array(corners) + apex) % n]


def _ruled_quadrilateral(edges: Array) -> Array:
    """One patch between edges 0 and 2. It is made void unless the other two are straight."""
    straight = bezier.is_straight(edges[:, 1]) & bezier.is_straight(edges[:, 3])
    patch = np.stack([edges[:, 0], edges[:, 2, ::-1]], axis=1)
    return np.where(straight[:, None, None, None], patch, 0)[:, None]


def _fan(edges: Array, centres: Array) -> Array:
    return np.stack([edges, np.broadcast_to(centres[..., None, None, :], edges.shape)], axis=-3)


def _triangles(vertices: Array) -> list[list[int]] | None:
    """A counter-clockwise triangulation of a polygon, or None if it crosses itself."""
    import shapely

    polygon = shapely.Polygon(vertices)
    if not polygon.is_valid:
        return None
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
    number = {tuple(vertex): i for i, vertex in enumerate(vertices.tolist())}
    triples = np.array([number[tuple(corner)] for corner in corners.tolist()]).reshape(-1, 4)
    return sorted(np.sort(triples[:, :3], axis=1).tolist())


def _triangulated(edges: Array) -> Array:
    """Patches for any simple cell. Curves are halved until each triangle can follow its own."""
    if edges.shape[1] == 2:
        return _paired(edges[:, 0], _triangles(edges[:, 0]) or [])
    for _ in range(8):
        triangles = _triangles(edges[:, 0])
        if triangles is not None and cross(edges[:, 0], edges[:, -1]).sum() > 0:
            patches = np.concatenate([_curved_triangle(edges, corners) for corners in triangles])
            if len(patches) and _are_valid(patches).all():
                return patches
        halves = [
            [(0, 1)] if straight else [(0, 0.5), (0.5, 1)] for straight in bezier.is_straight(edges)
        ]
        edges = np.array(
            [
                bezier.piece(edge, *span)
                for edge, spans in zip(edges, halves, strict=True)
                for span in spans
            ]
        )
    raise VemError("a curved cell is too thin or too sharply bent to integrate over; refine it")


def _curved_triangle(edges: Array, corners: list[int]) -> Array:
    vertices, degree = edges[:, 0], edges.shape[1] - 1
    sides = np.array([
        edges[a] if b == (a + 1) % len(edges) else bezier.elevated(vertices[[a, b]], degree)
        for a, b in zip(corners, [*corners[1:], corners[0]], strict=True)
    ])  # fmt: skip
    curved = np.flatnonzero(~bezier.is_straight(sides))
    if len(curved) > 1:
        return _fan(sides, sides.mean(axis=(0, 1)))
    base = int(curved[0]) if len(curved) else 0
    patch = _fan(sides[[base]], sides[base - 1, 0])
    return patch if len(curved) or _are_valid(patch).all() else patch[:0]


def _paired(vertices: Array, triangles: list[list[int]]) -> Array:
    """Join neighbouring triangles into convex quadrilaterals, which halves the number of points."""
    patches = []
    while triangles:
        first = triangles.pop(0)
        patch = vertices[[first[:2], [first[2]] * 2]]
        for other in triangles:
            if len(corners := sorted({*first, *other})) == 4:
                joined = vertices[[corners[:2], corners[:1:-1]]]
                if _are_valid(joined[None])[0]:
                    patch = joined
                    triangles.remove(other)
                    break
        patches.append(patch)
    stacked = np.array(patches)
    # Collinear vertices can leave triangles of no area.
    return stacked[_are_valid(stacked)]
