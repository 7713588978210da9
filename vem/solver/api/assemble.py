"""`vem.assemble`: the matrices in SciPy's form, for those who build on them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from vem import progress
from vem.arrays import Array, gram, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.element.elements import Elements, build_elements, model_of
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.mass import inertia_matrix
from vem.element.method import Method
from vem.element.models.solid import Degree
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.problem.physics.equation import Physics
from vem.solver.analysis.static import prepare
from vem.solver.api.setup import Setup, make_method
from vem.solver.assembly.cell_loads import local_loads
from vem.solver.assembly.cells import extras_for, rough_data, singular_cells_refused
from vem.solver.assembly.point_masses import with_point_masses
from vem.solver.assembly.system import whole_boundary_of
from vem.solver.boundary.terms.beams import masses_of
from vem.solver.checks.notes import dirichlet_notes, quadrature_notes, setup_notes
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.sparse_sum import Part, sparse_matrix
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.lines import as_points

_TIED = (
    "a support follows no axis, or a side stays straight, which the mask `free` cannot say: reduce "
    "the system by `basis`"
)


@dataclass(frozen=True, eq=False)
class CellMatrices:
    """The matrices of one cell.

    A projection maps the cell's dofs to coefficients. With m components, its row i·m + a goes with
    the function i of `basis` in the component a.

    Attributes
    ----------
    dofs
        The numbers of its dofs in the whole system.
    ell
        Its extra degree ℓ.
    stiffness
        Its stiffness matrix.
    mass
        Its mass matrix.
    l2_projection
        The nearest polynomial of degree p in the mean square.
    elliptic_projection
        The nearest one in the energy.
    derivative_projection
        The projection of the gradient or the strain, of degree p + ℓ - 1.
    basis
        Gives the polynomials at points (n, 2), as (n, functions). The mean of q_i·q_j is δ_ij.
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

    def stiffness(self) -> Array:
        return self.elements.per_cell(self.elements.stiffness)

    def l2(self) -> Array:
        return self.elements.per_cell(self.elements.l2)

    def mass(self, domain: Domain) -> Array:
        memo = Memo()
        mass = inertia_matrix(self.physics, self.batch, memo)
        mass = with_point_masses(mass, domain, self.batch, self.physics.operator, memo)
        return transposed(self.l2()) @ mass[self.elements.positions] @ self.l2()


def _groups(domain: Domain, method: Method) -> tuple[list[_Group], list[str]]:
    """And the names of the data that no rule resolves."""
    groups = []
    rough = set()

    def add(physics: Physics, batch: Batch, memo: Memo) -> None:
        rough.update(rough_data(physics, batch, memo))
        # One matrix for each cell is plainer than a symmetric plate's two.
        whole = physics.undivided()
        for elements in build_elements(whole, batch, method, memo, extras_for(domain)):
            load = local_loads(domain, whole, batch, elements, memo)
            groups.append(_Group(whole, batch, elements, load))

    with singular_cells_refused():
        domain.for_batches(add)
    return groups, sorted(rough)


