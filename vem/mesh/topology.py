"""Cells as loops of vertices, and the edges that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array


@dataclass(frozen=True, eq=False)
class Loops:
    """The vertices of all cells, end to end.

    A position in `vertices` also names a side: the edge from that vertex to the cell's next one.
    """

    vertices: Array
    sizes: Array

    @classmethod
    def of(cls, cells: Sequence[Sequence[int] | Array]) -> "Loops":
        sizes = np.fromiter(map(len, cells), dtype=np.int64, count=len(cells))
        return cls(np.concatenate(cells), sizes)

    @cached_property
    def starts(self) -> Array:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def cell_of(self) -> Array:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @cached_property
    def following(self) -> Array:
        """The next side of the same cell."""
        following = np.arange(1, len(self.vertices) + 1)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    @cached_property
    def heads(self) -> Array:
        """The vertex at which each side ends."""
        return self.vertices[self.following]

    @cached_property
    def _unique_edges(self) -> tuple[Array, Array, Array]:
        keys = pair_keys(np.stack([self.vertices, self.heads], axis=1))
        return np.unique(keys, return_inverse=True, return_counts=True)

    @cached_property
    def edges(self) -> Array:
        """(n_edges, 2), the lower vertex first."""
        return np.stack(np.divmod(self._unique_edges[0], 2**32), axis=1)

    @property
    def edge_of(self) -> Array:
        """The edge of each side."""
        return self._unique_edges[1]

    @property
    def cells_per_edge(self) -> Array:
        return self._unique_edges[2]

    @cached_property
    def open_sides(self) -> Array:
        """The sides that no other cell shares."""
        return np.flatnonzero(self.cells_per_edge[self.edge_of] == 1)

    def find_edges(self, pairs: Array) -> Array:
        """The edge between each pair of vertices, or -1."""
        known, keys = self._unique_edges[0], pair_keys(pairs)
        found = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return np.where(known[found] == keys, found, -1)

    def sides_of(self, cells: Array) -> Array:
        """(len(cells), n_vertices), for cells of one size."""
        return self.starts[cells, None] + np.arange(self.sizes[cells[0]])

    def sum_by_cell(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts, axis=0)

    def reversing(self, cells: Array) -> "Loops":
        """The same loops, with those of the masked cells turned round."""
        position = np.arange(len(self.vertices))
        mirrored = (2 * self.starts + self.sizes - 1)[self.cell_of] - position
        return Loops(
            self.vertices[np.where(cells[self.cell_of], mirrored, position)], self.sizes
        )

    def as_lists(self) -> list[Array]:
        return np.split(self.vertices, self.starts[1:])


def pair_keys(pairs: Array) -> Array:
    pairs = np.asarray(pairs, dtype=np.int64).reshape(-1, 2)
    return np.minimum(pairs[:, 0], pairs[:, 1]) * 2**32 + np.maximum(
        pairs[:, 0], pairs[:, 1]
    )


def connected_labels(n_items: int, first: Array, second: Array) -> Array:
    """The component of each item in the graph whose links are `first[i]`-`second[i]`."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    graph = coo_array(
        (np.ones(len(first), dtype=bool), (first, second)), shape=(n_items, n_items)
    )
    return np.asarray(connected_components(graph, directed=False)[1])
