"""The coefficient on a batch of cells, and the weights that projections take from it.

A polynomial field is a column of coefficients; row `i·n_fields + a` goes with q_i in component a.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.extremes import with_capped_bulk
from vem.memo import Memo
from vem.problem.physics import Physics


class Weight:
    """The identity. Subclasses are the other weights B."""

    def times(self, fields: Array) -> Array:
        """The moments of B·w for each column w."""
        return fields


IDENTITY = Weight()


@dataclass(eq=False)
class ConstantWeight(Weight):
    matrices: Array

    def times(self, fields: Array) -> Array:
        by_polynomial = fields.reshape(len(fields), -1, self.matrices.shape[-1], fields.shape[2])
        return (self.matrices[:, None] @ by_polynomial).reshape(fields.shape)


@dataclass(eq=False)
class VariableWeight(Weight):
    """mass: the means of q_i M q_j.

    tractions: (cells, fields, components, edge points), M·n weighted.
    """

    mass: Array
    tractions: Array

    def times(self, fields: Array) -> Array:
        size = fields.shape[1]
        return self.mass[:, :size, :size] @ fields


@dataclass(frozen=True, eq=False)
class CellCoefficient:
    """M divided by `sizes`, so that the element code sees the same numbers in any units.

    magnitudes: the sizes that are left: 1, unless the paper's scaling is asked for.
    means: (cells or 1, fields, fields).
    capped: the means, with the bulk modulus of a nearly incompressible solid capped.
    contrast: the largest ratio of two values of its first entry within one cell.
    """

    sizes: Array
    magnitudes: Array
    means: Array
    capped: Array
    true: Weight
    elliptic: Weight
    contrast: float = 1.0

    @property
    def is_capped(self) -> Array:
        return np.broadcast_to((self.capped != self.means).any(axis=(1, 2)), len(self.sizes))

    def weight(self, name: str) -> Weight:
        return {"identity": IDENTITY, "elliptic": self.elliptic, "coefficient": self.true}[name]


def cell_coefficient(
    physics: Physics, batch: Batch, basis: Basis, degree: int, memo: Memo
) -> CellCoefficient:
    """The coefficient, as it acts on fields up to `degree`."""
    coefficient, is_strain = physics.coefficient, physics.operator.is_strain

    def scaled(means: Array) -> tuple[Array, Array, Array, Array]:
        is_plain = physics.paper_scaling or not physics.operator.is_elastic
        capped = means if is_plain else with_capped_bulk(means)
        whole = np.broadcast_to(np.einsum("caa->c", capped) / means.shape[1], len(batch))
        sizes, magnitudes = (
            (np.ones(len(batch)), whole) if physics.paper_scaling else (whole, np.ones(len(batch)))
        )
        divisor = sizes[: len(means), None, None]
        return sizes, magnitudes, means / divisor, capped / divisor

    if coefficient.entries.is_constant_in_cells:
        sizes, magnitudes, means, capped = scaled(
            coefficient.constant_value[None]
            if coefficient.is_constant
            else np.moveaxis(
                coefficient(batch.origins[:, 0], batch.origins[:, 1], batch.cells), -1, 0
            )
        )
        is_identity = np.abs(means - np.eye(means.shape[1])).max() < 1e-15
        true = IDENTITY if is_identity else ConstantWeight(means)
        return CellCoefficient(
            sizes, magnitudes, means, capped, true, true if is_strain else IDENTITY
        )

    n = basis.degree + resolution(coefficient.entries, batch, memo).extra_points
    points, weights = batch.shapes.volume_rule(n)
    entries = coefficient.distinct_entries(*batch.sites(points))
    contrast = float((entries[0].max(axis=1) / entries[0].min(axis=1)).max())
    entries *= batch.per_cell(weights)
    sizes, magnitudes, means, capped = scaled(
        np.moveaxis(entries.sum(axis=2)[coefficient.layout], -1, 0)
    )
    functions = basis.functions(n_polynomials(degree), n)
    count, n_fields = functions.shape[1], len(coefficient.layout)
    mass = np.zeros((len(batch), count, n_fields, count, n_fields))
    for number, entry in enumerate(entries):
        if coefficient.entries.exprs[number] != 0:
            block = functions * (entry / sizes[:, None])[:, None] @ transposed(functions)
            for a, b in np.argwhere(coefficient.layout == number):
                mass[:, :, a, :, b] = block
    tractions = _tractions(physics, batch, n) / sizes[:, None, None, None]
    true = VariableWeight(mass.reshape(len(batch), count * n_fields, -1), tractions)
    elliptic = ConstantWeight(means) if is_strain else IDENTITY
    return CellCoefficient(sizes, magnitudes, means, capped, true, elliptic, contrast)


def _tractions(physics: Physics, batch: Batch, n: int) -> Array:
    points, normals = batch.shapes.edge_rule(n)
    normals = batch.per_cell(normals)
    inward = (
        -1e-7
        * batch.scales[:, None, None]
        * normals
        / np.linalg.norm(normals, axis=1, keepdims=True)
    )
    entries = physics.coefficient.entries.from_inside(*batch.sites(points), inward.swapaxes(0, 1))
    matrix = entries[physics.coefficient.layout]
    tractions = np.zeros((len(batch), len(matrix), physics.operator.n_components, normals.shape[2]))
    for field, component, axis in np.argwhere(physics.operator.derivative):
        tractions[:, :, component] += (matrix[field] * normals[:, axis]).swapaxes(0, 1)
    return tractions
