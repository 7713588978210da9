"""The weights B of the inner products (v, B w) between polynomial fields.

A polynomial field is a column of coefficients; row `i·n_fields + a` goes with q_i in field a.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array


class Weight:
    """The identity. Subclasses are the other weights."""

    def times(self, fields: Array) -> Array:
        """The moments of B·w for each column w."""
        return fields

    def on(self, fields: slice) -> "Weight":
        """Its block for some of the fields."""
        return self

    def gram(self, n_cells: int, size: int) -> Array:
        """(v, B w) between the first so many fields of the basis."""
        identity = np.broadcast_to(np.eye(size), (n_cells, size, size))
        return self.times(identity).swapaxes(1, 2)


IDENTITY = Weight()


@dataclass(eq=False)
class ConstantWeight(Weight):
    """matrices: (cells or 1, fields, fields)."""

    matrices: Array

    def times(self, fields: Array) -> Array:
        n_fields = self.matrices.shape[-1]
        by_polynomial = fields.reshape(len(fields), -1, n_fields, fields.shape[2])
        return (self.matrices[:, None] @ by_polynomial).reshape(fields.shape)

    def on(self, fields: slice) -> Weight:
        return ConstantWeight(self.matrices[:, fields, fields])


@dataclass(eq=False, kw_only=True)
class VariableWeight(Weight):
    """One that varies within the cells. `layout` numbers its distinct entries.

    products: for each entry that is not zero, the means of q_i·entry·q_j, (cells, N, N).
    on_edges: gives the entries at the points of an edge rule, (entries, cells, points), and the
        weighted normals there. Only -VC needs them.
    sizes: what the entries on the edges are still to be divided by, in each cell.
    """

    layout: Array
    products: dict[int, Array]
    on_edges: Callable[[], tuple[Array, Array]]
    sizes: Array

    @cached_property
    def mass(self) -> Array:
        """The means of q_i B q_j: (cells, N·fields, N·fields)."""
        cells, size, _ = next(iter(self.products.values())).shape
        n_fields = len(self.layout)
        mass = np.zeros((cells, size, n_fields, size, n_fields))
        for a, row in enumerate(self.layout.tolist()):
            for b, entry in enumerate(row):
                if entry in self.products:
                    mass[:, :, a, :, b] = self.products[entry]
        return mass.reshape(cells, size * n_fields, -1)

    def times(self, fields: Array) -> Array:
        size = fields.shape[1]
        return self.mass[:, :size, :size] @ fields

    def gram(self, n_cells: int, size: int) -> Array:
        return self.mass[:, :size, :size].swapaxes(1, 2)

    def on(self, fields: slice) -> Weight:
        return VariableWeight(
            layout=self.layout[fields, fields],
            products=self.products,
            on_edges=self.on_edges,
            sizes=self.sizes,
        )

    def tractions(self, derivative: Array) -> Array:
        """B·n, weighted, for the pattern of an operator: (cells, fields, points·components)."""
        entries, normals = self.on_edges()
        matrix = entries[self.layout]
        cells, _, n_points = normals.shape
        tractions = np.zeros((derivative.shape[1], len(matrix), cells, n_points))
        for field, component, axis in zip(*np.nonzero(derivative), strict=True):
            tractions[component] += matrix[field] * normals[:, axis]
        tractions /= self.sizes[:, None]
        return tractions.transpose(2, 1, 3, 0).reshape(cells, len(matrix), -1)
