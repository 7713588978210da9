"""The assembled system. A static solve, and any other analysis, starts from it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vem import progress
from vem.arrays import Array, applied, quadratic_form
from vem.element.method import PLAIN, Extras, InitialStress, Method
from vem.problem.physics.plate_theory import Component
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.cells import assemble_cells
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.stokes import StokesInverse
from vem.solver.boundary.constraints import Constraints, constraints_of
from vem.solver.boundary.precedence import boundary_data
from vem.solver.boundary.terms import edge_terms
from vem.solver.boundary.terms.curved_stringers import with_imperfection
from vem.solver.boundary.terms.free_edges import with_layers
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.direct import Factor, Symbolic
from vem.solver.linalg.inverse import Inverse, Symmetric
from vem.solver.linalg.sparse_sum import CellSum, Part, scattered


@dataclass(frozen=True, eq=False)
class System:
    """On the dofs of the edges, with each cell's interior condensed.

    rough: the names of the data that no quadrature rule resolved.
    initial_stress: that of a preload, whose stiffness its matrices have.
    """

    domain: Domain
    method: Method
    constraints: Constraints
    edges: EdgeTerms
    blocks: list[Block]
    rough: list[str]
    initial_stress: InitialStress | None = None

    def matrices(self) -> list[Part]:
        """The stiffness, as pairs of (rows, n, n) and their dofs."""
        cells = [(block.cell_matrices, block.dofs) for block in self.blocks]
        return [*cells, *self.edges.matrices]

    def load(self) -> Array:
        """f, on all dofs."""
        in_cells = [(block.load, block.dofs) for block in self.blocks]
        return self.edges.load + scattered(in_cells, len(self.edges.load))

    def residual(self, dofs: Array, wanted: Array | None = None) -> Array:
        """f - K u for all dofs, or to save time at least for the masked ones."""
        parts = []
        for block in self.blocks:
            near = _cells_near(block, wanted)
            if not dofs[block.dofs].any():
                parts.append((block.load, block.dofs))
            elif near is None:
                forces = block.applied(block.matrices, dofs[block.dofs])
                parts.append((block.load - forces, block.dofs))
            else:
                forces = applied(
                    block.matrices[block.matrix_of[near]], dofs[block.dofs[near]]
                )
                parts.append((block.load[near] - forces, block.dofs[near]))
        for matrices, own in self.edges.matrices:
            parts.append((-applied(matrices, dofs[own]), own))
        return self.edges.load + scattered(parts, len(dofs))

    def energy(self, dofs: Array) -> float:
        """½ a_h(u, u), with the interior as the cells' loads leave it."""
        total = 0.0
        for block in self.blocks:
            on_edges = quadratic_form(block.cell_matrices, dofs[block.dofs])
            total += float(block.loading.work.sum()) / 2 + on_edges / 2
        for matrices, own in self.edges.matrices:
            total += quadratic_form(matrices, dofs[own]) / 2
        return total

    @property
    def n_dofs(self) -> int:
        """All unknowns, those on the boundary and the pressures included."""
        count = self.domain.numbering.n_dofs
        count += sum(block.n_interior * len(block.cells) for block in self.blocks)
        if self.domain.operator.is_solenoidal:
            p = self.domain.degrees.of_cells
            count += int((p * (p + 1) // 2).sum())
        return count

    @property
    def is_coupled(self) -> bool:
        """Whether a plate's stretching and bending act on each other."""
        numbering = self.domain.numbering
        all_dofs = [block.dofs for block in self.blocks] + [
            dofs for _, dofs in self.edges.matrices
        ]
        masks = (numbering.are_of(dofs[0], Component.IN_PLANE) for dofs in all_dofs)
        return any(mask.any() and not mask.all() for mask in masks)

    def only(self, components: slice) -> "System":
        """With all other components held."""
        return replace(self, constraints=self.constraints.only(components))

    def right_side(self) -> Array:
        return self.constraints.on_free(self.residual(self.constraints.values))

    def inverse(self, probe: Array | None = None) -> Inverse:
        """Summed and factored. A factor that may be unstable is tried on the load `probe`."""
        progress.stage("solving the linear system")
        constraints = self.constraints
        if self.domain.operator.is_solenoidal:
            geometry = self.domain.geometry
            return StokesInverse(
                geometry, self.blocks, constraints, self._factored, probe
            )
        is_moved = constraints.rows >= 0
        is_moved[constraints.links.followers] = True
        blocks = [block for block in self.blocks if is_moved[block.dofs].any()]
        parts = [
            constraints.on_rows(*part)
            for part in replace(self, blocks=blocks).matrices()
        ]
        parts = [(matrices, rows) for matrices, rows in parts if rows.max() >= 0]
        matrix = CellSum(parts, len(constraints.free))
        return Symmetric(matrix, self._factored(matrix, probe))

    def check_inflow(self) -> None:
        """Refuse a net flow into a closed body, without the cost of a factor."""
        geometry = self.domain.geometry
        StokesInverse(
            geometry, self.blocks, self.constraints, lambda *_: Factor(np.copy), None
        )

    def _factored(self, matrix: CellSum, probe: Array | None) -> Factor:
        problem = self.domain.problem
        sharing = self.domain.sharing
        # In a study, the pattern comes again if there is a sweep.
        is_kept = bool(problem.parameters if sharing.memo else sharing.shelf)
        # The paper's problems keep the sparse factor's digits.
        may_be_dense = not problem.paper_scaling

        def analysed() -> Symbolic:
            return Symbolic(matrix.numbers, matrix.size, may_be_dense, is_kept)

        if not is_kept:
            return analysed().numeric(matrix, probe)
        key = "symbolic", may_be_dense, Symbolic.key(matrix)
        return sharing.recent(key, analysed).numeric(matrix, probe)


def _cells_near(block: Block, wanted: Array | None) -> Array | None:
    """Those with a masked dof, or None if they are too many to be worth picking out."""
    if wanted is None:
        return None
    near = np.flatnonzero(wanted[block.dofs].any(axis=1))
    return near if 2 * len(near) < len(block.cells) else None


class Boundary(NamedTuple):
    constraints: Constraints
    edges: EdgeTerms


def boundary_of(domain: Domain) -> Boundary:
    """Without the layers on a plate's free edges, which change with the material."""

    def settled() -> Boundary:
        own = domain.detached()
        data = boundary_data(own)
        edges = edge_terms(own, data)
        return Boundary(constraints_of(own, data, edges), edges)

    key = "boundary", domain.problem.boundary_key, domain.numbering
    if domain.sharing.memo:
        return domain.recent(key, settled)
    return domain.own_memo.get(key, lambda: domain.recent(key, settled))


def whole_boundary_of(domain: Domain) -> Boundary:
    """With those layers, and with the stringers of an imperfect plate."""
    constraints, edges = boundary_of(domain)
    return Boundary(constraints, with_imperfection(domain, with_layers(domain, edges)))


def assemble_system(
    domain: Domain, method: Method, extras: Extras = PLAIN, reuse: Reuse | None = None
) -> System:
    method.formulation.check_defined(
        domain.operator, int(domain.degrees.of_cells.min())
    )
    constraints, edges = whole_boundary_of(domain)
    if domain.imperfection:
        # It changes with the mesh, even on the cells that stay.
        reuse = None
    blocks, rough = (reuse.cells if reuse else assemble_cells)(domain, method, extras)
    return System(domain, method, constraints, edges, blocks, rough)
