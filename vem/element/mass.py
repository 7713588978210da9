"""Products of polynomials under a scalar weight, such as a density or a reaction."""

from collections.abc import Sequence

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics

# The most memory for the products q_i·q_j of a batch. Beyond it they leave the processor's cache.
_BYTES_FOR_PAIRS = 6_000_000


def points_for_three_factors(p: int) -> int:
    """The Gauss points each way that integrate a product of three strains."""
    return (3 * p + 1) // 2


def _pairs(functions: Array) -> tuple[Array, Array]:
    """q_i·q_j for i <= j, (cells, points, pairs), and the number of each (i, j) among them."""
    size = functions.shape[1]
    first, second = np.triu_indices(size)
    numbers = np.empty((size, size), dtype=np.intp)
    numbers[first, second] = numbers[second, first] = np.arange(len(first))
    return transposed(functions[:, first] * functions[:, second]), numbers


def weighted_products(
    functions: Array, weights: Array, memo: Memo, is_the_papers: bool = False
) -> Sequence[Array]:
    """Σ weight·q_i·q_j, (cells, N, N), for each of several weights (cells, points).

    `functions` is (cells, N, points), and must come from `memo.keep`.
    """
    cells, size, n_points = functions.shape
    is_few = 4 * cells * size**2 * n_points <= _BYTES_FOR_PAIRS
    if is_the_papers or len(weights) < 3 or not is_few:
        return [
            functions * weight[:, None] @ transposed(functions) for weight in weights
        ]
    pairs, numbers = memo.keep(_pairs, functions)
    sums = weights.swapaxes(0, 1) @ pairs
    return list(sums.take(numbers, axis=2).swapaxes(0, 1))


def polynomial_mass(weight: Field, batch: Batch, degree: int, memo: Memo) -> Array:
    """∫ weight·q_i·q_j up to a degree, over the true cells: (cells, N, N)."""
    size = n_polynomials(degree)
    areas = batch.scales**2
    if weight.is_constant_in_cells:
        values = weight(batch.origins[:, 0], batch.origins[:, 1], batch.cells)[0]
        return (values * areas)[:, None, None] * np.eye(size)
    n = degree + 1 + resolution(weight, batch, memo).extra_points
    sites, shares = memo.keep(Batch.rule, batch, n)
    functions = memo.keep(Basis.functions, basis_of(batch, degree, memo), size, n)
    values = weight(*sites)[0] * shares * areas[:, None]
    return functions * values[:, None] @ transposed(functions)


def inertia_matrix(physics: Physics, batch: Batch, memo: Memo) -> Array:
    """The mass of the polynomials of all components: (cells, N·components, N·components)."""
    parts = []
    for inertia, pattern in zip(
        physics.inertias, physics.operator.inertia_patterns, strict=False
    ):
        scalar = memo.call(polynomial_mass, inertia, batch, batch.p, memo)
        parts.append(np.kron(scalar, pattern))
    return np.sum(parts, axis=0)