class Matrices:
    """The system that `vem.assemble` gives. The nodes' dofs come first, then each cell's own.

    Attributes
    ----------
    stiffness
        The matrix, as a CSR array of SciPy.
    load
        The right side.
    points
        The nodes. With m components, component c of node n is the dof n·m + c.
    free
        A mask of the dofs that no support holds.
    values
        The values of the held dofs, and zero at the free ones.
    notes
        The reasons to doubt the system.
    """

    def __init__(self, domain: Domain, method: Method) -> None:
        self._domain = domain
        self._method = method
        prepare(domain)
        constraints, edges = whole_boundary_of(domain)
        self._ties = constraints.ties
        self._links = constraints.links
        self._beams = edges.beams
        self._groups, rough = _groups(domain, method)
        self._dofs, self._size = self._numbered()
        self.stiffness = self._summed(
            [group.stiffness() for group in self._groups], edges.matrices
        )
        interior = 0, self._size - domain.numbering.n_dofs
        self.load: Array = np.pad(edges.load, interior)
        for group, dofs in zip(self._groups, self._dofs, strict=True):
            np.add.at(self.load, dofs, group.load)
        self.free: Array = np.pad(constraints.rows >= 0, interior, constant_values=True)
        self.free[constraints.pins] = True
        self.values: Array = np.pad(constraints.values, interior)
        self.points: Array = domain.numbering.points
        self.notes = (
            *setup_notes(domain),
            *dirichlet_notes(domain),
            *constraints.notes,
            *edges.notes,
            *([_TIED] if len(self._ties) or len(self._links) else []),
            *quadrature_notes(domain, rough),
        )

    def _numbered(self) -> tuple[list[Array], int]:
        """The dofs of each group, and the number of all."""
        numbering = self._domain.numbering
        n_interior = np.zeros(self._domain.mesh.n_cells, dtype=int)
        for group in self._groups:
            n_interior[group.cells] = group.load.shape[1] - group.elements.n_boundary
        starts = numbering.n_dofs + np.cumsum(n_interior) - n_interior
        dofs = []
        for group in self._groups:
            sides = group.batch.sides[group.elements.positions]
            on_edges = numbering.cell_dofs(sides, group.elements.operator)
            interior = starts[group.cells, None] + np.arange(n_interior[group.cells[0]])
            dofs.append(np.hstack([on_edges, interior]))
        return dofs, numbering.n_dofs + int(n_interior.sum())

    def _summed(self, in_cells: list[Array], on_edges: list[Part]) -> sparse.csr_array:
        parts = [*zip(in_cells, self._dofs, strict=True), *on_edges]
        placed = [(matrices, dofs, dofs) for matrices, dofs in parts]
        return sparse_matrix(placed, (self._size, self._size)).tocsr()

    @cached_property
    def mass(self) -> sparse.csr_array:
        """The mass matrix (density·Π⁰ψ, Π⁰φ). It has no stabilization, and is singular."""
        self._domain.problem.check_density()
        with one_blas_thread():
            masses = [group.mass(self._domain) for group in self._groups]
        on_edges = [(masses_of(beam), beam.dofs) for beam in self._beams]
        return self._summed(masses, [(gram(rows), dofs) for rows, dofs in on_edges])

    @cached_property
    def basis(self) -> sparse.csr_array:
        """A column for each free dof, so that u = `values` + `basis` @ x.

        It differs from the mask `free` only where a plate's support follows no axis, or a side
        stays straight.
        """
        ties = self._ties
        identity = sparse.eye_array(self._size, format="csr")
        following = sparse.coo_array(
            (ties.factors, (ties.followers, ties.leaders)), identity.shape
        )
        links = self._links
        linked = sparse_matrix(
            [(links.factors[None], links.followers[None], links.leaders[None])],
            identity.shape,
        )
        return ((identity + following) @ (identity + linked))[:, self.free]

    @cached_property
    def divergence(self) -> sparse.csr_array | None:
        """For Stokes flow, ∫ q·div ψ for each q up to degree p - 1. It must vanish."""
        if not self._domain.operator.is_solenoidal:
            return None
        p = self._domain.degrees.of_cells
        ends = np.cumsum(p * (p + 1) // 2)
        parts = []
        for group, dofs in zip(self._groups, self._dofs, strict=True):
            elements = group.elements
            assert elements.outflow is not None
            count = n_polynomials(group.batch.p - 1)
            # The constant has the outflow, and each other polynomial one of the last dofs.
            matrices = np.zeros((len(dofs), count, dofs.shape[1]))
            matrices[:, 0, : elements.n_boundary] = elements.per_cell(elements.outflow)
            matrices[:, 1:, 1 - count :] = np.eye(count - 1)
            matrices *= group.batch.scales[elements.positions, None, None]
            rows = ends[group.cells, None] - count + np.arange(count)
            parts.append((matrices, rows, dofs))
        return sparse_matrix(parts, (int(ends[-1]), self._size)).tocsr()

    def cell(self, number: int) -> CellMatrices:
        """The matrices and projections of one cell."""
        number = whole_number("the cell", number, 0, self._domain.mesh.n_cells - 1)
        pairs = zip(self._groups, self._dofs, strict=True)
        group, dofs = next(pair for pair in pairs if number in pair[0].cells)
        row = int(np.argmax(group.cells == number))
        batch = group.batch.take(group.elements.positions[[row]])
        k = batch.p + group.elements.ell
        memo = Memo()

        def basis(points: Any) -> Array:
            local = (as_points(points).reshape(-1, 2) - batch.origins) / batch.scales
            basis = basis_of(batch, k, memo)
            only_cell = np.zeros(1, dtype=int)
            return basis.at(only_cell, local.T[None])[0].T

        with one_blas_thread():
            model = model_of(
                group.physics,
                batch,
                self._method,
                Degree(k, reach=k),
                memo,
                extras_for(self._domain),
            )
            return CellMatrices(
                dofs=dofs[row],
                ell=group.elements.ell,
                stiffness=group.stiffness()[row].copy(),
                mass=group.mass(self._domain)[row],
                l2_projection=group.l2()[row].copy(),
                elliptic_projection=model.elliptic_projection[0],
                derivative_projection=model.projection()[0] / batch.scales[0],
                basis=basis,
            )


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
    """Give the matrices that `solve` works with, before any unknown is removed.

    Parameters
    ----------
    problem, mesh, p, formulation, tau, tol, max_ell
        As in `solve`.

    Examples
    --------
    >>> from scipy.sparse.linalg import spsolve
    >>> system = vem.assemble(vem.Diffusion(load=1), vem.make_mesh("lloyd", 4), p=3)
    >>> free, u = system.free, system.values.copy()
    >>> right = (system.load - system.stiffness @ u)[free]
    >>> u[free] = spsolve(system.stiffness[free][:, free], right)
    >>> cell = system.cell(0)
    >>> (cell.basis([(0.5, 0.5)]) @ cell.l2_projection @ u[cell.dofs]).shape
    (1,)
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    # The caller may change the arrays, so none of them is kept.
    setup = Setup.of_a_call(problem, mesh, method, is_kept=False)
    with setup.running("vem.assemble"):
        progress.stage("assembling")
        domain = setup.domain()
        method.formulation.check_defined(
            domain.operator, int(domain.degrees.of_cells.min())
        )
        matrices = Matrices(domain, method)
    warn_of(matrices.notes)
    return matrices
