"""Cells whose arrays have the same shape, each moved to the origin and scaled to unit area.

Stiffness matrices and dofs do not change under that map, so congruent cells share one shape.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell import rules
from vem.cell.degrees import Degrees
from vem.cell.patches import cut_into_patches
from vem.cell.traces import Traces
from vem.mesh.geometry import Geometry

# Each cell starts at its first vertex in this direction, whatever the numbering of the mesh.
_SWEEP = np.array([np.cos(0.7390851), np.sin(0.7390851)])
_BYTES_PER_ARRAY = 4_000_000
_FEWEST_CELLS = 8


@dataclass(frozen=True, eq=False)
class Shapes:
    """edges: (shapes, 2, n_edges, degree + 1). patches: (shapes, 2, n_patches, 2·degree + 2).

    `owners` holds a cell of each shape.
    """

    owners: Array
    edges: Array
    patches: Array

    @property
    def n_edges(self) -> int:
        return self.edges.shape[2]

    @property
    def degree(self) -> int:
        return self.edges.shape[3] - 1

    def take(self, which: Array) -> "Shapes":
        return Shapes(self.owners[which], self.edges[which], self.patches[which])

    def volume_rule(self, n: int) -> tuple[Array, Array]:
        """Points (shapes, 2, P) and weights (shapes, P), exact to degree 2n - 2."""
        *functions, weights = rules.patch_rule(self.degree, n)
        controls = self.patches.reshape(len(self.patches), 2, -1)
        points, along, across = (
            rules.on_last_axis(controls, matrix) for matrix in functions
        )
        jacobians = along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]
        return points, np.abs(jacobians) * np.tile(weights, self.patches.shape[2])

    def edge_rule(self, n: int) -> tuple[Array, Array]:
        """Points and weighted outward normals, (shapes, 2, P), with degree·n points per edge."""
        controls = self.edges.reshape(len(self.edges), 2, -1)
        points, tangents = (
            rules.on_last_axis(controls, matrix)
            for matrix in rules.edge_rule(self.degree, self.degree * n)
        )
        return points, tangents[:, ::-1] * np.array([[1.0], [-1]])


@dataclass(frozen=True, eq=False)
class Batch:
    """A point ξ of `shapes[shape_of[i]]` lies at `origins[i] + scales[i]·ξ` in cell `cells[i]`.

    `extent` is the size of the whole mesh. Two batches of one mesh are equal if their keys are.
    """

    cells: Array
    sides: Array
    origins: Array
    scales: Array
    shape_of: Array
    shapes: Shapes
    extent: float
    p: int
    traces: Traces

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def key(self) -> tuple[bytes, int, int | bytes]:
        traces = self.traces
        edges = traces.highest if traces.is_uniform else traces.degrees.tobytes()
        return self.cells.tobytes(), self.p, edges

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Batch) and self.key == other.key

    @property
    def has_copies(self) -> bool:
        return len(self.shapes.owners) < len(self.cells)

    def take(self, which: Array) -> "Batch":
        """The cells at rising positions."""
        if len(which) == len(self):
            return self
        used, shape_of = np.unique(self.shape_of[which], return_inverse=True)
        return replace(
            self,
            cells=self.cells[which],
            sides=self.sides[which],
            origins=self.origins[which],
            scales=self.scales[which],
            shape_of=shape_of,
            shapes=self.shapes.take(used),
            traces=Traces(self.traces.degrees[which]),
        )

    def one_per_shape(self) -> "Batch":
        if not self.has_copies:
            return self
        _, firsts = np.unique(self.shape_of, return_index=True)
        return self.take(firsts)

    def per_cell(self, per_shape: Array) -> Array:
        return spread(per_shape, self.shape_of)

    def placed(self, points: Array) -> tuple[Array, Array]:
        """x and y, (cells, P), of points given per shape."""
        placed = self.origins[:, :, None] + self.scales[:, None, None] * self.per_cell(
            points
        )
        return placed[:, 0], placed[:, 1]

    def sites(self, points: Array) -> tuple[Array, Array, Array]:
        """Those, and their cells: what a field is called with."""
        return *self.placed(points), self.cells[:, None]

    def rule(self, n: int) -> tuple[tuple[Array, Array, Array], Array]:
        """The `sites` of a volume rule, and each cell's weights at unit area."""
        points, weights = self.shapes.volume_rule(n)
        return self.sites(points), self.per_cell(weights)


def spread(distinct: Array, index: Array) -> Array:
    """`distinct[index]` for an index that rises and names each row, without a copy if possible."""
    if len(distinct) == len(index):
        return distinct
    if len(distinct) == 1:
        return np.broadcast_to(distinct, (len(index), *distinct.shape[1:]))
    return distinct[index]


def n_polynomials(degree: int) -> int:
    return max(degree + 1, 0) * max(degree + 2, 0) // 2


