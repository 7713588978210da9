"""Points, loops and curves together: the shape of the cells, without names or checks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vem.arrays import Array, cross, positions_by_value
from vem.mesh import bezier
from vem.mesh.topology import Loops, connected_labels

Curves = dict[tuple[int, int], Array]

_SAMPLES_PER_CURVE = 32


def oriented_curve(
    first: int, second: int, controls: Array
) -> tuple[tuple[int, int], Array]:
    """A curve as it is stored: from its lower vertex to its higher one."""
    return (
        ((first, second), controls)
        if first < second
        else ((second, first), controls[::-1])
    )


@dataclass(frozen=True, eq=False)
class Geometry:
    points: Array
    loops: Loops
    curves: Curves

    @cached_property
    def extent(self) -> float:
        return float(np.ptp(self.points[self.loops.vertices], axis=0).max())

    @cached_property
    def side_degrees(self) -> Array:
        degrees = np.ones(len(self.loops.edges), dtype=np.int64)
        if self.curves:
            edges = self.loops.find_edges(np.array(list(self.curves)))
            sizes = np.array([len(controls) - 1 for controls in self.curves.values()])
            degrees[edges[edges >= 0]] = sizes[edges >= 0]
        return degrees[self.loops.edge_of]

    @cached_property
    def cell_degrees(self) -> Array:
        return np.maximum.reduceat(self.side_degrees, self.loops.starts)

    @cached_property
    def outline_kinds(self) -> Array:
        """Equal for cells whose `outlines` have the same number of points."""
        return self.loops.sizes * 2 + (self.cell_degrees > 1)

    @cached_property
    def bodies(self) -> Array:
        """For each cell, the number of the part that it belongs to through shared edges."""
        loops = self.loops
        owner = np.empty(len(loops.edges), dtype=np.int64)
        owner[loops.edge_of] = loops.cell_of
        return connected_labels(len(loops.sizes), loops.cell_of, owner[loops.edge_of])

    @cached_property
    def middles(self) -> Array:
        """The mean of each cell's vertices."""
        return (
            self.loops.sum_by_cell(self.points[self.loops.vertices])
            / self.loops.sizes[:, None]
        )

    def side_controls(self, sides: Array, degree: int | None = None) -> Array:
        """The sides as curves of one degree, in their cell's sense: (..., degree + 1, 2)."""
        flat = sides.ravel()
        degree = degree or int(self.side_degrees[flat].max(initial=1))
        tails, heads = self.loops.vertices[flat], self.loops.heads[flat]
        controls = bezier.elevated(
            self.points[np.stack([tails, heads], axis=1)], degree
        )
        for i in np.flatnonzero(self.side_degrees[flat] > 1):
            tail, head = int(tails[i]), int(heads[i])
            curve = (
                self.curves[tail, head]
                if tail < head
                else self.curves[head, tail][::-1]
            )
            controls[i] = bezier.elevated(curve, degree)
        return controls.reshape(*sides.shape, degree + 1, 2)

    @cached_property
    def areas(self) -> Array:
        """Signed areas, measured from each cell's first vertex so that no digits cancel."""
        loops = self.loops
        origins = self.points[loops.vertices[loops.starts]][loops.cell_of]
        swept = cross(
            self.points[loops.vertices] - origins, self.points[loops.heads] - origins
        )
        curved = np.flatnonzero(self.side_degrees > 1)
        if len(curved):
            controls = self.side_controls(curved) - origins[curved, None]
            t, weights = np.polynomial.legendre.leggauss(controls.shape[1])
            t = (t + 1) / 2
            rate = cross(bezier.points_at(controls, t), bezier.tangents_at(controls, t))
            swept[curved] = rate @ weights / 2
        return loops.sum_by_cell(swept) / 2

    @cached_property
    def diameters(self) -> Array:
        diameters = np.empty(len(self.loops.sizes))
        for group in positions_by_value(self.outline_kinds):
            n_points = self.outlines(group[:1]).shape[1]
            for cells in np.array_split(
                group, min(len(group), len(group) * n_points**2 // 10**6 + 1)
            ):
                outline = self.outlines(cells) @ np.array([1, 1j])
                diameters[cells] = np.abs(outline[:, :, None] - outline[:, None]).max(
                    axis=(1, 2)
                )
        return diameters

    def outlines(self, cells: Array) -> Array:
        """Points round cells of one size, which follow any curves closely: (cells, points, 2)."""
        sides = self.loops.sides_of(cells)
        if self.cell_degrees[cells].max() == 1:
            return self.points[self.loops.vertices[sides]]
        t = np.arange(_SAMPLES_PER_CURVE) / _SAMPLES_PER_CURVE
        return bezier.points_at(self.side_controls(sides), t).reshape(len(cells), -1, 2)

    def polygons(self, cells: Array | None = None) -> Any:
        """The outlines as an array of Shapely polygons."""
        import shapely

        cells = np.arange(len(self.loops.sizes)) if cells is None else cells
        polygons = np.empty(len(cells), dtype=object)
        for group in positions_by_value(self.outline_kinds[cells]):
            polygons[group] = shapely.polygons(self.outlines(cells[group]))
        return polygons

    @cached_property
    def tree(self) -> Any:
        """Of the `polygons`, to find the cell of a point."""
        import shapely

        return shapely.STRtree(self.polygons())

    def inner_points(self, cells: Array | None = None) -> Array:
        """A point well inside each cell, however concave."""
        import shapely

        # GEOS raises a floating-point flag on its way, though its result is sound.
        with np.errstate(over="ignore"):
            return shapely.get_coordinates(
                shapely.point_on_surface(self.polygons(cells))
            )
