"""Global numbers for the dofs on the edges: the vertices first, then each edge's inner nodes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell import rules
from vem.cell.degrees import Degrees
from vem.cell.sides import SidePoints
from vem.errors import VemError
from vem.limits import MAX_MATRIX_ENTRIES
from vem.mesh.geometry import Geometry
from vem.problem.physics.operators import Operator

_ALL = slice(None)


@dataclass(frozen=True, eq=False)
class Numbering:
    """Component c of node n is the dof n·`n_components` + c.

    extra_hosts: for the dofs of thin blades, which follow all others, the node at which each
        stands. They count as rotations.
    """

    geometry: Geometry
    degrees: Degrees
    n_components: int
    extra_hosts: Array = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    @cached_property
    def _first_inner(self) -> Array:
        """The first inner node of each edge, and last the number of nodes."""
        counts = np.append(0, self.degrees.of_edges - 1)
        return len(self.geometry.points) + np.cumsum(counts)

    @cached_property
    def n_nodes(self) -> int:
        return int(self._first_inner[-1])

    @property
    def n_nodal_dofs(self) -> int:
        return self.n_nodes * self.n_components

    @property
    def n_dofs(self) -> int:
        return self.n_nodal_dofs + len(self.extra_hosts)

    def node_of(self, dofs: Array) -> Array:
        if not len(self.extra_hosts):
            return dofs // self.n_components
        extra = dofs - self.n_nodal_dofs
        hosts = self.extra_hosts[np.maximum(extra, 0)]
        return np.where(extra < 0, dofs // self.n_components, hosts)

    def component_of(self, dofs: Array) -> Array:
        last = self.n_components - 1
        return np.where(dofs < self.n_nodal_dofs, dofs % self.n_components, last)

    def are_of(self, dofs: Array, components: slice) -> Array:
        """A mask of the dofs that belong to these components."""
        own = self.component_of(dofs)
        return (own >= components.start) & (own < components.stop)

    def by_node(self, values: Array) -> Array:
        """A view (nodes, components) of a value for each dof."""
        return values[: self.n_nodal_dofs].reshape(-1, self.n_components)

    def by_degree(self, sides: Array) -> Iterator[tuple[int, Array]]:
        degrees = self.degrees.of_sides[sides]
        for group in positions_by_value(degrees):
            yield int(degrees[group[0]]), sides[group]

    def _nodes(self, sides: Array, steps: Array) -> Array:
        """The node so many steps from each side's tail, short of its head."""
        loops = self.geometry.loops
        tails = loops.vertices[sides]
        # An edge's inner nodes are numbered from its lower vertex.
        runs_upward = tails < loops.heads[sides]
        from_lower = np.where(runs_upward, steps, self.degrees.of_sides[sides] - steps)
        inner = self._first_inner[loops.edge_of[sides]] + from_lower - 1
        return np.where(steps == 0, tails, inner)

    def side_nodes(self, sides: Array) -> Array:
        """(sides, degree + 1): the nodes from tail to head, along sides of one degree."""
        steps = np.arange(self.degrees.of_sides[sides[0]])
        nodes = self._nodes(sides[:, None], steps)
        return np.column_stack([nodes, self.geometry.loops.heads[sides]])

    @cached_property
    def points(self) -> Array:
        """(nodes, 2)"""
        points = np.empty((self.n_nodes, 2))
        all_sides = np.arange(len(self.degrees.of_sides))
        for degree, sides in self.by_degree(all_sides):
            at_nodes = SidePoints(self.geometry, sides, rules.lobatto(degree))
            points[self.side_nodes(sides)] = at_nodes.points
        points[: len(self.geometry.points)] = self.geometry.points
        return points

    def dofs_of(self, nodes: Array, components: slice = _ALL) -> Array:
        """(rows, nodes) -> (rows, dofs)"""
        dofs = (
            nodes[..., None] * self.n_components
            + np.arange(self.n_components)[components]
        )
        return dofs.reshape(len(nodes), -1)

    def cell_dofs(self, sides: Array, part: Operator) -> Array:
        """(cells, boundary dofs), in the order of the element matrices of that operator."""
        counts = self.degrees.of_sides[sides].ravel()
        if counts.min() == counts.max():
            nodes = self._nodes(sides.ravel(), np.arange(counts[0])[:, None]).T
        else:
            starts = np.cumsum(counts) - counts
            steps = np.arange(counts.sum()) - np.repeat(starts, counts)
            nodes = self._nodes(np.repeat(sides, counts), steps)
        return self.dofs_of(nodes.reshape(len(sides), -1), part.own_components)


def check_matrix_size(
    n_edges: Array, p: int | Array, n_components: int, counts: Array
) -> None:
    """Refuse too many cells for their degree. `counts` has the number with each `n_edges`."""
    entries = float(
        (counts * (n_components * (n_edges * p + p * (p - 1) / 2)) ** 2).sum()
    )
    if entries > MAX_MATRIX_ENTRIES:
        raise VemError(
            f"{counts.sum():,} cells at p = {np.max(p)} have {entries:.1e} entries in their "
            f"matrices; the limit is {MAX_MATRIX_ENTRIES:.0e}, so lower p or take fewer cells"
        )
