"""The coefficient on a batch of cells, and the weights that projections take from it.

A polynomial field is a column of coefficients; row `i·n_fields + a` goes with q_i in component a.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.extremes import Material, material_of
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics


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

    tractions: gives M·n weighted, (cells, fields, components, edge points). Only -VC needs them.
    """

    mass: Array
    tractions: Callable[[], Array]

    def times(self, fields: Array) -> Array:
        size = fields.shape[1]
        return self.mass[:, :size, :size] @ fields


@dataclass(frozen=True, eq=False)
class CellCoefficient:
    """M over each cell's size, so that the element code sees the same numbers in any units."""

    sizes: Array
    material: Material
    true: Weight
    elliptic: Weight

    def weight(self, name: str) -> Weight:
        return {"identity": IDENTITY, "elliptic": self.elliptic, "coefficient": self.true}[name]


def cell_coefficient(
    physics: Physics, batch: Batch, basis: Basis, degree: int, memo: Memo
) -> CellCoefficient:
    """The coefficient, as it acts on fields up to `degree`."""
    coefficient, is_strain = physics.coefficient, physics.operator.is_strain

    if coefficient.entries.is_constant_in_cells:
        if coefficient.is_constant:
            material, true = _uniform(physics)
        else:
            values = coefficient(batch.origins[:, 0], batch.origins[:, 1], batch.cells)
            material = material_of(physics, np.moveaxis(values, -1, 0))
            true = ConstantWeight(material.means)
        sizes = np.broadcast_to(material.sizes, len(batch))
        return CellCoefficient(sizes, material, true, true if is_strain else IDENTITY)

    n = basis.degree + resolution(coefficient.entries, batch, memo).extra_points
    sites, weights = memo.call(Batch.rule, batch, n)
    # The halves of a plate share their entries. Others would only fill the memo with them.
    shared = memo if physics.operator.is_plate else Memo()
    entries = shared.get(
        ("entries", coefficient.entries, batch, n), lambda: coefficient.distinct_entries(*sites)
    )
    contrast = float((entries[0].max(axis=1) / entries[0].min(axis=1)).max())
    entries = entries * weights
    material = material_of(
        physics, np.moveaxis(entries.sum(axis=2)[coefficient.layout], -1, 0), contrast
    )
    sizes = material.sizes
    functions = memo.call(Basis.functions, basis, n_polynomials(degree), n)
    count, n_fields = functions.shape[1], len(coefficient.layout)
    mass = np.zeros((len(batch), count, n_fields, count, n_fields))
    blocks: dict[int, Array] = {}
    for a, row in enumerate(coefficient.layout.tolist()):
        for b, number in enumerate(row):
            if number not in blocks and (entry := entries[number]).any():
                blocks[number] = (
                    functions * (entry / sizes[:, None])[:, None] @ transposed(functions)
                )
            if number in blocks:
                mass[:, :, a, :, b] = blocks[number]

    def tractions() -> Array:
        on_edges = shared.call(_on_edges, coefficient.entries, batch, n)
        return _tractions(physics, *on_edges) / sizes[:, None, None, None]

    true = VariableWeight(
        mass.reshape(len(batch), count * n_fields, -1), partial(memo.call, tractions)
    )
    elliptic = ConstantWeight(material.means) if is_strain else IDENTITY
    return CellCoefficient(sizes, material, true, elliptic)


@lru_cache(8)
def _uniform(physics: Physics) -> tuple[Material, Weight]:
    material = material_of(physics, physics.coefficient.constant_value[None])
    is_identity = np.abs(material.means - np.eye(material.means.shape[1])).max() < 1e-15
    return material, IDENTITY if is_identity else ConstantWeight(material.means)


def _on_edges(entries: Field, batch: Batch, n: int) -> tuple[Array, Array]:
    """Their limits from within, and the weighted normals."""
    points, normals = batch.shapes.edge_rule(n)
    normals = batch.per_cell(normals)
    inward = (
        -1e-7
        * batch.scales[:, None, None]
        * normals
        / np.linalg.norm(normals, axis=1, keepdims=True)
    )
    return entries.from_inside(*batch.sites(points), inward.swapaxes(0, 1)), normals


def _tractions(physics: Physics, entries: Array, normals: Array) -> Array:
    matrix = entries[physics.coefficient.layout]
    tractions = np.zeros(
        (len(normals), len(matrix), physics.operator.n_components, normals.shape[2])
    )
    for field, component, axis in np.argwhere(physics.operator.derivative):
        tractions[:, :, component] += (matrix[field] * normals[:, axis]).swapaxes(0, 1)
    return tractions
