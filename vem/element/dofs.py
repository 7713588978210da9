"""The local dofs, and the moments of a virtual function that follow from them.

The dofs are the values at the nodes, edge by edge and component by component, and then the interior
moments. The divergence-free space has others inside; see `models/divergence_free.py`.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import Basis
from vem.cell.batch import Batch, n_polynomials
from vem.cell.traces import Traces
from vem.element.polynomial_fields import by_component
from vem.problem.physics.operators import Operator


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentDofs:
    """The interior dofs are the moments of each component up to `degree`.

    node_moments: (cells, 2, N, nodes), ∮ q_i φ n for the trace φ of each node.
    scales: the root of each true cell's area, which an operator's lower order feels.
    """

    operator: Operator
    basis: Basis
    p: int
    degree: int
    traces: Traces
    node_moments: Array
    scales: Array

    @property
    def n_boundary(self) -> int:
        return self.operator.n_components * self.traces.n_nodes

    @property
    def n_divergence(self) -> int:
        return 0

    @property
    def count(self) -> int:
        return self.n_boundary + self.operator.n_components * n_polynomials(self.degree)

    @property
    def n_interior(self) -> int:
        return self.count - self.n_boundary

    def moments(self) -> Array:
        """The L² projection onto `degree`: (cells or 1, coefficients, dofs)."""
        return np.eye(self.n_interior, self.count, self.n_boundary)[None]

    def of_polynomials(self) -> Array:
        """The dofs of the polynomials of degree p: (cells, dofs, coefficients)."""
        on_edges = self.basis.edge_values[:, : n_polynomials(self.p)]
        at_nodes = transposed(self.traces.at_nodes(on_edges))
        at_nodes = by_component(at_nodes, self.operator.n_components)
        cells, _, n_coefficients = at_nodes.shape
        interior = self._interior_of_polynomials(n_coefficients)
        interior = np.broadcast_to(interior, (cells, self.n_interior, n_coefficients))
        return np.concatenate([at_nodes, interior], axis=1)

    def _interior_of_polynomials(self, n_coefficients: int) -> Array:
        return np.eye(self.n_interior, n_coefficients)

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


def moment_dofs(
    operator: Operator, batch: Batch, basis: Basis, degree: int
) -> MomentDofs:
    return MomentDofs(
        operator=operator,
        basis=basis,
        p=batch.p,
        degree=degree,
        traces=batch.traces,
        node_moments=batch.traces.integrated(basis.edge_moments),
        scales=batch.scales,
    )
