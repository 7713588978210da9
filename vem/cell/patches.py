"""Cutting cells into patches, on which a tensor Gauss rule has positive weights.

A patch is the surface X(s, t) = (1 - s)·bottom(t) + s·top(t) between two Bézier curves, with
controls of shape (2, degree + 1, 2). A triangle is a patch whose top is one point.
"""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from itertools import pairwise

import numpy as np

from vem.arrays import Array, cross
from vem.cell.rules import patch_functions
from vem.errors import VemError
from vem.mesh import bezier

_MOST_APEXES = 12
_MOST_HALVINGS = 30
_MOST_PIECES = 2000
_OF_THE_LARGEST_BULGE = 0.25


def cut_into_patches(edges: Array) -> list[tuple[Array, Array]]:
    """Group cells of unit area, (cells, edges, degree + 1, 2), by their number of patches.

    Returns the positions of each group's cells, and their patches.
    """
    groups: dict[int, list[tuple[Array, Array]]] = defaultdict(list)
    left = np.arange(len(edges))
    for cut in _quick_cuts(n_edges=edges.shape[1], degree=edges.shape[2] - 1):
        patches = cut(edges[left])
        valid = np.asarray(_are_valid(patches).all(axis=1))
        if valid.any():
            groups[patches.shape[1]].append((left[valid], patches[valid]))
        left = left[~valid]
        if not len(left):
            break
    for cell in left:
        patches = _triangulated(edges[cell])
        groups[len(patches)].append((np.array([cell]), patches[None]))
    joined = []
    for parts in groups.values():
        cells, cuts = zip(*parts, strict=True)
        joined.append((np.concatenate(cells), np.concatenate(cuts)))
    return joined


def _quick_cuts(n_edges: int, degree: int) -> list[Callable[[Array], Array]]:
    """Those that suit most cells, in the order in which to try them."""
    if degree == 1:
        apexes = range(min(n_edges, _MOST_APEXES))
        return [partial(_fan_of_quadrilaterals, apex=apex) for apex in apexes]
    if n_edges == 4:
        ruled = [partial(_ruled_quadrilateral, turns=turns) for turns in (0, 1)]
        return [*ruled, _fan_from_the_middle]
    return [_fan_from_the_middle]


@cache
def _probes(degree: int) -> tuple[Array, ...]:
    # The Jacobian is linear in s, and for straight edges in t as well.
    s = np.array([0.0, 1])
    t = np.linspace(0, 1, 16 * degree - 14)
    return patch_functions(degree, s, t)[1:]


def _are_valid(patches: Array) -> Array:
    along, across = _probes(patches.shape[-2] - 1)
    x = patches[..., 0].reshape(-1, len(along))
    y = patches[..., 1].reshape(-1, len(along))
    jacobians = (x @ along) * (y @ across) - (y @ along) * (x @ across)
    largest = jacobians.max(axis=1)
    valid = (jacobians.min(axis=1) >= -1e-9 * largest) & (largest > 1e-13)
    return np.reshape(valid, patches.shape[:-3])


def _fan_of_quadrilaterals(edges: Array, apex: int) -> Array:
    vertices = edges[:, :, 0]
    n = vertices.shape[1]
    corners = [[[i, i + 1], [0, (i + 2) % n]] for i in range(1, n - 1, 2)]
    return vertices[:, (np.array(corners) + apex) % n]


def _ruled_quadrilateral(edges: Array, turns: int) -> Array:
    """One patch between two opposite edges. It is made void unless the other two are straight."""
    edges = np.roll(edges, turns, axis=1)
    straight = bezier.is_straight(edges[:, 1]) & bezier.is_straight(edges[:, 3])
    patch = np.stack([edges[:, 0], edges[:, 2, ::-1]], axis=1)
    return np.where(straight[:, None, None, None], patch, 0)[:, None]


def _fan(edges: Array, centres: Array) -> Array:
    tops = np.broadcast_to(centres[..., None, None, :], edges.shape)
    return np.stack([edges, tops], axis=-3)


def _fan_from_the_middle(edges: Array) -> Array:
    return _fan(edges, edges.mean(axis=(1, 2)))


def _triangles(vertices: Array) -> list[list[int]] | None:
    """A counter-clockwise triangulation of a polygon, or None if it crosses itself."""
    import shapely

    polygon = shapely.Polygon(vertices)
    if not polygon.is_valid:
        return None
    corners = shapely.get_coordinates(shapely.constrained_delaunay_triangles(polygon))
    number = {tuple(vertex): i for i, vertex in enumerate(vertices.tolist())}
    numbers = [number[tuple(corner)] for corner in corners.tolist()]
    # Shapely repeats each triangle's first corner.
    triples = np.array(numbers).reshape(-1, 4)
    return sorted(np.sort(triples[:, :3], axis=1).tolist())


def _triangulated(edges: Array) -> Array:
    """Patches for any simple cell. Curves are halved until each triangle can follow its own."""
    if edges.shape[1] == 2:
        return _paired(edges[:, 0], _triangles(edges[:, 0]) or [])
    for _ in range(_MOST_HALVINGS):
        bulges = _bulges(edges)
        is_halved = bulges >= _OF_THE_LARGEST_BULGE * bulges.max()
        triangles = _triangles(edges[:, 0])
        if triangles and cross(edges[:, 0], edges[:, -1]).sum() > 0:
            patches = [_curved_triangle(edges, corners) for corners in triangles]
            folded = [
                corners
                for corners, own in zip(triangles, patches, strict=True)
                if len(own) and not _are_valid(own).all()
            ]
            if not folded:
                return np.concatenate(patches)
            is_halved = _most_bulging(folded, bulges)
        edges = _with_some_halved(edges, is_halved)
        if len(edges) > _MOST_PIECES:
            break
    raise VemError(
        "a curved cell is too thin or too sharply bent to integrate over; refine it"
    )


def _bulges(edges: Array) -> Array:
    """How far the control points of each edge lie from those of its chord."""
    chords = bezier.elevated(edges[:, [0, -1]], edges.shape[1] - 1)
    distances = np.linalg.norm(edges - chords, axis=2).max(axis=1)
    return np.where(bezier.is_straight(edges), 0, distances)


def _most_bulging(triangles: list[list[int]], bulges: Array) -> Array:
    """A mask, with one of the cell's edges for each of these triangles."""
    mask = np.zeros(len(bulges), dtype=bool)
    for corners in triangles:
        own = [start for start in corners if (start + 1) % len(bulges) in corners]
        mask[max(own, key=lambda edge: bulges[edge])] = True
    return mask


def _with_some_halved(edges: Array, is_halved: Array) -> Array:
    pieces: list[Array] = []
    for edge, halve in zip(edges, is_halved, strict=True):
        pieces += bezier.halves(edge, 0.5) if halve else [edge]
    return np.array(pieces)


def _side(edges: Array, start: int, end: int) -> Array:
    """Of a triangle: the cell's own edge, or a straight line across the cell."""
    if end == (start + 1) % len(edges):
        return np.asarray(edges[start])
    return bezier.elevated(edges[[start, end], 0], edges.shape[1] - 1)


def _curved_triangle(edges: Array, corners: list[int]) -> Array:
    pairs = pairwise([*corners, corners[0]])
    sides = np.array([_side(edges, start, end) for start, end in pairs])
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
