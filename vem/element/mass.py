"""Products of polynomials under a scalar weight, such as a density or a reaction."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics


def polynomial_mass(weight: Field, batch: Batch, degree: int, memo: Memo) -> Array:
    """∫ weight·q_i·q_j up to a degree, over the true cells: (cells, N, N)."""
    size = n_polynomials(degree)
    areas = batch.scales**2
    if weight.is_constant_in_cells:
        values = weight(batch.origins[:, 0], batch.origins[:, 1], batch.cells)[0]
        return (values * areas)[:, None, None] * np.eye(size)
    n = degree + 1 + resolution(weight, batch, memo).extra_points
    sites, shares = memo.keep(Batch.rule, batch, n)
    functions = memo.keep(Basis.functions, basis_of(batch, degree, memo), size, n)
    values = weight(*sites)[0] * shares * areas[:, None]
    return functions * values[:, None] @ transposed(functions)


def inertia_matrix(physics: Physics, batch: Batch, memo: Memo) -> Array:
    """The mass of the polynomials of all components: (cells, N·components, N·components)."""
    parts = []
    for inertia, pattern in zip(physics.inertias, physics.operator.inertia_patterns, strict=False):
        scalar = memo.call(polynomial_mass, inertia, batch, batch.p, memo)
        parts.append(np.kron(scalar, pattern))
    return np.sum(parts, axis=0)