def cells_per_batch(shapes: Shapes, degree: int, n_components: int) -> int:
    """As many cells as keep the largest arrays of the element code near the processor's cache."""
    size = n_polynomials(degree)
    n_lines = shapes.patches.shape[2] * (degree + 1) + shapes.n_edges
    n_points = n_lines * (degree + 1) * shapes.degree
    n_dofs = n_components * (shapes.n_edges * degree + size)
    n_entries = max(size * n_points, n_dofs**2 // 2)
    return max(_FEWEST_CELLS, _BYTES_PER_ARRAY // (8 * n_entries))


def make_batches(
    geometry: Geometry,
    cells: Array,
    degrees: Degrees,
    n_components: int,
    congruence: bool = True,
) -> list[Batch]:
    batches = []
    for positions in positions_by_value(_kinds(geometry, degrees)[cells]):
        for whole in _alike(geometry, cells[positions], degrees, congruence):
            most = cells_per_batch(whole.shapes, whole.p, n_components)
            count = math.ceil(len(whole) / most)
            parts = np.array_split(np.arange(len(whole)), count)
            batches += [whole.take(part) for part in parts]
    return batches


def _kinds(geometry: Geometry, degrees: Degrees) -> Array:
    """One number for each cell, which is equal where the arrays have the same shapes."""
    kinds = geometry.loops.sizes
    kinds = kinds * 64 + geometry.cell_degrees
    kinds = kinds * 64 + degrees.of_cells
    return kinds * 2**24 + geometry.loops.sum_by_cell(degrees.of_sides)


def _congruent(edges: Array, degrees: Array) -> tuple[Array, Array]:
    """A cell of each distinct shape, and the shape of each cell."""
    count = len(edges)
    controls = edges[:, :, :-1].reshape(count, -1)
    rounded = np.rint(controls * 2.0**40).astype(np.int64)
    # One sum tells the cells of an unstructured mesh apart, far sooner than sorting whole rows.
    sums = rounded[:, 0] + 3 * rounded[:, 1]
    if np.diff(np.sort(sums)).all():
        return np.arange(count), np.arange(count)
    if np.ptp(degrees):
        rounded = np.hstack([rounded, degrees])
    rows = rounded.view(f"V{rounded[0].nbytes}")[:, 0]
    _, owners, shape_of = np.unique(rows, return_index=True, return_inverse=True)
    return owners, shape_of


def _sides_from_the_first(geometry: Geometry, cells: Array) -> Array:
    sides = geometry.loops.sides_of(cells)
    n_sides = sides.shape[1]
    vertices = geometry.points[geometry.loops.vertices[sides]]
    first = np.argmin(vertices @ _SWEEP, axis=1)
    steps = (first[:, None] + np.arange(n_sides)) % n_sides
    return sides[:, :1] + steps


def _coordinates_second(points: Array) -> Array:
    return np.ascontiguousarray(np.moveaxis(points, -1, 1))


def _alike(
    geometry: Geometry, cells: Array, degrees: Degrees, congruence: bool
) -> list[Batch]:
    """Split cells with the same number and degree of edges by their number of patches."""
    sides = _sides_from_the_first(geometry, cells)
    controls = geometry.side_controls(sides)
    origins = controls[:, :, 0].mean(axis=1)
    scales = np.sqrt(geometry.areas[cells])
    edges = (controls - origins[:, None, None]) / scales[:, None, None, None]
    of_sides = degrees.of_sides[sides]
    if congruence:
        owners, shape_of = _congruent(edges, of_sides)
    else:
        owners = shape_of = np.arange(len(cells))

    batches = []
    for members, patches in cut_into_patches(edges[owners]):
        # Neighbours in the mesh stay neighbours in memory.
        order = np.argsort(owners[members])
        members = members[order]
        patches = _coordinates_second(patches[order])
        shapes = Shapes(
            owners=cells[owners[members]],
            edges=_coordinates_second(edges[owners[members]]),
            patches=patches.reshape(*patches.shape[:3], -1),
        )
        # Each shape's position among these, or -1.
        rank = np.full(len(owners), -1)
        rank[members] = np.arange(len(members))
        which = np.flatnonzero(rank[shape_of] >= 0)
        which = which[np.argsort(rank[shape_of[which]], kind="stable")]
        batch = Batch(
            cells=cells[which],
            sides=sides[which],
            origins=origins[which],
            scales=scales[which],
            shape_of=rank[shape_of[which]],
            shapes=shapes,
            extent=geometry.extent,
            p=int(degrees.of_cells[cells[0]]),
            traces=Traces(of_sides[which]),
        )
        batches.append(batch)
    return batches


def diameters_of(outlines: Array) -> Array:
    """Of cells, from points (cells, 2, m) round each."""
    points = outlines[:, 0] + 1j * outlines[:, 1]
    distances = np.abs(points[:, :, None] - points[:, None])
    return distances.max(axis=(1, 2))
