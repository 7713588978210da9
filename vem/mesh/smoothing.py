"""The smooth curve that a chain of curved edges stands for.

A mesh file's quadratic edges meet at slight kinks. Those change no energy, but a stress on the
curve is a few per cent off beside them, and grows without bound at them.
"""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.corners import KINK, turns_at_vertices
from vem.mesh.geometry import Geometry, oriented_curve
from vem.mesh.mesh import Mesh, geometry_of, named_edges, unchecked_mesh

# In radians. A smaller kink changes a stress by less than 1e-4.
_NO_KINK = 2e-5
_SPLINE_DEGREE = 5
_EDGE_DEGREE = 6
# A spline that strays further, as a share of an edge's length, is not the curve that was meant.
_MOST_MOVED = 3e-3


class Smoothed(NamedTuple):
    """largest: the largest kink that it had, in radians. moved: how far an edge did."""

    mesh: Mesh
    largest: float
    moved: float


def kinks_of(geometry: Geometry) -> Array:
    """At each vertex, the slight angle between two curved edges of the boundary, or 0."""
    _, angles = _links(geometry)
    return np.where(angles > _NO_KINK, angles, 0)


def _links(geometry: Geometry) -> tuple[dict[int, int], Array]:
    """For each curved side of the boundary, the one that goes on from it; and their angles."""
    loops = geometry.loops
    sides = loops.open_sides[geometry.side_degrees[loops.open_sides] > 1]
    if not len(sides):
        return {}, np.zeros(len(geometry.points))
    tails, heads = loops.vertices[sides], loops.heads[sides]
    angles = np.abs(turns_at_vertices(geometry, sides))
    from_vertex = dict(zip(tails.tolist(), sides.tolist(), strict=True))
    following = {
        side: from_vertex[head]
        for side, head in zip(sides.tolist(), heads.tolist(), strict=True)
        if head in from_vertex and angles[head] < KINK
    }
    return following, np.where(angles < KINK, angles, 0)


def _chains(following: dict[int, int]) -> list[tuple[list[int], bool]]:
    """Each with whether it is closed."""
    left = dict(following)
    starts = sorted(following.keys() - set(following.values()))
    chains = []
    for side in [*starts, *following]:
        chain = [side]
        while chain[-1] in left:
            chain.append(left.pop(chain[-1]))
        if len(chain) > 1:
            is_closed = chain[-1] == chain[0]
            chains.append((chain[:-1] if is_closed else chain, is_closed))
    return chains


def smoothed(mesh: Mesh) -> Smoothed:
    """Each chain with a kink becomes a spline through the nodes of its edges."""
    geometry = geometry_of(mesh)
    loops = geometry.loops
    following, angles = _links(geometry)
    curves = dict(geometry.curves)
    is_mended = np.zeros(len(angles), dtype=bool)
    moved = 0.0
    for chain, is_closed in _chains(following):
        sides = np.array(chain)
        joints = loops.heads[sides if is_closed else sides[:-1]]
        if angles[joints].max() <= _NO_KINK:
            continue
        old = geometry.side_controls(sides)
        new = _along_a_spline(old, is_closed)
        distances = _distances(old, new)
        if (
            distances > _MOST_MOVED * np.linalg.norm(old[:, -1] - old[:, 0], axis=1)
        ).any():
            continue
        ends = zip(
            loops.vertices[sides].tolist(),
            loops.heads[sides].tolist(),
            new,
            strict=True,
        )
        curves |= dict(oriented_curve(*one) for one in ends)
        is_mended[joints] = True
        moved = max(moved, float(distances.max()))
    if is_mended.any():
        smooth = Geometry(geometry.points, loops, curves)
        mesh = unchecked_mesh(
            smooth, named_edges(mesh), mesh.regions, mesh.cell_data, mesh
        )
    return Smoothed(mesh, float(angles[is_mended].max(initial=0)), moved)


def _along_a_spline(controls: Array, is_closed: bool) -> Array:
    from scipy.interpolate import make_interp_spline

    degree = controls.shape[1] - 1
    nodes = bezier.points_at(controls, np.arange(degree) / degree).reshape(-1, 2)
    nodes = np.vstack([nodes, controls[-1, -1]])
    lengths = np.append(0, np.cumsum(np.linalg.norm(np.diff(nodes, axis=0), axis=1)))
    spline = make_interp_spline(
        lengths,
        nodes,
        k=min(_SPLINE_DEGREE, len(nodes) - 1),
        bc_type="periodic" if is_closed else None,
    )
    at_vertices = lengths[::degree]
    new = bezier.through(
        spline(np.linspace(at_vertices[:-1], at_vertices[1:], _EDGE_DEGREE + 1).T)
    )
    new[:, [0, -1]] = controls[:, [0, -1]]
    return new


def _distances(old: Array, new: Array) -> Array:
    """For each edge, how far the new curve lies across the old."""
    t = np.linspace(0.05, 0.95, 10)
    offsets = bezier.points_at(new, t) - bezier.points_at(old, t)
    return np.abs(np.einsum("spx,xsp->sp", offsets, bezier.normals_at(old, t))).max(
        axis=1
    )
