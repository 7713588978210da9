"""Joining cells that touch in space but not in their vertex numbers."""

from collections import defaultdict

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.geometry import Geometry, oriented_curve
from vem.mesh.topology import Loops, connected_labels

# Mesh files often hold only seven digits, so points that should meet can miss by this much.
_FILE_PRECISION = 1e-6
_ROUND_OFF = 1e-14


def renumbered(geometry: Geometry, new_index: Array, points: Array) -> Geometry:
    """Map the vertices, and drop the sides that this shrinks to nothing."""
    loops = geometry.loops
    vertices = new_index[loops.vertices]
    kept = vertices != new_index[loops.heads]
    kept[loops.starts] |= loops.sum_by_cell(kept.astype(int)) == 0
    curves = {}
    for (first, second), controls in geometry.curves.items():
        ends = int(new_index[first]), int(new_index[second])
        if min(ends) >= 0 and ends[0] != ends[1]:
            pinned = np.vstack([points[ends[0]], controls[1:-1], points[ends[1]]])
            key, curves_controls = oriented_curve(*ends, pinned)
            curves[key] = curves_controls
    return Geometry(
        points, Loops(vertices[kept], loops.sum_by_cell(kept.astype(int))), curves
    )


def _representatives(n_points: int, first: Array, second: Array) -> Array:
    """For each point, the lowest one that the pairs link it to."""
    if not len(first):
        return np.arange(n_points)
    labels = connected_labels(n_points, first, second)
    return np.unique(labels, return_index=True)[1][labels]


def _side_lengths(geometry: Geometry) -> Array:
    points, loops = geometry.points, geometry.loops
    return np.linalg.norm(points[loops.heads] - points[loops.vertices], axis=1)


def repeated_vertices(geometry: Geometry) -> Array:
    """A map of the points that joins the two ends of each side of zero length."""
    loops = geometry.loops
    lengths = _side_lengths(geometry)
    # Refinement toward a singular point makes whole cells that are smaller still.
    is_tiny = loops.sum_by_cell(lengths) <= 1e4 * _ROUND_OFF * geometry.extent
    sizes = np.where(is_tiny, loops.sum_by_cell(lengths), geometry.extent)
    void = lengths <= _ROUND_OFF * sizes[loops.cell_of]
    return _representatives(
        len(geometry.points), loops.vertices[void], loops.heads[void]
    )


def coincident_points(geometry: Geometry) -> Array:
    """A map of the points that joins copies. The two ends of a short edge are no copies."""
    from scipy.spatial import KDTree

    points, loops = geometry.points, geometry.loops
    shortest = np.full(len(points), np.inf)
    lengths = _side_lengths(geometry)
    np.minimum.at(shortest, loops.vertices, lengths)
    np.minimum.at(shortest, loops.heads, lengths)
    rim = np.unique(loops.vertices[loops.open_sides])
    if not len(rim):
        return np.arange(len(points))
    radius = _FILE_PRECISION * geometry.extent
    first, second = rim[
        KDTree(points[rim]).query_pairs(radius, output_type="ndarray")
    ].T
    gap = np.linalg.norm(points[first] - points[second], axis=1)
    copies = gap <= 1e-3 * np.minimum(shortest[first], shortest[second])
    return _representatives(len(points), first[copies], second[copies])


def closest_parameters(controls: Array, targets: Array) -> tuple[Array, Array]:
    """For each curve and its target: the nearest parameter, and the distance there."""
    degree = controls.shape[1] - 1
    samples = np.linspace(0, 1, 4 * degree + 1)
    gaps = np.linalg.norm(
        bezier.points_at(controls, samples) - targets[:, None], axis=2
    )
    t = samples[gaps.argmin(axis=1)]
    for _ in range(2 if degree == 1 else 12):
        miss = targets - np.einsum("ci,cix->cx", bezier.bernstein(degree, t), controls)
        tangent = np.einsum("ci,cix->cx", bezier.bernstein_slopes(degree, t), controls)
        t = np.clip(
            t + (miss * tangent).sum(1) / np.maximum((tangent**2).sum(1), 1e-300), 0, 1
        )
    return t, np.linalg.norm(miss, axis=1)


def hanging_nodes(geometry: Geometry) -> dict[int, list[tuple[float, int]]]:
    """For each side that passes through vertices of its neighbours: their parameters and
    numbers.
    """
    from scipy.spatial import KDTree

    points, loops = geometry.points, geometry.loops
    sides = loops.open_sides
    if not len(sides):
        return {}
    rim = np.unique(loops.vertices[sides])
    controls = geometry.side_controls(sides)
    centres = controls.mean(axis=1)
    radii = np.linalg.norm(controls - centres[:, None], axis=2).max(axis=1)
    near = KDTree(points[rim]).query_ball_point(centres, radii)
    which = np.repeat(np.arange(len(sides)), [len(found) for found in near])
    vertices = rim[np.concatenate(near).astype(int)]
    foreign = (vertices != loops.vertices[sides[which]]) & (
        vertices != loops.heads[sides[which]]
    )
    which, vertices = which[foreign], vertices[foreign]
    if not len(which):
        return {}
    t, distance = closest_parameters(controls[which], points[vertices])
    # A vertex off the side by more than a small angle, seen from the nearer end, is a true gap.
    slack = np.minimum(
        _FILE_PRECISION * geometry.extent, 1e-3 * radii[which] * np.minimum(t, 1 - t)
    )
    found: dict[int, list[tuple[float, int]]] = defaultdict(list)
    for i in np.flatnonzero((distance <= slack) & (t > 0) & (t < 1)):
        side = int(sides[which[i]])
        own = loops.vertices[loops.sides_of(loops.cell_of[[side]])]
        if vertices[i] not in own:
            found[side].append((float(t[i]), int(vertices[i])))
    return {side: sorted(nodes) for side, nodes in found.items()}


def split_sides(
    geometry: Geometry, nodes: dict[int, list[tuple[float, int]]]
) -> tuple[Geometry, dict[tuple[int, int], list[int]]]:
    """Insert hanging nodes. Also returns the chain of vertices that replaces each split edge."""
    loops, curves = geometry.loops, dict(geometry.curves)
    chains = {}
    for side, inner in nodes.items():
        tail, head = int(loops.vertices[side]), int(loops.heads[side])
        key = min(tail, head), max(tail, head)
        t = [0.0, *(parameter for parameter, _ in inner), 1.0]
        chain = chains[key] = [tail, *(vertex for _, vertex in inner), head]
        if curves.pop(key, None) is not None:
            whole = geometry.side_controls(np.array(side))
            for i in range(len(chain) - 1):
                part = bezier.piece(whole, t[i], t[i + 1])
                part[[0, -1]] = geometry.points[chain[i : i + 2]]
                curves.setdefault(*oriented_curve(chain[i], chain[i + 1], part))
    after = np.array([side for side, inner in nodes.items() for _ in inner])
    inserted = [vertex for inner in nodes.values() for _, vertex in inner]
    sizes = loops.sizes + np.bincount(loops.cell_of[after], minlength=len(loops.sizes))
    split = Loops(np.insert(loops.vertices, after + 1, inserted), sizes)
    return Geometry(geometry.points, split, curves), chains
