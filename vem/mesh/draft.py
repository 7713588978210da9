"""A mesh while it is being refined. Vertices keep their numbers, as a cell's first child does."""

from itertools import pairwise

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.geometry import Geometry, oriented_curve
from vem.mesh.mesh import Mesh, geometry_of, named_edges, unchecked_mesh
from vem.mesh.topology import Loops

Edge = tuple[int, int]


class Draft:
    """Points are complex numbers. `parents` has each cell's number in the mesh that it began as."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, geometry = mesh, geometry_of(mesh)
        loops, vertices = geometry.loops, geometry.loops.vertices.tolist()
        self.points: list[complex] = (
            geometry.points[:, 0] + 1j * geometry.points[:, 1]
        ).tolist()
        ends = [0, *np.cumsum(loops.sizes).tolist()]
        self.loops = [vertices[start:end] for start, end in pairwise(ends)]
        self.parents = list(range(len(self.loops)))
        self._curves, self._middles = dict(geometry.curves), dict[Edge, int]()
        sides = zip(vertices, loops.heads.tolist(), strict=True)
        self._cell_of = dict(zip(sides, loops.cell_of.tolist(), strict=True))

    def curve(self, a: int, b: int) -> Array | None:
        """The control points from a to b, if that edge is curved."""
        controls = self._curves.get((min(a, b), max(a, b)))
        return controls if controls is None or a < b else controls[::-1]

    def forget_points(self, count: int) -> None:
        """Keep only the first so many. No cell may use the others."""
        del self.points[count:]

    def add_point(self, point: complex) -> int:
        self.points.append(point)
        return len(self.points) - 1

    def bend(self, a: int, b: int, controls: Array) -> None:
        """Make a new edge a curve."""
        if not bezier.is_straight(controls):
            ends, oriented = oriented_curve(a, b, controls)
            self._curves[ends] = oriented

    def divide(self, a: int, b: int, t: float) -> int:
        """Put a vertex on the edge. In the neighbour it hangs, as one more vertex."""
        if (controls := self.curve(a, b)) is None:
            new = self.add_point(self.points[a] + t * (self.points[b] - self.points[a]))
        else:
            before, after = bezier.halves(controls, t)
            new = self.add_point(complex(*after[0]))
            del self._curves[min(a, b), max(a, b)]
            pieces = oriented_curve(a, new, before), oriented_curve(new, b, after)
            self._curves |= {
                ends: piece for ends, piece in pieces if not bezier.is_straight(piece)
            }
        self._middles[min(a, b), max(a, b)] = new
        for tail, head in ((a, b), (b, a)):
            if (cell := self._cell_of.pop((tail, head), None)) is not None:
                self.loops[cell].insert(self.loops[cell].index(tail) + 1, new)
                self._cell_of[tail, new] = self._cell_of[new, head] = cell
        return new

    def replace(self, cell: int, children: list[list[int]]) -> list[int]:
        numbers = [cell, *range(len(self.loops), len(self.loops) + len(children) - 1)]
        self.loops[cell] = children[0]
        self.loops += children[1:]
        self.parents += [self.parents[cell]] * (len(children) - 1)
        for number, loop in zip(numbers, children, strict=True):
            self._cell_of |= dict.fromkeys(pairwise([*loop, loop[0]]), number)
        return numbers

    def _pieces(self, a: int, b: int) -> list[Edge]:
        if (middle := self._middles.get((min(a, b), max(a, b)))) is None:
            return [(a, b)]
        return self._pieces(a, middle) + self._pieces(middle, b)

    def mesh(self) -> Mesh:
        """Boundaries, regions and cell data carry over."""
        old, parents = self._mesh, np.array(self.parents)
        points = np.array(self.points).view(float).reshape(-1, 2)
        boundaries = {
            name: np.array(
                [piece for a, b in pairs.tolist() for piece in self._pieces(a, b)], int
            )
            for name, pairs in named_edges(old).items()
        }
        return unchecked_mesh(
            Geometry(points, Loops.of(self.loops), dict(self._curves)),
            {name: pairs.reshape(-1, 2) for name, pairs in boundaries.items()},
            {
                name: np.flatnonzero(np.isin(parents, cells))
                for name, cells in old.regions.items()
            },
            {name: values[parents] for name, values in old.cell_data.items()},
            old,
        )
