"""What the element path needs for a plate, each of whose components lies in the scalar space.

A thin plate locks unless all that resists w beyond degree p is sized by bending, not by shear.
"""

from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.element.extremes import Material
from vem.element.polynomial_fields import by_component
from vem.element.space import Space
from vem.problem.operators import Operator


def lifted(scalar: Space, operator: Operator, batch: Batch) -> Space:
    """The scalar space for each component."""
    moments, of_polynomials, polynomial_part = (
        by_component(matrix, operator.n_components)
        for matrix in (scalar.moments, scalar.of_polynomials, scalar.polynomial_part)
    )
    dofs = replace(scalar.dofs, operator=operator, scales=batch.scales)
    return Space(dofs, moments, of_polynomials, polynomial_part, None)


def component_sizes(operator: Operator, material: Material, batch: Batch) -> Array:
    """(cells, components): a for u and v, 1/(1/s + |E|/d) for w, and d for β.

    a, d and s are the mean diagonals of A, D and the shear stiffness.
    """
    diagonals, sizes = np.einsum("caa->ca", material.means), np.empty((len(batch), 5))
    sizes[:, :2] = diagonals[:, :3].mean(axis=1, keepdims=True)
    if operator.lower_order is not None:
        bending, shear = diagonals[:, -5:-2].mean(axis=1), diagonals[:, -2:].mean(axis=1)
        sizes[:, 2], sizes[:, 3:] = 1 / (1 / shear + batch.scales**2 / bending), bending[:, None]
    return sizes[:, operator.own_components]


def shear_over_w(operator: Operator, material: Material, batch: Batch) -> Array:
    """1 + s·|E|/d, which is about 5·|E| over the square of the thickness."""
    if operator.lower_order is None:
        return np.ones(len(batch))
    shear = np.einsum("caa->c", material.means[:, -2:, -2:]) / 2
    return shear / component_sizes(operator, material, batch)[:, -3]


def relieved(projection: Array, operator: Operator, p: int, ratios: Array) -> Array:
    """With the shear strain beyond degree p - 1 scaled to have `ratios` times less energy."""
    scaled = projection.reshape(len(projection), -1, operator.n_fields, projection.shape[2]).copy()
    scaled[:, n_polynomials(p - 1) :, -2:] /= np.sqrt(ratios)[:, None, None, None]
    return scaled.reshape(projection.shape)


def sized(scalar: Array, sizes: Array) -> Array:
    """A matrix that acts on each component as `scalar` times that component's size."""
    return by_component(scalar, sizes.shape[1]) * np.tile(sizes, scalar.shape[2])[:, None]
