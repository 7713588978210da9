"""The trace of a cell's virtual functions: on each edge, a polynomial of that edge's degree.

Its nodes run round the cell. Each edge brings its first vertex and its inner Gauss-Lobatto points.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell import rules


@dataclass(frozen=True, eq=False)
class Traces:
    """degrees: (cells, edges), with the same sum in each row."""

    degrees: Array

    @cached_property
    def highest(self) -> int:
        return int(self.degrees.max())

    @cached_property
    def is_uniform(self) -> bool:
        return int(self.degrees.min()) == self.highest

    @property
    def n_edges(self) -> int:
        return self.degrees.shape[1]

    @cached_property
    def n_nodes(self) -> int:
        return int(self.degrees[0].sum())

    @cached_property
    def vertex_nodes(self) -> Array:
        """(cells, edges)"""
        degrees = self.degrees[:1] if self.is_uniform else self.degrees
        return np.broadcast_to(np.cumsum(degrees, axis=1) - degrees, self.degrees.shape)

    def at_gauss(self, n: int) -> Array:
        """(cells or none, edges · n, nodes): the trace at n Gauss points per edge."""
        if self.is_uniform:
            return rules.trace_matrix(self.highest, self.n_edges, n)
        return self._by_edge(n, lambda degree: rules.nodes_to_gauss(degree, n))

    def swept_area(self) -> Array:
        """(cells, nodes, nodes): ∮ φᵢ dφⱼ, which does not depend on the edges' shape."""
        n = self.highest
        weights = np.tile(rules.gauss(n)[1], self.n_edges)[:, None]
        values = self._by_edge(n, lambda degree: rules.nodes_to_gauss(degree, n))
        slopes = self._by_edge(n, lambda degree: rules.slopes_at_gauss(degree, n))
        return (weights * values).swapaxes(1, 2) @ slopes

    def integrated(self, weighted: Array) -> Array:
        """Weighted data at Gauss points, (cells, ..., points), against each node's trace."""
        return _times(weighted, self.at_gauss(weighted.shape[-1] // self.n_edges))

    def at_nodes(self, values: Array) -> Array:
        """Polynomials at Gauss points, (cells, m, points), carried to the nodes."""
        n = values.shape[-1] // self.n_edges
        if self.is_uniform:
            return rules.on_last_axis(values, rules.gauss_to_nodes(n, self.highest).T)
        return values @ self._by_edge(
            n, lambda degree: rules.gauss_to_nodes(n, degree).T
        )

    def _by_edge(self, n: int, block_of: Callable[[int], Array]) -> Array:
        matrix = np.zeros((*self.degrees.shape, n, self.n_nodes))
        for degree in np.unique(self.degrees).tolist():
            (cells, edges), block = np.nonzero(self.degrees == degree), block_of(degree)
            nodes = self.vertex_nodes[cells, edges, None] + np.arange(block.shape[1])
            matrix[cells[:, None], edges[:, None], :, nodes % self.n_nodes] = block.T
        return matrix.reshape(len(matrix), -1, self.n_nodes)


def _times(values: Array, matrix: Array) -> Array:
    if matrix.ndim == 2:
        return rules.on_last_axis(values, matrix)
    flat = values.reshape(len(values), -1, values.shape[-1]) @ matrix
    return flat.reshape(*values.shape[:-1], -1)
