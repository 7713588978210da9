"""Adding up the cells' matrices and vectors. A row or column numbered -1 is left out."""

from collections.abc import Callable
from copy import copy
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from vem.arrays import Array
from vem.memo import Memo


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.tril_indices(size)
    return rows, columns, rows * size + columns


def cell_by_cell(parts: list[tuple[Array, Array, Array]], size: int) -> Callable[[Array], Array]:
    """The product with a sum of matrices (cells, m, n), each given with its rows and columns."""

    def product(vector: Array) -> Array:
        padded, result = np.append(vector, 0), np.zeros(size + 1)
        for matrices, rows, columns in parts:
            np.add.at(result, rows.ravel(), (matrices @ padded[columns[:, :, None]]).ravel())
        return result[:size]

    return product


class Pattern:
    """Where the entries go, for a sum that is made again and again with other values.

    kept: for the factorization to keep what it can use again.
    """

    def __init__(self, numbers: list[Array], size: int) -> None:
        ends = np.cumsum([rows.size * rows.shape[1] for rows in numbers])
        places = np.split(np.arange(ends[-1], dtype=float), ends[:-1])
        parts = [
            (at.reshape(*rows.shape, -1), rows) for at, rows in zip(places, numbers, strict=True)
        ]
        taken, rows, columns = CellSum(parts, size)._triplets()
        keys, self._slots = np.unique(columns.astype(np.int64) * size + rows, return_inverse=True)
        self._taken = taken.astype(np.int64)
        starts = np.searchsorted(keys, size * np.arange(size + 1))
        self._matrix = sparse.csc_array((np.zeros(len(keys)), keys % size, starts), (size, size))
        self.kept: dict[str, Any] = {}

    def lower_triangle(self, matrices: list[Array]) -> sparse.csc_array:
        summed, entries = copy(self._matrix), np.concatenate([one.ravel() for one in matrices])
        summed.data = np.bincount(self._slots, entries[self._taken])
        return summed


class CellSum:
    """A symmetric matrix, as matrices (cells, n, n) on the rows (cells, n).

    Products are taken cell by cell, so no sparse copy need be kept beside the factor. With a
    `memo`, sums on the same rows share their pattern.
    """

    def __init__(
        self, parts: list[tuple[Array, Array]], size: int, memo: Memo | None = None
    ) -> None:
        self._parts, self.size, self.pattern = parts, size, None
        if memo and size:
            numbers = [rows for _, rows in parts]
            key = "pattern", size, *((rows.shape, rows.tobytes()) for rows in numbers)
            self.pattern = memo.get(key, lambda: Pattern(numbers, size))
        self.times = cell_by_cell([(matrices, rows, rows) for matrices, rows in parts], size)
        self._summed: list[sparse.csc_array] = []

    def largest_entry(self) -> float:
        """To within the number of cells at a vertex."""
        return float(np.max([np.einsum("cii->ci", matrices).max() for matrices, _ in self._parts]))

    def sum_ahead(self) -> None:
        """Do now, as part of the assembly, the work of the next `lower_triangle`."""
        self._summed = [self.lower_triangle()]

    def whole(self) -> sparse.csc_array:
        lower = self.lower_triangle()
        return (lower + sparse.tril(lower, -1).T).tocsc()

    def lower_triangle(self) -> sparse.csc_array:
        if self._summed:
            return self._summed.pop()
        if self.pattern:
            return self.pattern.lower_triangle([matrices for matrices, _ in self._parts])
        values, rows, columns = self._triplets()
        triplets = sparse.coo_array((values, (rows, columns)), shape=(self.size, self.size))
        # Marked so, they are only bucketed by row. Transposing then sorts them in linear time.
        triplets.has_canonical_format = True
        matrix = triplets.tocsr().tocsc()
        matrix.sum_duplicates()
        return matrix

    def _triplets(self) -> tuple[Array, Array, Array]:
        total = sum(numbers.size * (numbers.shape[1] + 1) // 2 for _, numbers in self._parts)
        values, (rows, columns), filled = np.empty(total), np.empty((2, total), dtype=np.int32), 0
        for matrices, numbers in self._parts:
            i, j, flat = _triangle(numbers.shape[1])
            first, second = numbers.take(i, axis=1).ravel(), numbers.take(j, axis=1).ravel()
            entries = matrices.reshape(len(matrices), -1).take(flat, axis=1).ravel()
            if numbers.min() < 0:
                kept = (first | second) >= 0
                first, second, entries = first[kept], second[kept], entries[kept]
            at = slice(filled, filled := filled + len(entries))
            values[at] = entries
            np.maximum(first, second, out=rows[at])
            np.minimum(first, second, out=columns[at])
        return values[:filled], rows[:filled], columns[:filled]


def scattered(parts: list[tuple[Array, Array]], size: int) -> Array:
    """Sum vectors (cells, n) on the rows (cells, n)."""
    values, rows = (np.concatenate([part[i].ravel() for part in parts]) for i in (0, 1))
    return np.bincount(rows, values, minlength=size)
