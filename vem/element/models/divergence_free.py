"""The element of Stokes flow, whose divergence is a polynomial.

Its interior dofs are the moments against G^⊥, the complement of the gradients, and last the
moments of the divergence.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, inverse_cholesky, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.element.dofs import MomentDofs, moment_dofs
from vem.element.models.solid import SolidModel
from vem.element.polynomial_fields import combined, slopes_of
from vem.problem.physics.operators import GRADIENT, Operator

_DIVERGENCE = np.array([[[1.0, 0], [0, 1]]])
_ROTATION = np.array([[[0, -1.0], [1, 0]]])


@dataclass(frozen=True, eq=False, kw_only=True)
class DivergenceDofs(MomentDofs):
    """complement: (cells, dim G^⊥, coefficients), orthonormal rows up to `degree`."""

    complement: Array

    @property
    def n_divergence(self) -> int:
        return n_polynomials(self.p - 1) - 1

    @property
    def count(self) -> int:
        return self.n_boundary + self.complement.shape[1] + self.n_divergence

    def _known(self, degree: int) -> tuple[Array, Array]:
        """Rows that span ∇P_(degree + 1) ⊕ G^⊥, and the moments of each ψ against them."""
        cells, n_complement, width = self.complement.shape
        not_constant = slice(1, n_polynomials(degree + 1))
        n_gradients = not_constant.stop - 1
        slopes = slopes_of(self.basis, degree + 1, degree)[..., not_constant]
        rows = np.zeros((cells, n_gradients + n_complement, 2 * n_polynomials(degree)))
        rows[:, :n_gradients] = transposed(combined(GRADIENT.derivative, slopes))
        rows[:, n_gradients:, :width] = self.complement

        # (ψ, ∇q) = ∮ q ψ·n - (div ψ, q)
        moments = np.zeros((*rows.shape[:2], self.count))
        outflows = combined(_DIVERGENCE, self.node_moments[:, :, not_constant])
        moments[:, :n_gradients, : self.n_boundary] = outflows
        shared = np.arange(min(n_gradients, self.n_divergence))
        moments[:, shared, self.count - self.n_divergence + shared] = -1
        moments[:, n_gradients:] += np.eye(n_complement, self.count, self.n_boundary)
        return rows, moments

    def moments(self) -> Array:
        return np.linalg.solve(*self._known(self.degree))

    def _interior_of_polynomials(self, n_coefficients: int) -> Array:
        cells, n_complement, width = self.complement.shape
        slopes = slopes_of(self.basis, self.p, self.p - 1)[:, :, 1:]
        interior = np.zeros((cells, self.n_interior, n_coefficients))
        interior[:, :n_complement, :width] = self.complement[:, :, :n_coefficients]
        interior[:, n_complement:] = combined(_DIVERGENCE, slopes)
        return interior

    def enhanced(self, elliptic: Array, degree: int) -> Array:
        """Π^∇, with the least change that gives it the known moments."""
        rows, moments = self._known(degree)
        misfit = moments - rows[:, :, : elliptic.shape[1]] @ elliptic
        spanning, triangle = np.linalg.qr(transposed(rows))
        projection = spanning @ np.linalg.solve(transposed(triangle), misfit)
        projection[:, : elliptic.shape[1]] += elliptic
        return projection

    def outflow(self) -> Array:
        """∮ ψ·n for the boundary dofs: (cells, n_boundary)."""
        return combined(_DIVERGENCE, self.node_moments[:, :, :1])[:, 0]


class DivergenceFreeModel(SolidModel):
    # The gradients of degree k come from polynomials of degree k + 1.
    extra_basis_degree = 1

    @staticmethod
    def dofs_of(
        operator: Operator, batch: Batch, basis: Basis, degree: int
    ) -> MomentDofs:
        # The gradients are the kernel of rot, so its rows span their complement.
        rows = combined(_ROTATION, slopes_of(basis, degree, degree - 1))
        if rows.shape[1]:
            # The second pass removes the round-off of the first.
            for _ in range(2):
                rows = inverse_cholesky(rows @ transposed(rows)) @ rows
        plain = moment_dofs(operator, batch, basis, degree)
        return DivergenceDofs(**vars(plain), complement=rows)

    @property
    def l2_degree(self) -> int:
        """Beyond degree p, this space has moments that are not zero."""
        return super().l2_degree if self.formulation.space == "enhanced" else self.k
