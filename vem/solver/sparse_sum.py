"""Adding up the cells' matrices and vectors."""

from functools import cache

import numpy as np
from scipy import sparse

from vem.arrays import Array


@cache
def _triangle(size: int) -> tuple[Array, Array, Array]:
    rows, columns = np.tril_indices(size)
    return rows, columns, rows * size + columns


def lower_triangle(parts: list[tuple[Array, Array]], size: int) -> sparse.csc_array:
    """Sum symmetric matrices (cells, n, n) on the rows (cells, n).

    Rows numbered -1 are left out.
    """
    total = sum(numbers.size * (numbers.shape[1] + 1) // 2 for _, numbers in parts)
    values, (rows, columns), filled = np.empty(total), np.empty((2, total), dtype=np.int32), 0
    for matrices, numbers in parts:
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
    triplets = sparse.coo_array(
        (values[:filled], (rows[:filled], columns[:filled])), shape=(size, size)
    )
    # Marked so, the triplets are only bucketed by row. Transposing then sorts them in linear time.
    triplets.has_canonical_format = True
    matrix = triplets.tocsr().tocsc()
    matrix.sum_duplicates()
    return matrix


def scattered(parts: list[tuple[Array, Array]], size: int) -> Array:
    """Sum vectors (cells, n) on the rows (cells, n)."""
    values, rows = (np.concatenate([part[i].ravel() for part in parts]) for i in (0, 1))
    return np.bincount(rows, values, minlength=size)
