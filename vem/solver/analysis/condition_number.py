"""The 2-norm condition number of the stiffness matrix, without Dirichlet dofs, before condensation.

Lanczos' method finds the largest eigenvalue of the matrix, and that of its inverse. Neither is
ever formed: both are applied cell by cell, the inverse through the condensed system.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from vem.arrays import Array, transposed
from vem.cell.batch import Batch, spread
from vem.element.elements import build_elements
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.assembly.cells import extras_for
from vem.solver.assembly.condensation import Condensation
from vem.solver.assembly.system import System
from vem.solver.linalg.direct import Solver, factorize
from vem.solver.linalg.sparse_sum import CellSum, Part, cell_by_cell


@dataclass(frozen=True)
class _Settings:
    # Up to so many rows, all the eigenvalues cost less than two searches.
    dense_rows: int = 300
    # Three digits are plenty for a number that is read by its exponent.
    tolerance: float = 1e-3
    krylov_vectors: int = 10


SETTINGS = _Settings()


@dataclass(frozen=True)
class _Cells:
    """rows: (cells, dofs), their numbers in the whole matrix, or -1."""

    stiffness: Array
    matrix_of: Array
    rows: Array
    n_boundary: int
    is_the_papers: bool

    def per_cell(self, matrices: Array) -> Array:
        return spread(matrices, self.matrix_of)


def condition_number(system: System) -> float:
    """The elements are built again, not kept."""
    groups, size = _with_interior_rows(system)
    if size == 0:
        return float("nan")
    on_edges = [system.constraints.on_rows(*part) for part in system.edges.matrices]
    in_cells = [(group.per_cell(group.stiffness), group.rows) for group in groups]
    matrix = CellSum(in_cells + on_edges, size)
    if size <= SETTINGS.dense_rows:
        spectrum = np.abs(np.linalg.eigvalsh(matrix.lower_triangle().toarray()))
        return (
            float(spectrum.max() / spectrum.min()) if spectrum.min() else float("inf")
        )
    start = np.random.default_rng(0).standard_normal(size)
    inverse = _inverse(groups, on_edges, len(system.constraints.free), start)
    return _largest_eigenvalue(matrix.times, start) * _largest_eigenvalue(
        inverse, start
    )


def _with_interior_rows(system: System) -> tuple[list[_Cells], int]:
    """They come after those of the edges. Also the number of all rows."""
    domain = system.domain
    constraints = system.constraints
    extras = extras_for(domain)

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> list[_Cells]:
        groups = []
        for elements in build_elements(physics, batch, system.method, memo, extras):
            dofs = domain.numbering.cell_dofs(
                batch.sides[elements.positions], elements.operator
            )
            stiffness = elements.stiffness
            matrix_of = elements.matrix_of
            if len(constraints.ties):
                stiffness, dofs = constraints.ties.folded(stiffness[matrix_of], dofs)
                matrix_of = np.arange(len(dofs))
            rows = constraints.rows[dofs]
            groups.append(
                _Cells(
                    stiffness, matrix_of, rows, dofs.shape[1], elements.is_the_papers
                )
            )
        return groups

    numbered = []
    size = len(constraints.free)
    for groups in domain.for_batches(of_batch):
        for group in groups:
            shape = len(group.rows), group.stiffness.shape[1] - group.n_boundary
            interior = size + np.arange(np.prod(shape), dtype=np.int32).reshape(shape)
            numbered.append(replace(group, rows=np.hstack([group.rows, interior])))
            size += interior.size
    return numbered, size


def _inverse(
    groups: list[_Cells], on_edges: list[Part], n_outer: int, probe: Array
) -> Solver:
    condensed = []
    to_the_edges = []
    to_the_interior = []
    for group in groups:
        condensation = Condensation(
            group.stiffness, group.n_boundary, group.is_the_papers
        )
        outer = group.rows[:, condensation.edge]
        inner = group.rows[:, condensation.inner]
        lifting = condensation.lifting
        recovery = np.concatenate([-lifting, condensation.flexibility()], axis=2)
        condensed.append((group.per_cell(condensation.matrices), outer))
        to_the_edges.append((transposed(group.per_cell(lifting)), outer, inner))
        to_the_interior.append((group.per_cell(recovery), inner, group.rows))
    factor = factorize(CellSum(condensed + on_edges, n_outer), probe[:n_outer])
    carried = cell_by_cell(to_the_edges, len(probe))
    recover = cell_by_cell(to_the_interior, len(probe))

    def apply(load: Array) -> Array:
        outer = factor.solve((load - carried(load))[:n_outer])
        solution = recover(np.concatenate([outer, load[n_outer:]]))
        solution[:n_outer] = outer
        return solution

    return apply


def _largest_eigenvalue(product: Solver, start: Array) -> float:
    (value,) = eigsh(
        LinearOperator((len(start), len(start)), product, dtype=float),
        k=1,
        v0=start,
        ncv=SETTINGS.krylov_vectors,
        tol=SETTINGS.tolerance,
        return_eigenvectors=False,
    )
    return float(abs(value))
