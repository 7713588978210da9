"""Products of polynomials under a scalar weight, such as a density or a reaction."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics


def polynomial_mass(weight: Field, batch: Batch, memo: Memo) -> Array:
    """∫ weight·q_i·q_j up to degree p, over the true cells: (cells, N, N)."""
    size, areas = n_polynomials(batch.p), batch.scales**2
    if weight.is_constant_in_cells:
        values = weight(batch.origins[:, 0], batch.origins[:, 1], batch.cells)[0]
        return (values * areas)[:, None, None] * np.eye(size)
    n = batch.p + 1 + resolution(weight, batch, memo).extra_points
    points, weights = batch.shapes.volume_rule(n)
    functions = basis_of(batch, batch.p, memo).functions(size, n)
    values = weight(*batch.sites(points))[0] * batch.per_cell(weights) * areas[:, None]
    return functions * values[:, None] @ transposed(functions)


def inertia_matrix(physics: Physics, batch: Batch, memo: Memo) -> Array:
    """The mass of the polynomials of all components: (cells, N·components, N·components)."""
    pairs = zip(physics.inertias, physics.operator.inertia_patterns, strict=False)
    return np.sum([np.kron(polynomial_mass(one, batch, memo), by) for one, by in pairs], axis=0)
