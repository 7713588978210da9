"""Refusals of cells that no repair can make valid."""

import numpy as np

from vem.arrays import Array, cross
from vem.errors import VemError
from vem.mesh.geometry import Geometry
from vem.mesh.topology import Loops


class CellError(VemError):
    """Carries the cell's position, so that a reader can name it as its file does."""

    def __init__(self, cell: int, fault: str) -> None:
        super().__init__(f"cell {cell} {fault}")
        self.cell, self.fault = int(cell), fault


def refuse_first(
    faulty: Array | np.bool, fault: str, cell_of: Array | None = None
) -> None:
    if faulty.any():
        first = int(np.argmax(faulty))
        raise CellError(first if cell_of is None else cell_of[first], fault)


def plane_axes(points: Array, loops: Loops) -> list[int]:
    """The two axes that span the mesh. A third coordinate must be constant."""
    used = points[loops.vertices]
    refuse_first(
        ~np.isfinite(used).all(axis=1),
        "has a coordinate that is not finite",
        loops.cell_of,
    )
    if points.shape[1] == 2:
        return [0, 1]
    spread = np.ptp(used, axis=0)
    flat = 2 - int(np.argmin(spread[::-1]))
    if spread[flat] <= 1e-6 * spread.max():
        return [axis for axis in range(3) if axis != flat]
    centred = used - used.mean(axis=0)
    normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
    if np.abs(centred @ normal).max() <= 1e-6 * spread.max():
        fault = (
            "lies in a tilted plane; turn the mesh so that one coordinate is constant"
        )
    else:
        fault = "leaves the plane: the surface is not flat"
    height = np.abs(used[:, flat] - np.median(used[:, flat]))
    raise CellError(loops.cell_of[np.argmax(height)], fault)


def check_simple(geometry: Geometry) -> None:
    """Each cell must enclose an area without crossing or touching itself."""
    points, loops = geometry.points, geometry.loops
    least = np.where(geometry.cell_degrees > 1, 2, 3)
    refuse_first(loops.sizes < least, "has fewer than three distinct vertices")
    refuse_first(loops.sizes < 3, "has only two vertices; split one of its curves")
    sides = points[loops.heads] - points[loops.vertices]
    turns = np.arctan2(
        cross(sides, sides[loops.following]), (sides * sides[loops.following]).sum(1)
    )
    convex = np.abs(loops.sum_by_cell(np.abs(turns)) - 2 * np.pi) < 1e-9
    doubtful = np.flatnonzero(~convex | (geometry.cell_degrees > 1))
    if len(doubtful):
        import shapely

        crossing = ~shapely.is_simple(
            shapely.get_exterior_ring(geometry.polygons(doubtful))
        )
        refuse_first(crossing, "crosses itself", doubtful)
    perimeters = loops.sum_by_cell(np.linalg.norm(sides, axis=1))
    refuse_first(np.abs(geometry.areas) <= 1e-13 * perimeters**2, "has no area")


def check_no_folds(geometry: Geometry) -> None:
    """Two counter-clockwise neighbours run along their edge in opposite senses."""
    loops = geometry.loops
    sense = np.bincount(loops.edge_of, np.sign(loops.heads - loops.vertices))
    folded = (np.abs(sense) > 1) | (loops.cells_per_edge > 2)
    refuse_first(folded[loops.edge_of], "overlaps a neighbour", loops.cell_of)


def check_no_overlaps(geometry: Geometry) -> None:
    """Without folds, cells can overlap only if one on the boundary does."""
    import shapely

    rim = np.unique(geometry.loops.cell_of[geometry.loops.open_sides])
    low, high = (
        extreme.reduceat(
            geometry.points[geometry.loops.vertices], geometry.loops.starts
        )
        for extreme in (np.minimum, np.maximum)
    )
    # A point well inside each rim cell stands for it, so that cells which only touch pass.
    marks = shapely.points(geometry.inner_points(rim))
    boxes, which = shapely.STRtree(marks).query(shapely.box(*low.T, *high.T))
    other = boxes != rim[which]
    if other.any():
        inside = shapely.contains(geometry.polygons(boxes[other]), marks[which[other]])
        refuse_first(inside, "overlaps another cell", rim[which[other]])
