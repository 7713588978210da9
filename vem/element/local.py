"""The one path from a batch of cells to its matrices, for a given k = p + ℓ.

`local_matrices` follows docs/method.md. Each step is a function of just what it depends on, so the
memo lets other cases take it up.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vem.arrays import Array, gram
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element import plates
from vem.element.consistency import consistency_matrix, energy_matrix, projected
from vem.element.extremes import Extremes, slenderness, survey
from vem.element.formulations import Formulation
from vem.element.polynomial_fields import TARGETS, Fields, derivative_matrix
from vem.element.projector import Projector, l2_projection
from vem.element.space import Space, build_frame, build_space, derivative_moments
from vem.element.stabilizations import Cells, stabilization_factors, stabilization_matrix
from vem.element.weights import IDENTITY, CellCoefficient, ConstantWeight, Weight, cell_coefficient
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import GRADIENT


@dataclass(frozen=True, eq=False)
class Local:
    """The stiffness is `coefficient.sizes · (consistency + τ·stabilization)`.

    l2: the highest Π⁰.
    sizing: K_c with the bulk modulus capped, for the stabilization and the rank test. One that
        grew with it would lock the element. For a plate, a K_c with no material or lower order.
    magnitudes: the size of an ordinary cell's stiffness, by cell and for a plate by dof.
    relief: what a plate's shear strain has been multiplied by in the projection.
    is_extreme: the cells on which D Π⁰ψ is no measure of Dψ.
    projection: gives the projection of Dψ onto W, of which K_c is the Gram matrix.
    stabilization_factors: gives (L, R) with LᵀR the stabilization.
    """

    space: Space
    l2: Array
    coefficient: CellCoefficient
    consistency: Array
    sizing: Array
    extremes: Extremes
    is_extreme: Array
    projection: Callable[[], Array]
    magnitudes: Array
    relief: Array | None
    stabilization: Array | None = None
    stabilization_factors: Callable[[], tuple[Array, Array]] | None = None

    def plain_derivative(self) -> Array:
        """D Π⁰_p ψ: (cells, coefficients up to degree p - 1, dofs)."""
        dofs = self.space.dofs
        matrix = derivative_matrix(dofs.operator, dofs.basis, dofs.p, dofs.p - 1)
        return matrix @ self.l2[:, : matrix.shape[2]]

    def derivative(self) -> Array:
        """D of the M-weighted Π^∇ψ: (cells, coefficients up to degree p - 1, dofs)."""
        dofs, fields, true = self.space.dofs, self.projection(), self.coefficient.true
        size = dofs.operator.n_fields * n_polynomials(dofs.p - 1)
        if self.relief is not None:
            # Once more, so that the whole stiffness turns it into the force.
            fields = plates.with_shear_scaled(fields, dofs.operator, self.relief)
        if dofs.operator.is_plate and fields.shape[1] == size:
            return fields
        target = Fields(dofs.p, dofs.p, dofs.operator, dofs.basis).derivatives(dofs.p)
        return projected(true.times(fields)[:, :size], target, true)


def local_matrices(
    physics: Physics, batch: Batch, formulation: Formulation, k: int, reach: int, memo: Memo
) -> Local:
    """`reach` >= k is the degree of the basis, which several k can share."""
    operator, p, once = physics.operator, batch.p, memo.call
    basis = basis_of(batch, reach + operator.is_solenoidal, memo)
    coefficient = once(cell_coefficient, physics, batch, basis, reach - 1, memo)
    aspect_ratios, is_thin = once(slenderness, basis, physics.paper_scaling)
    extremes, is_extreme = once(survey, physics, aspect_ratios, coefficient.material)

    dof_degree = (k if formulation.space == "augmented" else p) - 2
    by, elliptic = (GRADIENT, IDENTITY) if operator.is_plate else (operator, coefficient.elliptic)
    space = base = once(
        build_space, once(build_frame, by, batch, basis, dof_degree), elliptic, is_thin
    )
    if operator.is_plate:
        space = once(plates.lifted, base, operator, batch)
    # Beyond degree p, only the divergence-free space has moments that are not zero.
    reaches_k = formulation.space != "enhanced" and operator.is_solenoidal
    l2_degree = k if reaches_k else max(p, dof_degree)
    l2 = once(l2_projection, space, l2_degree)

    weight = coefficient.weight(formulation.weight)
    projector = Projector(space, l2_degree, formulation.target, weight, k, memo)
    projection: Callable[[], Array] = partial(once, Projector.projection, projector)
    material, magnitudes = coefficient.material, coefficient.material.magnitudes[:, None]
    relief = None
    if operator.is_plate:
        ratios = once(plates.shear_over_w, operator, material, batch)
        sizes = once(plates.component_sizes, operator, material, batch)
        extremes = replace(extremes, thinness=float(ratios.max()))
        magnitudes = np.tile(sizes, base.dofs.count)
        if operator.lower_order is not None:
            relief = once(plates.relief, ratios, batch, k)
        fields, consistency = once(
            plates.by_terms, projector, base, coefficient.true, batch, relief
        )
        projection = fields.view
        sizing = once(_without_material, base if formulation.stabilization else space, k)
    else:
        sizing = consistency = once(_consistency, projector, coefficient.true, elliptic)
        if material.is_capped.any():
            sizing = once(_capped, projector, coefficient, consistency)
    local = Local(
        space,
        l2,
        coefficient,
        consistency,
        sizing,
        extremes,
        is_extreme,
        projection,
        magnitudes,
        relief,
    )
    if formulation.stabilization is None:
        return local

    form = formulation.stabilization, once(Cells, p, sizing, base, batch), formulation.by_mean
    matrix, factors = once(stabilization_matrix, *form), partial(stabilization_factors, *form)
    if operator.is_plate:
        matrix, factors = plates.sized(matrix, sizes), partial(_sized_factors, factors, sizes)
    return replace(local, stabilization=matrix, stabilization_factors=factors)


def _without_material(space: Space, k: int) -> Array:
    if k == space.dofs.p and space.elliptic_factor is not None:
        return gram(space.elliptic_factor)
    return gram(derivative_moments(space.dofs, l2_projection(space, k), k - 1))


def _sized_factors(scalar: Callable[[], tuple[Array, Array]], sizes: Array) -> tuple[Array, Array]:
    left, right = scalar()
    return plates.sized(left, np.ones_like(sizes)), plates.sized(right, sizes)


def _consistency(projector: Projector, true: Weight, elliptic: Weight) -> Array:
    is_elliptic = projector.target is TARGETS["derivatives"] and projector.weight is elliptic
    factor, p = projector.space.elliptic_factor, projector.space.dofs.p
    if is_elliptic and projector.k == p and true is elliptic and factor is not None:
        return gram(factor)
    return consistency_matrix(projector.moments(), projector.columns(), projector.weight, true)


def _capped(projector: Projector, coefficient: CellCoefficient, consistency: Array) -> Array:
    projection = projector.memo.call(Projector.projection, projector)
    softer = energy_matrix(projection, ConstantWeight(coefficient.material.capped))
    return np.where(coefficient.material.is_capped[:, None, None], softer, consistency)
