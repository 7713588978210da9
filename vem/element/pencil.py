"""The rows L of an eigenproblem's second matrix, Lᵀ W L, on the cell of unit area."""

from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import n_polynomials
from vem.element.local import Local
from vem.element.space import derivative_moments
from vem.problem.physics.operators import GRADIENT

MASS, STABILIZED_MASS, SLOPES = "mass", "stabilized mass", "slopes"


def pencil_rows(local: Local, kind: str) -> Array:
    """Π⁰_p; that and the dofs of (I - Π⁰_p)ψ; or the projection of a plate's ∇w."""
    space, dofs, operator = local.space, local.space.dofs, local.space.dofs.operator
    l2 = local.l2[:, : operator.n_components * n_polynomials(dofs.p)]
    if kind == MASS:
        return l2
    if kind == STABILIZED_MASS:
        return np.concatenate([l2, np.eye(dofs.count) - space.of_polynomials @ l2], axis=1)
    if operator.lower_order is None:
        return l2[:, :0]
    count, w = operator.n_components, slice(operator.n_components - 3, None, operator.n_components)
    scalar = derivative_moments(
        replace(dofs, operator=GRADIENT), space.moments[:, ::count, ::count], dofs.p - 1
    )
    rows = np.zeros((*scalar.shape[:2], dofs.count))
    rows[:, :, w] = scalar
    return rows
