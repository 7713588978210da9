"""A deformed cell's true area, which its edges give, beside that of its projected gradient.

The two differ by ∫ det(∇u - Π∇u). A pressure does work on the true area alone. With the other, a
mean stress above about μ would outweigh the stabilization, and each cell would buckle by itself.
"""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import Batch


class WithSlope(NamedTuple):
    """A number for each cell, and its derivative by the cell's dofs."""

    value: Array
    slope: Array


class Areas(NamedTuple):
    """Over the area at rest. excess: the true one less the projected."""

    projected: WithSlope
    excess: WithSlope

    @property
    def true(self) -> WithSlope:
        (value, slope), excess = self.projected, self.excess
        return WithSlope(value + excess.value, slope + excess.slope)

    @property
    def logarithm(self) -> WithSlope:
        """Of the true area over the projected one."""
        projected, excess = self.projected, self.excess
        share = excess.value / projected.value
        slope = (excess.slope - share[:, None] * projected.slope) / self.true.value[
            :, None
        ]
        return WithSlope(np.log1p(share), slope)


class TrueArea:
    """gradient: (cells, 2, coefficients, dofs of a component). one: the coefficients of 1."""

    def __init__(self, batch: Batch, gradient: Array, one: Array) -> None:
        along_x, along_y = gradient.swapaxes(0, 1)
        crossed = transposed(along_x) @ along_y
        # The mean of a determinant is u_x·matrix·u_y.
        self._projected = crossed - transposed(crossed)
        self._excess = -self._projected
        on_edges = slice(batch.traces.n_nodes)
        areas = batch.scales[:, None, None] ** 2
        self._excess[:, on_edges, on_edges] += batch.traces.swept_area() / areas
        means = np.vecmat(one[:, None], gradient[:, :, : one.shape[1]])
        self._divergence = transposed(means).reshape(len(batch), -1)

    def at(self, dofs: Array) -> Areas:
        determinant = _quadratic(self._projected, dofs)
        projected = WithSlope(
            1 + np.vecdot(self._divergence, dofs) + determinant.value,
            self._divergence + determinant.slope,
        )
        return Areas(projected, _quadratic(self._excess, dofs))

    def tangent(self, areas: Areas, on_logarithm: Array, on_excess: Array) -> Array:
        """The second derivatives of those two, each times its factor for each cell."""
        true, projected = areas.true, areas.projected
        of_true = on_logarithm / true.value
        of_projected = on_logarithm / projected.value
        crossed = (of_true + on_excess)[:, None, None] * self._excess
        crossed += (of_true - of_projected)[:, None, None] * self._projected
        matrix = (of_projected / projected.value)[:, None, None] * _outer(
            projected.slope
        )
        matrix -= (of_true / true.value)[:, None, None] * _outer(true.slope)
        matrix[:, 0::2, 1::2] += crossed
        matrix[:, 1::2, 0::2] -= crossed
        return matrix


def _quadratic(matrix: Array, dofs: Array) -> WithSlope:
    """u_x·matrix·u_y, for an antisymmetric matrix."""
    along_x, along_y = dofs[:, 0::2], dofs[:, 1::2]
    slopes = applied(matrix, along_y), -applied(matrix, along_x)
    slope = np.stack(slopes, axis=2).reshape(dofs.shape)
    return WithSlope(np.vecdot(along_x, slopes[0]), slope)


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None]
