"""The local dofs, and the moments of a virtual function that follow from them.

The dofs are the values at the nodes, edge by edge and component by component, then the interior
moments, and for Stokes last the moments of the divergence.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, inverse_cholesky, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.cell.traces import Traces
from vem.element.polynomial_fields import by_component, combined
from vem.problem.physics.operators import Operator

_DIVERGENCE = np.array([[[1.0, 0], [0, 1]]])
_ROTATION = np.array([[[0, -1.0], [1, 0]]])
_GRADIENT = np.array([[[1.0, 0]], [[0, 1]]])


@dataclass(frozen=True, eq=False)
class MomentDofs:
    """The interior dofs are the moments of each component up to `degree`."""

    operator: Operator
    basis: Basis
    p: int
    degree: int
    traces: Traces
    node_moments: Array  # (cells, 2, N, nodes): ∮ q_i φ n, for the trace φ of each node
    scales: Array  # (cells,): of the true cells, which an operator's lower order feels

    @property
    def n_boundary(self) -> int:
        return self.operator.n_components * self.traces.n_nodes

    @property
    def n_divergence(self) -> int:
        return 0

    @property
    def count(self) -> int:
        return self.n_boundary + self.operator.n_components * n_polynomials(self.degree)

    def moments(self) -> Array:
        """The L² projection onto `degree`: (cells or 1, coefficients, dofs)."""
        return np.eye(self.count - self.n_boundary, self.count, self.n_boundary)[None]

    def of_polynomials(self) -> Array:
        """The dofs of the polynomials of degree p: (cells, dofs, coefficients)."""
        nodes = self.traces.at_nodes(self.basis.edge_values[:, : n_polynomials(self.p)])
        nodes = by_component(transposed(nodes), self.operator.n_components)
        interior = self._interior_of_polynomials(nodes.shape[2])
        return np.concatenate(
            [nodes, np.broadcast_to(interior, (len(nodes), *interior.shape[-2:]))], axis=1
        )

    def _interior_of_polynomials(self, n_coefficients: int) -> Array:
        return np.eye(self.count - self.n_boundary, n_coefficients)

    def enhanced(self, elliptic: Array, degree: int) -> Array:
        """Π⁰: what the dofs know up to `degree`, and the rest from Π^∇. Higher rows are zero."""
        moments = self.moments()
        if self.degree >= self.p:
            return np.broadcast_to(moments, (len(elliptic), *moments.shape[1:]))
        projection = elliptic.copy()
        projection[:, : moments.shape[1]] = moments
        return projection

    def outflow(self) -> Array | None:
        return None


@dataclass(frozen=True, eq=False)
class DivergenceDofs(MomentDofs):
    """The interior dofs are the moments against G^⊥ up to `degree`, and those of the divergence."""

    complement: Array  # (cells, dim G^⊥, coefficients): orthonormal rows

    @property
    def n_divergence(self) -> int:
        return n_polynomials(self.p - 1) - 1

    @property
    def count(self) -> int:
        return self.n_boundary + self.complement.shape[1] + self.n_divergence

    def _known(self, degree: int) -> tuple[Array, Array]:
        """Rows that span ∇P_(degree + 1) ⊕ G^⊥, and the moments of the basis functions against
        them.
        """
        size, n_higher = n_polynomials(degree), n_polynomials(degree + 1)
        gradients = transposed(combined(_GRADIENT, self.basis.slopes[:, :, :size, 1:n_higher]))
        n_gradients, (cells, n_complement, width) = n_higher - 1, self.complement.shape
        rows = np.zeros((cells, n_gradients + n_complement, 2 * size))
        rows[:, :n_gradients], rows[:, n_gradients:, :width] = gradients, self.complement
        moments = np.zeros((*rows.shape[:2], self.count))
        moments[:, :n_gradients, : self.n_boundary] = combined(
            _DIVERGENCE, self.node_moments[:, :, 1:n_higher]
        )
        shared = np.arange(min(n_gradients, self.n_divergence))
        moments[:, shared, self.count - self.n_divergence + shared] = -1
        moments[:, n_gradients:] += np.eye(n_complement, self.count, self.n_boundary)
        return rows, moments

    def moments(self) -> Array:
        return np.linalg.solve(*self._known(self.degree))

    def _interior_of_polynomials(self, n_coefficients: int) -> Array:
        cells, n_complement, width = self.complement.shape
        interior = np.zeros((cells, self.count - self.n_boundary, n_coefficients))
        interior[:, :n_complement, :width] = self.complement[:, :, :n_coefficients]
        slopes = self.basis.slopes[:, :, 1 : n_polynomials(self.p - 1), : n_polynomials(self.p)]
        interior[:, n_complement:] = combined(_DIVERGENCE, slopes)
        return interior

    def enhanced(self, elliptic: Array, degree: int) -> Array:
        rows, moments = self._known(degree)
        misfit = moments - rows[:, :, : elliptic.shape[1]] @ elliptic
        spanning, triangle = np.linalg.qr(transposed(rows))
        projection = spanning @ np.linalg.solve(transposed(triangle), misfit)
        projection[:, : elliptic.shape[1]] += elliptic
        return projection

    def outflow(self) -> Array:
        """∮ ψ·n for the boundary dofs: (cells, n_boundary)."""
        return combined(_DIVERGENCE, self.node_moments[:, :, :1])[:, 0]


def local_dofs(operator: Operator, basis: Basis, batch: Batch, degree: int) -> MomentDofs:
    p, traces = batch.p, batch.traces
    node_moments = traces.integrated(basis.edge_moments)
    if not operator.is_solenoidal:
        return MomentDofs(operator, basis, p, degree, traces, node_moments, batch.scales)
    # The gradients are the kernel of rot, so its rows span their complement.
    rows = combined(
        _ROTATION, basis.slopes[:, :, : n_polynomials(degree - 1), : n_polynomials(degree)]
    )
    for _ in range(2 if rows.shape[1] else 0):
        rows = inverse_cholesky(rows @ transposed(rows)) @ rows
    return DivergenceDofs(operator, basis, p, degree, traces, node_moments, batch.scales, rows)
