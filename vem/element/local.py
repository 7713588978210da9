"""The one path from a batch of cells to its matrices, for a given k = p + ℓ."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, gram
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.consistency import consistency_matrix, energy_matrix, projected, weighted_moments
from vem.element.extremes import Extremes, survey
from vem.element.formulations import Formulation
from vem.element.polynomial_fields import TARGETS, Fields
from vem.element.space import Space, build_space
from vem.element.stabilizations import Cells, stabilization_factors, stabilization_matrix
from vem.element.weights import CellCoefficient, ConstantWeight, cell_coefficient
from vem.memo import Memo
from vem.problem.physics import Physics


@dataclass(frozen=True, eq=False)
class Local:
    """The stiffness is `coefficient.sizes · (consistency + τ·stabilization)`.

    l2: the highest Π⁰.
    sizing: K_c with the bulk modulus capped, for the stabilization and the rank test. One that
        grew with it would lock the element.
    is_extreme: the cells on which D Π⁰ψ is no measure of Dψ.
    projection: gives the projection of Dψ onto W, of which K_c is the Gram matrix.
    stabilization_factors: gives (L, R) with LᵀR the stabilization.
    """

    space: Space
    l2: Array
    coefficient: CellCoefficient
    consistency: Array
    sizing: Array
    stabilization: Array | None
    extremes: Extremes
    is_extreme: Array
    projection: Callable[[], Array]
    stabilization_factors: Callable[[], tuple[Array, Array]] | None

    def derivative(self) -> Array:
        """D of the M-weighted Π^∇ψ: (cells, coefficients up to degree p - 1, dofs)."""
        dofs, fields, true = self.space.dofs, self.projection(), self.coefficient.true
        size = dofs.operator.n_fields * n_polynomials(dofs.p - 1)
        target = Fields(dofs.p, dofs.p, dofs.operator, dofs.basis).derivatives(dofs.p)
        return projected(true.times(fields)[:, :size], target, true)


def local_matrices(
    physics: Physics, batch: Batch, formulation: Formulation, p: int, k: int, reach: int, memo: Memo
) -> Local:
    """`reach` >= k is the degree of the basis, which several k can share.

    Each step is remembered under just what it depends on, so that other cases can take it up.
    """
    operator = physics.operator
    basis = basis_of(batch, reach + operator.is_solenoidal, memo)
    here = (batch.key, reach)
    coefficient = memo.get(
        ("coefficient", physics, here),
        lambda: cell_coefficient(physics, batch, basis, reach - 1, memo),
    )

    extremes, is_thin, is_extreme = memo.get(
        ("survey", physics, here),
        lambda: survey(physics, basis, coefficient.means, coefficient.contrast),
    )

    dof_degree = (k if formulation.space == "augmented" else p) - 2
    space_key = ("space", operator, here, p, dof_degree, coefficient.elliptic, is_thin.any())
    vertices = batch.per_cell(batch.shapes.edges[..., 0].swapaxes(1, 2))
    space = memo.get(
        space_key,
        lambda: build_space(
            operator, basis, vertices, p, dof_degree, coefficient.elliptic, is_thin
        ),
    )

    # Beyond degree p, only the divergence-free space has moments that are not zero.
    l2_degree = (
        k if formulation.space != "enhanced" and operator.is_solenoidal else max(p, dof_degree)
    )
    l2_key = ("l2", space_key, l2_degree)
    l2 = memo.get(l2_key, lambda: space.dofs.enhanced(space.polynomial_part, l2_degree))

    weight, target = coefficient.weight(formulation.weight), formulation.target

    def moments() -> Array:
        return memo.get(
            ("moments", l2_key, weight, k), lambda: weighted_moments(space.dofs, l2, weight, k - 1)
        )

    def columns() -> Array | None:
        if target is TARGETS["complete"]:
            return None
        return np.concatenate(target(Fields(p, k, operator, basis)), axis=2)

    def consistency() -> Array:
        if (
            target is TARGETS["derivatives"]
            and k == p
            and weight is coefficient.elliptic is coefficient.true
        ):
            return gram(space.elliptic_factor)
        return consistency_matrix(moments(), columns(), weight, coefficient.true)

    def projection() -> Array:
        key = ("projection", l2_key, weight, target, k)
        return memo.get(key, lambda: projected(moments(), columns(), weight))

    matrix_key = ("consistency", l2_key, weight, coefficient.true, target, k)
    matrix = memo.get(matrix_key, consistency)

    def capped() -> Array:
        if not coefficient.is_capped.any():
            return matrix
        softer = energy_matrix(projection(), ConstantWeight(coefficient.capped))
        return np.where(coefficient.is_capped[:, None, None], softer, matrix)

    sizing = memo.get(("capped", matrix_key), capped)
    form, by_mean = formulation.stabilization, formulation.by_mean
    if form is None:
        return Local(
            space, l2, coefficient, matrix, sizing, None, extremes, is_extreme, projection, None
        )
    cells = Cells(p, sizing, space, batch)

    def factors() -> tuple[Array, Array]:
        residual, weighted, scale = stabilization_factors(form, cells, by_mean)
        return residual, weighted if scale is None else scale * weighted

    stabilization = memo.get(
        ("stabilization", matrix_key, form, by_mean),
        lambda: stabilization_matrix(form, cells, by_mean),
    )
    return Local(
        space,
        l2,
        coefficient,
        matrix,
        sizing,
        stabilization,
        extremes,
        is_extreme,
        projection,
        factors,
    )
