"""Adding up the cells' matrices and vectors. A row or column numbered -1 is left out."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vem.arrays import Array, diagonals_of

# Matrices (cells, n, n) or vectors (cells, n), with their rows (cells, n).
Part = tuple[Array, Array]
# Matrices (cells, m, n), with their rows (cells, m) and their columns (cells, n).
RectangularPart = tuple[Array, Array, Array]


def scattered(parts: Sequence[Part], size: int) -> Array:
    """The sum of vectors. No row may be -1."""
    values = np.concatenate([vectors.ravel() for vectors, _ in parts])
    rows = np.concatenate([numbers.ravel() for _, numbers in parts])
    return np.bincount(rows, values, minlength=size)


def sparse_matrix(
    parts: Sequence[RectangularPart], shape: tuple[int, int]
) -> sparse.coo_array:
    """The sum of matrices, whole. No row or column may be -1."""
    values, rows, columns = [], [], []
    for matrices, own_rows, own_columns in parts:
        values.append(matrices.ravel())
        rows.append(np.broadcast_to(own_rows[:, :, None], matrices.shape).ravel())
        columns.append(np.broadcast_to(own_columns[:, None], matrices.shape).ravel())
    places = np.concatenate(rows), np.concatenate(columns)
    return sparse.coo_array((np.concatenate(values), places), shape=shape)


def cell_by_cell(
    parts: Sequence[RectangularPart], size: int
) -> Callable[[Array], Array]:
    """The product with a sum of matrices, which is never formed."""

    def product(vector: Array) -> Array:
        padded = np.append(vector, 0)
        result = np.zeros(size + 1)
        for matrices, rows, columns in parts:
            products = matrices @ padded[columns[:, :, None]]
            np.add.at(result, rows.ravel(), products.ravel())
        return result[:size]

    return product


class Triplets(NamedTuple):
    values: Array
    rows: Array
    columns: Array


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    """The rows, the columns and the flat positions of a lower triangle."""
    rows, columns = np.tril_indices(size)
    return rows, columns, rows * size + columns


def n_triangle_entries(numbers: Sequence[Array]) -> int:
    return sum(rows.size * (rows.shape[1] + 1) // 2 for rows in numbers)


def lower_triplets(parts: Sequence[Part]) -> Triplets:
    """The entries of a symmetric sum's lower triangle, before equal places are added up."""
    total = n_triangle_entries([numbers for _, numbers in parts])
    values = np.empty(total)
    rows, columns = np.empty((2, total), dtype=np.int32)
    end = 0
    for matrices, numbers in parts:
        i, j, flat = _triangle(numbers.shape[1])
        first = numbers.take(i, axis=1).ravel()
        second = numbers.take(j, axis=1).ravel()
        entries = matrices.reshape(len(matrices), -1).take(flat, axis=1).ravel()
        if numbers.min() < 0:
            kept = (first | second) >= 0
            first = first[kept]
            second = second[kept]
            entries = entries[kept]
        own = slice(end, end + len(entries))
        values[own] = entries
        np.maximum(first, second, out=rows[own])
        np.minimum(first, second, out=columns[own])
        end = own.stop
    return Triplets(values[:end], rows[:end], columns[:end])


class CellSum:
    """A symmetric matrix. Products are taken cell by cell, so no sparse copy need be kept."""

    def __init__(self, parts: Sequence[Part], size: int) -> None:
        self.parts = parts
        self.size = size
        self.times = cell_by_cell(
            [(matrices, rows, rows) for matrices, rows in parts], size
        )

    @property
    def numbers(self) -> list[Array]:
        """The rows of each part."""
        return [rows for _, rows in self.parts]

    def largest_entry(self) -> float:
        """To within the number of cells at a vertex."""
        return float(
            np.max([diagonals_of(matrices).max() for matrices, _ in self.parts])
        )

    def lower_triangle(self) -> sparse.csc_array:
        values, rows, columns = lower_triplets(self.parts)
        triplets = sparse.coo_array(
            (values, (rows, columns)), shape=(self.size, self.size)
        )
        # Marked so, they are only bucketed by row. Transposing then sorts them in linear time.
        triplets.has_canonical_format = True
        matrix = triplets.tocsr().tocsc()
        matrix.sum_duplicates()
        return matrix

    def whole(self) -> sparse.csc_array:
        lower = self.lower_triangle()
        return (lower + sparse.tril(lower, -1).T).tocsc()


class Pattern:
    """Where the entries go, for a sum that is made again and again with other values.

    It adds them in the same order as `CellSum.lower_triangle`, and so to the same digits.
    """

    def __init__(self, numbers: Sequence[Array], size: int) -> None:
        parts = []
        for rows in numbers:
            positions = np.arange(rows.size * rows.shape[1], dtype=float)
            parts.append(lower_triplets([(positions.reshape(*rows.shape, -1), rows)]))
        self._taken = [part.values.astype(np.int64) for part in parts]
        keys = np.concatenate(
            [part.rows.astype(np.int64) * size + part.columns for part in parts]
        )
        _, self._slots = np.unique(keys, return_inverse=True)

    def values(self, matrix: CellSum) -> Array:
        """The lower triangle's entries, row by row."""
        pairs = zip(matrix.parts, self._taken, strict=True)
        entries = np.concatenate(
            [matrices.take(taken) for (matrices, _), taken in pairs]
        )
        return np.bincount(self._slots, entries)
