"""Polynomials that are orthonormal on each cell, graded by degree.

In exact arithmetic the basis is that of Gram-Schmidt on 1, x, y, x², xy, ..., so it depends on
the cell alone, and a lower degree is a leading part of a higher one. It is computed a degree at
a time from the last block times x and y, which stays accurate past degree 30.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from vem.arrays import Array, inverse_cholesky, transposed
from vem.cell import rules
from vem.cell.batch import Batch, Shapes, n_polynomials, spread
from vem.memo import Memo

# Up to this degree round-off has had no room to grow, and one plain pass is enough.
_PLAIN_DEGREES = 8
# A cell of unit area that reaches farther from its middle is long and thin.
_LONG = 3

# block <- mix @ (block - overlap @ the rows that precede the block)
Pass = tuple[Array, Array]


@dataclass(frozen=True, eq=False)
class Basis:
    """N polynomials on each cell, at the points of the rules with n = degree + 1.

    weighted: (cells, N, P), the values times `root_weights`.
    edge_values: (cells, N, edge points).
    edge_moments: (cells, 2, N, edge points), the values times the weighted normal.
    slopes: (cells, 2, N', N). Column j holds the coefficients of ∂q_j/∂x or ∂q_j/∂y.
    coordinates: (cells, 2, 3), the coefficients of x and y.
    """

    degree: int
    curve_degree: int
    weighted: Array
    root_weights: Array
    edge_values: Array
    edge_moments: Array
    slopes: Array
    coordinates: Array
    passes: list[list[Pass]]

    def spread(self, index: Array) -> "Basis":
        arrays: dict[str, Any] = {
            name: spread(value, index)
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        passes = []
        for step in self.passes:
            passes.append(
                [(spread(overlap, index), spread(mix, index)) for overlap, mix in step]
            )
        return replace(self, passes=passes, **arrays)

    def values(self, coefficients: Array, n: int) -> Array:
        """Polynomials (cells, m, N or fewer) at the points of the volume rule n."""
        size = coefficients.shape[-1]
        coarse = coefficients @ self.weighted[:, :size] / self.root_weights[:, None]
        return rules.refined(coarse, self.curve_degree, self.degree + 1, n)

    def functions(self, count: int, n: int) -> Array:
        """The first `count` polynomials of the basis at the points of the volume rule n."""
        coarse = self.weighted[:, :count] / self.root_weights[:, None]
        return rules.refined(coarse, self.curve_degree, self.degree + 1, n)

    def moments(self, weighted_data: Array, n: int) -> Array:
        """(cells, m, N): the means of q·data, from the data times the weights of the rule n."""
        coarse = rules.coarsened(weighted_data, self.curve_degree, self.degree + 1, n)
        return coarse / self.root_weights[:, None] @ transposed(self.weighted)

    def at(self, cells: Array, points: Array) -> Array:
        """(rows, N, m): the basis of `cells[row]` at the points (rows, 2, m)."""
        values = np.ones((len(cells), n_polynomials(self.degree), points.shape[2]))
        for degree, passes in enumerate(self.passes, start=1):
            start = n_polynomials(degree - 1)
            block = points
            if degree > 1:
                block = _candidates(values[:, 1:3], values[:, start - degree : start])
            for overlap, mix in passes:
                earlier = values[:, start - overlap.shape[2] : start]
                block = mix[cells] @ (block - overlap[cells] @ earlier)
            values[:, start : start + degree + 1] = block
        return values


@cache
def _monomial_mix(degree: int) -> Array:
    """Combines x·q_j and y·q_(j-1), which lead with the same monomial, in the most even way."""
    j = np.arange(degree)
    mix = np.zeros((degree + 1, 2 * degree))
    mix[j, j] = np.sqrt(1 - j / degree)
    mix[j + 1, degree + j] = np.sqrt((j + 1) / degree)
    return mix


def _candidates(linear: Array, last: Array) -> Array:
    products = linear[:, :, None] * last[:, None]
    products = products.reshape(len(last), -1, last.shape[2])
    degree = last.shape[1]
    return _monomial_mix(degree) @ products if degree <= _PLAIN_DEGREES else products


def _orthonormalised(
    block: Array, earlier: Array, n_inside: int, rank: int, out: Array
) -> Pass:
    overlap = block[..., :n_inside] @ transposed(earlier[..., :n_inside])
    block = block - overlap @ earlier
    products = block[..., :n_inside] @ transposed(block[..., :n_inside])
    if block.shape[1] == rank:
        mix = inverse_cholesky(products)
    else:
        # The fixed mix says which polynomials are wanted. Taking them from all the candidates by
        # least squares uses only the dominant directions, where round-off does not grow.
        fixed = _monomial_mix(rank - 1)
        wanted = inverse_cholesky(fixed @ products @ fixed.T) @ fixed @ products
        mix = np.linalg.solve(wanted @ transposed(wanted), wanted)
    np.matmul(mix, block, out=out)
    return overlap, mix


def build_basis(shapes: Shapes, degree: int) -> Basis:
    inside, weights = shapes.volume_rule(degree + 1)
    on_edges, normals = shapes.edge_rule(degree + 1)
    n_shapes, n_inside = weights.shape
    n_points = n_inside + on_edges.shape[2]

    # The points inside come first, with the roots of their weights. So a mean is a dot product.
    values = np.empty((n_shapes, n_polynomials(degree), n_points))
    values[:, 0, :n_inside] = np.sqrt(weights)
    values[:, 0, n_inside:] = 1
    constant = values[:, :1]
    linear = values[:, 1:3]
    points = np.concatenate([inside, on_edges], axis=2) * constant
    first_passes = [_orthonormalised(points, constant, n_inside, 2, out=linear)]
    if np.abs(shapes.edges).max() > _LONG:
        # In a long, thin cell x and y are nearly dependent.
        first_passes.append(_orthonormalised(linear, constant, n_inside, 2, out=linear))
    passes = [first_passes]
    unweighted = linear / constant
    for next_degree in range(2, degree + 1):
        passes.append(_fill_degree(values, unweighted, next_degree, n_inside))

    weighted = values[..., :n_inside]
    edge_values = values[..., n_inside:]
    edge_moments = edge_values[:, None] * normals[:, :, None]
    # ∫ q_i ∂q_j = ∮ q_i q_j n, where q_i has the lower degree.
    of_lower_degrees = edge_moments[:, :, : n_polynomials(degree - 1)]
    slopes = of_lower_degrees @ transposed(edge_values)[:, None]
    slopes *= _lowers_degree(degree)
    return Basis(
        degree=degree,
        curve_degree=shapes.degree,
        weighted=weighted,
        root_weights=weighted[:, 0],
        edge_values=edge_values,
        edge_moments=edge_moments,
        slopes=slopes,
        coordinates=points[..., :n_inside] @ transposed(weighted[:, :3]),
        passes=passes,
    )


def _fill_degree(
    values: Array, linear: Array, degree: int, n_inside: int
) -> list[Pass]:
    """In exact arithmetic, its candidates overlap only with the two degrees before."""
    start = n_polynomials(degree - 1)
    count = degree + 1
    candidates = _candidates(linear, values[:, start - degree : start])
    last_two_degrees = values[:, n_polynomials(degree - 3) : start]
    new = values[:, start : start + count]
    passes = [_orthonormalised(candidates, last_two_degrees, n_inside, count, out=new)]
    if degree > _PLAIN_DEGREES:
        passes.append(
            _orthonormalised(new, values[:, :start], n_inside, count, out=new)
        )
    return passes


@cache
def _lowers_degree(degree: int) -> Array:
    degrees = np.repeat(np.arange(degree + 1), np.arange(1, degree + 2))
    return (degrees[: n_polynomials(degree - 1), None] < degrees).astype(float)


def basis_of(batch: Batch, degree: int, memo: Memo) -> Basis:
    """The basis of each cell, computed once for each shape."""
    key = ("basis", batch.shapes.owners.tobytes(), degree)
    basis = memo.get_kept(key, lambda: build_basis(batch.shapes, degree))
    if not batch.has_copies:
        return basis
    return memo.get_kept((key, batch), lambda: basis.spread(batch.shape_of))
