"""The energy norm of polynomials on each cell, as the length of a vector."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.batch import n_polynomials, spread
from vem.element.local import Local
from vem.element.weights import VariableWeight


@dataclass(frozen=True, eq=False)
class Metric:
    """Upper triangles R with RᵀR a Gram matrix. The basis is graded by degree, so the end of R·c
    is what no polynomial of a lower degree can take away.

    of_derivatives: that of M, over the cell of unit area; of M alone where it is constant.
    of_values: that of a reaction, over the true cell.
    sizes: (cells, components), those of an ordinary cell's stiffness.
    """

    of_derivatives: Array
    of_values: Array | None
    sizes: Array

    def take(self, rows: Array) -> "Metric":
        values = None if self.of_values is None else self.of_values[rows]
        return Metric(self.of_derivatives[rows], values, self.sizes[rows])

    def derivatives(self, coefficients: Array) -> Array:
        """(cells, fields, N) -> (cells, N, fields)"""
        count, n_fields, size = coefficients.shape
        if self.of_derivatives.shape[1] == n_fields:
            return transposed(self.of_derivatives @ coefficients)
        flat = transposed(coefficients).reshape(count, -1)
        return applied(self.of_derivatives, flat).reshape(count, size, n_fields)


def metric_of(local: Local, accepted: Array | slice, mass: Array | None, owners: Array) -> Metric:
    """For each cell; `owners` has its place among the `accepted`."""
    coefficient, dofs = local.coefficient, local.space.dofs
    gram = coefficient.material.means
    if isinstance(coefficient.true, VariableWeight):
        size = dofs.operator.n_fields * n_polynomials(dofs.p - 1)
        gram = coefficient.true.mass[:, :size, :size]
    roots = transposed(np.linalg.cholesky(gram)) * np.sqrt(coefficient.sizes)[:, None, None]
    if mass is not None:
        # A reaction may vanish on a part of the cell.
        floor = 1e-12 * np.abs(mass).max(axis=(1, 2), keepdims=True) + 1e-300
        mass = transposed(np.linalg.cholesky(mass + floor * np.eye(mass.shape[1])))
    sizes = local.magnitudes[:, : dofs.operator.n_components] * coefficient.sizes[:, None]
    return Metric(spread(roots[accepted], owners), mass, spread(sizes[accepted], owners))
