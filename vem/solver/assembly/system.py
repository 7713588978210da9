"""The assembled system. A static solve, and any other analysis, starts from it."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array, applied
from vem.element.elements import PLAIN, Extras, Method
from vem.problem.physics.operators import Operator
from vem.solver.assembly.cells import assemble_cells
from vem.solver.assembly.condensation import Block
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.stokes import Saddle
from vem.solver.boundary.constraints import Constraints, constraints_of
from vem.solver.boundary.precedence import settle_claims
from vem.solver.boundary.terms import edge_terms
from vem.solver.boundary.terms.free_edges import with_layers
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.direct import Definite, Inverse
from vem.solver.linalg.sparse_sum import CellSum, scattered


@dataclass(frozen=True, eq=False)
class System:
    """On the dofs of the edges, with each cell's interior condensed.

    rough: the names of the data that no quadrature rule resolved.
    """

    domain: Domain
    method: Method
    constraints: Constraints
    edges: EdgeTerms
    blocks: list[Block]
    rough: list[str]

    def matrices(self) -> list[tuple[Array, Array]]:
        """The stiffness, as pairs of (rows, n, n) and their dofs."""
        cells = [(block.per_cell(block.matrices), block.dofs) for block in self.blocks]
        return [*cells, *self.edges.matrices]

    def residual(self, dofs: Array, wanted: Array | None = None) -> Array:
        """f - K u for all dofs, or to save time just for the masked ones."""
        parts = []
        for block in self.blocks:
            if wanted is None:
                matrices, load, at = block.per_cell(block.matrices), block.load, block.dofs
            else:
                near = np.flatnonzero(wanted[block.dofs].any(axis=1))
                matrices = block.matrices[block.matrix_of[near]]
                load, at = block.load[near], block.dofs[near]
            parts.append((load - applied(matrices, dofs[at]), at))
        parts += [(-applied(matrices, dofs[at]), at) for matrices, at in self.edges.matrices]
        return self.edges.load + scattered(parts, len(dofs))

    @property
    def n_dofs(self) -> int:
        """All unknowns, those on the boundary and the pressures included."""
        interior = sum(block.n_interior * len(block.cells) for block in self.blocks)
        p = self.domain.degrees.of_cells
        pressures = int((p * (p + 1) // 2).sum()) * self.domain.operator.is_solenoidal
        return self.domain.numbering.n_dofs + interior + pressures

    @property
    def is_coupled(self) -> bool:
        """Whether a plate's stretching and bending act on each other."""
        pairs = [(block.matrices, block.dofs) for block in self.blocks] + self.edges.matrices
        return any(np.ptp((dofs[0] % 5 < 2).astype(int)) for _, dofs in pairs)

    def only(self, part: Operator) -> "System":
        """With all other components held."""
        free, n_components = self.constraints.free, self.domain.operator.n_components
        is_own = np.isin(free % n_components, range(n_components)[part.own_components])
        return replace(self, constraints=replace(self.constraints, free=free[is_own]))

    def right_side(self) -> Array:
        return self.constraints.on_free(self.residual(self.constraints.values))

    def inverse(self) -> Inverse:
        """Summed, and ready to be factored."""
        constraints = self.constraints
        if self.domain.operator.is_solenoidal:
            return Saddle(self.domain.geometry, self.blocks, constraints)
        parts = [constraints.on_rows(*part) for part in self.matrices()]
        parts = [(matrices, rows) for matrices, rows in parts if rows.max() >= 0]
        memo = self.domain.sharing.memo if self.domain.problem.parameters else None
        return Definite(CellSum(parts, len(constraints.free), memo))


def boundary_of(domain: Domain) -> tuple[Constraints, EdgeTerms]:
    def settled() -> tuple[Constraints, EdgeTerms]:
        claims = settle_claims(domain)
        edges = edge_terms(domain, claims)
        return constraints_of(domain, claims, edges), edges

    memo = domain.sharing.memo or domain.own_memo
    key = "boundary", domain.problem.boundary_key, domain.numbering
    constraints, edges = memo.get(key, settled)
    return constraints, with_layers(domain, edges)


def assemble_system(
    domain: Domain, method: Method, reuse: Reuse | None = None, extras: Extras = PLAIN
) -> System:
    method.formulation.check_defined(domain.operator, int(domain.degrees.of_cells.min()))
    boundary = boundary_of(domain)
    cells = reuse.blocks(domain, method) if reuse else assemble_cells(domain, method, extras)
    return System(domain, method, *boundary, *cells)
