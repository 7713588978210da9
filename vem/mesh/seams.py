"""Boundaries that may not be meant: between unjoined parts, across thin gaps, and round holes."""

import numpy as np

from vem.arrays import Array, cross
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.geometry import Geometry
from vem.mesh.topology import connected_labels
from vem.plurals import counted

# As a share of an edge's length: how far across a gap to look, and from where.
_THIN, _CLEAR_OF_THE_EDGE = 0.05, 1e-3
_ALONG = np.array([0.5, 0.2, 0.8])


def parts_note(bodies: Array) -> list[str]:
    sizes = np.bincount(bodies)
    if len(sizes) == 1:
        return []
    return [
        f"the mesh is in {len(sizes)} unjoined parts, of which the smallest has {sizes.min()} of "
        "the cells; they share no edge, so nothing passes between them"
    ]


def hole_sides(geometry: Geometry) -> Array:
    """Return the sides of those loops of the boundary that run clockwise."""
    loops = geometry.loops
    sides = loops.open_sides
    tails, heads = loops.vertices[sides], loops.heads[sides]
    rims = connected_labels(len(geometry.points), tails, heads)[tails]
    points = bezier.points_at(geometry.side_controls(sides), np.linspace(0, 1, 4))
    points = points - geometry.points[0]
    areas = np.bincount(rims, cross(points[:, :-1], points[:, 1:]).sum(axis=1))
    return sides[areas[rims] < 0]


def check_no_seam(before: Geometry, after: Geometry) -> None:
    """Refuse a merge that closes a line of edges, unless no two cells shared an edge before it."""
    n_closed = (len(before.loops.open_sides) - len(after.loops.open_sides)) // 2
    if n_closed > 0 and (before.loops.cells_per_edge > 1).any():
        raise VemError(
            f"coincident points lie along {counted(n_closed, 'edge')}, which may be a seam or a "
            "crack; to join them give merge_points: true, and to keep it open, merge_points: false"
        )


def gap_note(geometry: Geometry, allow_cracks: bool) -> list[str]:
    """With `allow_cracks`, edges that lie exactly on one another are meant."""
    import shapely
    from scipy.spatial import KDTree

    loops = geometry.loops
    sides = loops.open_sides
    controls, cells = geometry.side_controls(sides), loops.cell_of[sides]
    points, tangents = (
        bezier.points_at(controls, _ALONG),
        bezier.tangents_at(controls, _ALONG),
    )
    lengths = np.linalg.norm(controls[:, -1] - controls[:, 0], axis=1)
    reach = np.minimum(lengths, 5 * geometry.areas[cells] / lengths)[:, None, None]
    outward = (
        tangents[..., ::-1]
        * [1, -1]
        * reach
        / np.linalg.norm(tangents, axis=2)[..., None]
    )
    rays = np.stack(
        [points + share * outward for share in (_CLEAR_OF_THE_EDGE, _THIN)], axis=2
    )
    rim = np.unique(cells)
    ray, hit = shapely.STRtree(geometry.polygons(rim)).query(
        shapely.linestrings(rays.reshape(-1, 2, 2)), predicate="intersects"
    )
    facing = np.unique((ray // len(_ALONG))[rim[hit] != cells[ray // len(_ALONG)]])
    if allow_cracks and len(facing):
        apart = KDTree(points[:, 0]).query(points[facing, 0], k=2)[0][:, 1]
        facing = facing[apart > 1e-5 * lengths[facing]]
    if not len(facing):
        return []
    x, y = points[facing[0], 0]
    return [
        f"{len(facing)} edges of the boundary face another across a thin gap, as at ({x:.6g}, "
        f"{y:.6g}); unless that is a crack or a slot, the cells there should share their edges"
    ]
