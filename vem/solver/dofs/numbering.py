"""Global numbers for the dofs on the edges: the vertices first, then each edge's inner nodes."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell import rules
from vem.cell.degrees import Degrees
from vem.mesh import bezier
from vem.mesh.geometry import Geometry
from vem.problem.physics.operators import Operator


class Numbering:
    """Component c of node n is the dof n·`n_components` + c."""

    def __init__(self, geometry: Geometry, degrees: Degrees, n_components: int) -> None:
        self.geometry, self.degrees, self.n_components = geometry, degrees, n_components
        ends = len(geometry.points) + np.cumsum(degrees.of_edges - 1)
        self._first_inner, self.n_nodes = ends - (degrees.of_edges - 1), int(ends[-1])
        self.n_dofs = self.n_nodes * n_components

    def by_degree(self, sides: Array) -> Iterator[tuple[int, Array]]:
        degrees = self.degrees.of_sides[sides]
        for group in positions_by_value(degrees):
            yield int(degrees[group[0]]), sides[group]

    def _nodes(self, sides: Array, steps: Array) -> Array:
        """The node so many steps from each side's tail, short of its head."""
        loops = self.geometry.loops
        tails = loops.vertices[sides]
        inner = np.where(tails < loops.heads[sides], steps, self.degrees.of_sides[sides] - steps)
        return np.where(steps == 0, tails, self._first_inner[loops.edge_of[sides]] + inner - 1)

    def side_nodes(self, sides: Array) -> Array:
        """(sides, degree + 1): the nodes from tail to head, along sides of one degree."""
        nodes = self._nodes(sides[:, None], np.arange(self.degrees.of_sides[sides[0]]))
        return np.column_stack([nodes, self.geometry.loops.heads[sides]])

    @cached_property
    def points(self) -> Array:
        """(nodes, 2)"""
        points = np.empty((self.n_nodes, 2))
        for degree, sides in self.by_degree(np.arange(len(self.degrees.of_sides))):
            controls = self.geometry.side_controls(sides)
            points[self.side_nodes(sides)] = bezier.points_at(controls, rules.lobatto(degree))
        points[: len(self.geometry.points)] = self.geometry.points
        return points

    def dofs_of(self, nodes: Array) -> Array:
        """(rows, nodes) -> (rows, dofs)"""
        dofs = nodes[..., None] * self.n_components + np.arange(self.n_components)
        return dofs.reshape(len(nodes), -1)

    def cell_dofs(self, sides: Array, part: Operator) -> Array:
        """(cells, boundary dofs), in the order of the element matrices of that operator."""
        counts = self.degrees.of_sides[sides].ravel()
        if counts.min() == counts.max():
            nodes = self._nodes(sides.ravel(), np.arange(counts[0])[:, None]).T
        else:
            steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
            nodes = self._nodes(np.repeat(sides, counts), steps)
        return part.own_part(self.dofs_of(nodes.reshape(len(sides), -1)), self.n_components)
