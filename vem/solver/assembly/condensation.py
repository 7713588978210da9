"""Static condensation: a cell's interior dofs in terms of those on its edges.

With the blocks K_ee, K_ei and K_ii of its matrix, the interior is u_i = K_ii⁻¹ (f_i - K_ie u_e),
and the edges feel the Schur complement K_ee - K_ei K_ii⁻¹ K_ie.
"""

from collections.abc import Callable

import numpy as np

from vem.arrays import Array, applied, inverse_cholesky, transposed
from vem.errors import SingularError


class Condensation:
    """Of a stack of matrices. Their last `n_left_out` dofs are zero.

    lifting: K_ii⁻¹ K_ie. matrices: the Schur complements. is_definite: whether each K_ii is.
    """

    def __init__(
        self,
        stiffness: Array,
        n_boundary: int,
        is_the_papers: bool,
        n_left_out: int = 0,
    ) -> None:
        self.edge = edge = slice(n_boundary)
        self.inner = inner = slice(n_boundary, stiffness.shape[1] - n_left_out)
        self.has_interior = inner.stop > inner.start
        self._left, self._right = _inverse_in_halves(
            stiffness[:, inner, inner], is_the_papers
        )
        self.is_definite = self._left is self._right
        self.lifting = self.within(stiffness[:, inner, edge])
        self.matrices = self.folded(stiffness[:, edge])

    def within(self, forces: Array) -> Array:
        """K_ii⁻¹ times each column."""
        return transposed(self._left) @ (self._right @ forces)

    def flexibility(self) -> Array:
        """K_ii⁻¹"""
        return transposed(self._left) @ self._right

    def with_edges_held(self, load: Array, per_cell: Callable[[Array], Array]) -> Array:
        """The interior under a load (cells, all dofs). `per_cell` gives each cell its matrix."""
        halfway = applied(per_cell(self._right), load[:, self.inner])
        return applied(per_cell(transposed(self._left)), halfway)

    def folded(self, rows: Array) -> Array:
        """Rows that act on all dofs, as they act on the edges' when the interior has no load."""
        if not self.has_interior:
            return rows[:, :, self.edge]
        through_the_interior = rows[:, :, self.inner] @ self.lifting
        return np.subtract(
            rows[:, :, self.edge], through_the_interior, out=through_the_interior
        )


def _inverse_in_halves(matrices: Array, is_the_papers: bool) -> tuple[Array, Array]:
    """(left, right) with A⁻¹ = leftᵀ right."""
    if not matrices.size:
        return matrices, matrices
    try:
        half = inverse_cholesky(matrices, is_the_papers)
    except np.linalg.LinAlgError:
        return _without_cholesky(matrices)
    return half, half


def _without_cholesky(matrices: Array) -> tuple[Array, Array]:
    identity = np.broadcast_to(np.eye(matrices.shape[1]), matrices.shape)
    try:
        return identity, np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        raise SingularError(
            "the matrix of a cell's interior dofs is singular"
        ) from None


def with_constants_in_kernel(matrices: Array, n_components: int) -> Array:
    """Round-off gives them a little energy, which would add up over the whole mesh."""
    matrices = matrices + transposed(matrices)
    matrices /= 2
    count, size, _ = matrices.shape
    n_nodes = size // n_components
    constants = np.tile(np.eye(n_components), (n_nodes, 1))
    forces = matrices.reshape(-1, size) @ constants
    forces = forces.reshape(count, n_nodes, n_components, n_components)
    by_node = matrices.reshape(count, n_nodes, n_components, n_nodes, n_components)
    on_each_node = np.einsum("cnanb->cnab", by_node)
    on_each_node -= (forces + transposed(forces)) / 2
    return matrices
