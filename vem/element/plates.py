"""What the element path needs for a plate, each of whose components lies in the scalar space.

A thin plate locks unless all that resists w beyond degree p is sized by bending, not by shear.
"""

from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import energy_matrix
from vem.element.extremes import Material
from vem.element.polynomial_fields import TARGETS, by_component
from vem.element.projector import Projector
from vem.element.space import Space
from vem.element.weights import ConstantWeight, VariableWeight, Weight
from vem.problem.physics.operators import TERMS, Operator

# Times p² and the size of w's stabilization: the most shear stiffness that degree p - 1 gets.
_LAST_DEGREE_OF_A_TRIANGLE, _LAST_DEGREE_IF_CURVED = 1.0, 10.0


def lifted(scalar: Space, operator: Operator, batch: Batch) -> Space:
    """The scalar space for each component."""
    moments, of_polynomials, polynomial_part = (
        by_component(matrix, operator.n_components)
        for matrix in (scalar.moments, scalar.of_polynomials, scalar.polynomial_part)
    )
    dofs = replace(scalar.dofs, operator=operator, scales=batch.scales)
    return Space(dofs, moments, of_polynomials, polynomial_part, None)


def by_terms(
    whole: Projector, scalar: Space, true: Weight, batch: Batch, roots: Array | None
) -> tuple[Array, Array]:
    """The projection of Dψ, and K_c. The shear strain is coupled to no other, and taking it apart
    halves the work. `roots` are its `relief`.
    """
    dofs, once = whole.space.dofs, whole.memo.call
    operator, size, n = dofs.operator, n_polynomials(whole.k - 1), scalar.dofs.count
    projection = np.zeros((len(batch), size, operator.n_fields, n, operator.n_components))
    consistency = np.zeros((len(batch), *(n, operator.n_components) * 2))
    for term in TERMS[operator]:
        fields, components = (
            slice(own.start - of_all.start, own.stop - of_all.start)
            for own, of_all in (
                (term.own_fields, operator.own_fields),
                (term.own_components, operator.own_components),
            )
        )
        weight, own_true = (
            once(_block_of, one, operator.n_fields, fields.start, term.n_fields, components.start)
            for one in (whole.weight, true)
        )
        is_shear = term.lower_order is not None
        target = TARGETS["complete"] if is_shear else whole.target
        part = replace(whole, space=once(lifted, scalar, term, batch), target=target, weight=weight)
        own = once(Projector.projection, part)
        if is_shear and roots is not None:
            own = with_shear_scaled(own, term, roots)
        projection[:, :, fields, :, components] = own.reshape(
            len(batch), size, -1, n, term.n_components
        )
        consistency[:, :, components, :, components] += energy_matrix(own, own_true).reshape(
            len(batch), *(n, term.n_components) * 2
        )
    return projection.reshape(len(batch), -1, dofs.count), consistency.reshape(
        len(batch), dofs.count, -1
    )


def _block_of(weight: Weight, n_fields: int, first: int, count: int, component: int) -> Weight:
    """For `count` fields, and the components from one on."""
    own = slice(first, first + count)
    if isinstance(weight, ConstantWeight):
        return ConstantWeight(weight.matrices[:, own, own])
    if not isinstance(weight, VariableWeight):
        return weight
    cells, size = len(weight.mass), weight.mass.shape[1] // n_fields
    mass = weight.mass.reshape(cells, size, n_fields, size, n_fields)[:, :, own, :, own]
    return VariableWeight(
        mass.reshape(cells, size * count, -1), lambda: weight.tractions()[:, own, component:]
    )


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


def relief(ratios: Array, batch: Batch, k: int) -> Array | None:
    """(cells, N): the root of the share of its stiffness that the shear strain keeps in each
    polynomial. None if it keeps all.

    Triangles and curved cells have too few dofs on their edges to hold the degree p - 1 at zero.
    """
    shares, p = np.ones((len(batch), n_polynomials(k - 1))), batch.p
    shares[:, n_polynomials(p - 1) :] = 1 / ratios[:, None]
    is_triangle = batch.shapes.n_edges == 3
    if is_triangle or batch.shapes.degree > 1:
        most = p**2 * (_LAST_DEGREE_OF_A_TRIANGLE if is_triangle else _LAST_DEGREE_IF_CURVED)
        last = slice(n_polynomials(p - 2), n_polynomials(p - 1))
        shares[:, last] = np.minimum(1, most / ratios[:, None])
    return np.sqrt(shares) if shares.min() < 1 else None


def with_shear_scaled(fields: Array, operator: Operator, factors: Array) -> Array:
    """`factors` is (cells, N or more)."""
    scaled = fields.reshape(len(fields), -1, operator.n_fields, fields.shape[2]).copy()
    scaled[:, :, -2:] *= factors[:, : scaled.shape[1], None, None]
    return scaled.reshape(fields.shape)


def sized(scalar: Array, sizes: Array) -> Array:
    """A matrix that acts on each component as `scalar` times that component's size."""
    return by_component(scalar, sizes.shape[1]) * np.tile(sizes, scalar.shape[2])[:, None]
