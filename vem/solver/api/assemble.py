"""`vem.assemble`: the matrices in SciPy's form, for those who build on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from vem.arrays import Array, gram, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials, spread
from vem.element.elements import Elements, Method, build_elements
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.local import local_matrices
from vem.element.mass import inertia_matrix
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem, statement_of
from vem.problem.physics.equation import Physics
from vem.solver.api.solve import make_method
from vem.solver.assembly.cell_loads import local_loads
from vem.solver.assembly.cells import rough_data, singular_cells_refused
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.sums import masses_of
from vem.solver.checks.dirichlet_notes import unresolved_values
from vem.solver.checks.notes import quadrature_notes, setup_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.dofs.domain import Domain, Sharing, one_blas_thread
from vem.solver.results.lines import as_points

_TIED = "a support follows no axis, which the mask `free` cannot say: reduce the system by `basis`"


@dataclass(frozen=True, eq=False)
class CellMatrices:
    """One cell. A projection maps its dofs to coefficients: row i·m + a goes with `basis` function
    i in component a, of m components.

    dofs: their numbers in the whole system.
    l2_projection: Π⁰_p. elliptic_projection: Π^∇.
    derivative_projection: that of the gradient or strain, of degree p + ell - 1.
    basis: gives the polynomials at points (n, 2), as (n, functions). The mean of q_i·q_j is δ_ij.
    """

    dofs: Array
    ell: int
    stiffness: Array
    mass: Array
    l2_projection: Array
    elliptic_projection: Array
    derivative_projection: Array
    basis: Callable[[Any], Array]


@dataclass(frozen=True, eq=False)
class _Group:
    physics: Physics
    batch: Batch
    elements: Elements
    load: Array

    @property
    def cells(self) -> Array:
        return self.batch.cells[self.elements.positions]

    def per_cell(self, matrices: Array) -> Array:
        return spread(matrices, self.elements.matrix_of)

    def mass(self) -> Array:
        mass = inertia_matrix(self.physics, self.batch, Memo())[self.elements.positions]
        l2 = self.per_cell(self.elements.l2)
        return transposed(l2) @ mass @ l2


class Matrices:
    """The system before any dof is removed. The nodes' dofs come first, then each cell's own.

    stiffness, load: K and f. points: the nodes; component c of node n is the dof n·m + c.
    free: a mask. values: those of the other dofs, and zero at the free ones.
    basis: a column for each free dof, so that u = values + basis @ x. It differs from the mask
        only where a plate's support follows no axis.
    """

    def __init__(self, domain: Domain, method: Method) -> None:
        self._domain, self._method = domain, method
        constraints, edges = boundary_of(domain)

        def groups_of(physics: Physics, batch: Batch, memo: Memo) -> list[_Group]:
            rough.extend(rough_data(physics, batch, memo))
            # One matrix for each cell is plainer than a symmetric plate's two.
            physics = physics.undivided()
            return [
                _Group(physics, batch, one, local_loads(domain, physics, batch, one, memo))
                for one in build_elements(physics, batch, method, memo)
            ]

        rough: list[str] = []
        with singular_cells_refused():
            self._groups = [group for found in domain.for_batches(groups_of) for group in found]
        self._dofs, self._size = self._numbered()
        cells = [group.per_cell(group.elements.stiffness) for group in self._groups]
        self.stiffness = self._summed([*zip(cells, self._dofs, strict=True), *edges.matrices])
        n_interior = self._size - len(edges.load)
        self.load: Array = np.pad(edges.load, (0, n_interior))
        for group, dofs in zip(self._groups, self._dofs, strict=True):
            np.add.at(self.load, dofs, group.load)
        self.free: Array = np.pad(constraints.rows >= 0, (0, n_interior), constant_values=True)
        self.free[constraints.pins] = True
        self.values: Array = np.pad(constraints.values, (0, n_interior))
        self._ties, self._beams = constraints.ties, edges.beams
        self.points: Array = domain.numbering.points
        self.notes = (
            *setup_notes(domain, constraints),
            *model_notes(domain),
            *unresolved_values(constraints.dirichlet),
            *constraints.doubts,
            *edges.notes,
            *[_TIED] * bool(len(self._ties)),
            *quadrature_notes(domain, sorted(set(rough))),
        )

    def _numbered(self) -> tuple[list[Array], int]:
        numbering, counts = self._domain.numbering, np.zeros(self._domain.mesh.n_cells, dtype=int)
        for group in self._groups:
            counts[group.cells] = group.load.shape[1] - group.elements.n_boundary
        starts = numbering.n_dofs + np.cumsum(counts) - counts
        dofs = []
        for group in self._groups:
            sides = group.batch.sides[group.elements.positions]
            own = starts[group.cells, None] + np.arange(counts[group.cells[0]])
            dofs.append(np.hstack([numbering.cell_dofs(sides, group.elements.operator), own]))
        return dofs, numbering.n_dofs + int(counts.sum())

    def _summed(self, parts: list[tuple[Array, Array]]) -> sparse.csr_array:
        return _sum_of([(matrices, dofs, dofs) for matrices, dofs in parts], (self._size,) * 2)

    @cached_property
    def mass(self) -> sparse.csr_array:
        """(density·Π⁰_p ψ, Π⁰_p φ). It has no stabilization, and is singular."""
        self._domain.problem.check_density()
        with one_blas_thread():
            masses = [group.mass() for group in self._groups]
        beams = [(gram(masses_of(beam)), beam.dofs) for beam in self._beams]
        return self._summed([*zip(masses, self._dofs, strict=True), *beams])

    @cached_property
    def basis(self) -> sparse.csr_array:
        """(dofs, free dofs)"""
        ties, identity = self._ties, sparse.eye_array(self._size, format="csr")
        following = (ties.factors, (ties.followers, ties.leaders))
        return (identity + sparse.coo_array(following, identity.shape))[:, self.free]

    @cached_property
    def divergence(self) -> sparse.csr_array | None:
        """For Stokes: ∫ q·div ψ, for each cell's q up to degree p - 1. It must vanish."""
        if not self._domain.operator.is_solenoidal:
            return None
        p = self._domain.degrees.of_cells
        ends, parts = np.cumsum(p * (p + 1) // 2), []
        for group, dofs in zip(self._groups, self._dofs, strict=True):
            elements, count = group.elements, n_polynomials(group.batch.p - 1)
            assert elements.outflow is not None
            rows = np.zeros((len(dofs), count, dofs.shape[1]))
            rows[:, 0, : elements.n_boundary] = group.per_cell(elements.outflow)
            rows[:, 1:, 1 - count :] = np.eye(count - 1)
            rows *= group.batch.scales[elements.positions, None, None]
            parts.append((rows, ends[group.cells, None] - count + np.arange(count), dofs))
        return _sum_of(parts, (int(ends[-1]), self._size))

    def cell(self, number: int) -> CellMatrices:
        """The matrices and projections of one cell."""
        number = whole_number("the cell", number, 0, self._domain.mesh.n_cells - 1)
        which = next(i for i, group in enumerate(self._groups) if number in group.cells)
        group, memo = self._groups[which], Memo()
        row, ell = int(np.argmax(group.cells == number)), group.elements.ell
        batch, k = group.batch.take(group.elements.positions[[row]]), group.batch.p + ell

        def basis(points: Any) -> Array:
            local = (as_points(points).reshape(-1, 2) - batch.origins) / batch.scales
            return basis_of(batch, k, memo).at(np.zeros(1, dtype=int), local.T[None])[0].T

        with one_blas_thread():
            local = local_matrices(group.physics, batch, self._method.formulation, k, k, memo)
            return CellMatrices(
                self._dofs[which][row],
                ell,
                group.per_cell(group.elements.stiffness)[row].copy(),
                group.mass()[row],
                group.per_cell(group.elements.l2)[row].copy(),
                local.space.polynomial_part[0],
                local.projection()[0] / batch.scales[0],
                basis,
            )


def _sum_of(parts: list[tuple[Array, Array, Array]], shape: tuple[int, int]) -> sparse.csr_array:
    triplets = [np.broadcast_arrays(m, rows[:, :, None], at[:, None]) for m, rows, at in parts]
    values, rows, columns = (np.concatenate([one[i].ravel() for one in triplets]) for i in range(3))
    return sparse.coo_array((values, (rows, columns)), shape=shape).tocsr()


@checking_keywords
def assemble(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 1,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_ell: int = DEFAULT_MAX_ELL,
) -> Matrices:
    """The matrices that `vem.solve` works with, whole. It takes the same arguments."""
    statement, method = statement_of(problem), make_method(formulation, p, tau, tol, max_ell)
    with one_blas_thread():
        domain = Domain(statement, mesh, method.p, Sharing(), 1, method.formulation.is_poly)
        method.formulation.check_defined(domain.operator, int(domain.degrees.of_cells.min()))
        matrices = Matrices(domain, method)
    warn_of(matrices.notes)
    return matrices
