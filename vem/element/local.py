"""The one path from a batch of cells to its matrices, for a given k = p + ℓ."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, gram
from vem.cell.basis import basis_of
from vem.cell.batch import Batch
from vem.element.consistency import consistency_matrix, weighted_moments
from vem.element.formulations import Formulation
from vem.element.polynomial_fields import TARGETS, Fields
from vem.element.space import Space, build_space
from vem.element.stabilizations import Cells, stabilization_matrix
from vem.element.weights import CellCoefficient, cell_coefficient
from vem.memo import Memo
from vem.problem.physics import Physics


@dataclass(frozen=True, eq=False)
class Local:
    """The stiffness is `coefficient.sizes · (consistency + τ·stabilization)`.

    `l2` is the highest Π⁰.
    """

    space: Space
    l2: Array
    coefficient: CellCoefficient
    consistency: Array
    stabilization: Array | None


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

    dof_degree = (k if formulation.space == "augmented" else p) - 2
    space_key = ("space", operator, here, p, dof_degree, coefficient.elliptic)
    vertices = batch.per_cell(batch.shapes.edges[..., 0].swapaxes(1, 2))
    space = memo.get(
        space_key,
        lambda: build_space(operator, basis, vertices, p, dof_degree, coefficient.elliptic),
    )

    # Beyond degree p, only the divergence-free space has moments that are not zero.
    l2_degree = (
        k if formulation.space != "enhanced" and operator.is_solenoidal else max(p, dof_degree)
    )
    l2_key = ("l2", space_key, l2_degree)
    l2 = memo.get(l2_key, lambda: space.dofs.enhanced(space.elliptic, l2_degree))

    weight, target = coefficient.weight(formulation.weight), formulation.target

    def consistency() -> Array:
        if (
            target is TARGETS["derivatives"]
            and k == p
            and weight is coefficient.elliptic is coefficient.true
        ):
            return gram(space.elliptic_factor)
        moments = memo.get(
            ("moments", l2_key, weight, k), lambda: weighted_moments(space.dofs, l2, weight, k - 1)
        )
        is_complete = target is TARGETS["complete"]
        columns = (
            None if is_complete else np.concatenate(target(Fields(p, k, operator, basis)), axis=2)
        )
        return consistency_matrix(moments, columns, weight, coefficient.true)

    matrix_key = ("consistency", l2_key, weight, coefficient.true, target, k)
    matrix = memo.get(matrix_key, consistency)
    form, by_mean = formulation.stabilization, formulation.by_mean
    if form is None:
        return Local(space, l2, coefficient, matrix, None)
    stabilization = memo.get(
        ("stabilization", matrix_key, form, by_mean),
        lambda: stabilization_matrix(form, Cells(p, matrix, space, batch), by_mean),
    )
    return Local(space, l2, coefficient, matrix, stabilization)
