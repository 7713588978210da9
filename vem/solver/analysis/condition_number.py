"""The 2-norm condition number of the stiffness matrix, without Dirichlet dofs, before condensation.

Lanczos' method finds the largest eigenvalue of the matrix, and that of its inverse. Neither is
ever formed: both are applied cell by cell, the inverse through the condensed system.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from vem.arrays import Array, transposed
from vem.cell.batch import Batch, spread
from vem.element.elements import build_elements
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.assembly.condensation import inverse_in_halves
from vem.solver.assembly.system import System
from vem.solver.linalg import direct as linear
from vem.solver.linalg.sparse_sum import CellSum, cell_by_cell

_DENSE_SIZE = 300
_KRYLOV_VECTORS = 10


@dataclass(frozen=True)
class _Cells:
    """rows: (cells, dofs), their numbers in the whole matrix, or -1."""

    stiffness: Array
    matrix_of: Array
    rows: Array
    n_boundary: int


def _gathered(system: System) -> tuple[list[_Cells], int]:
    domain, numbers, ties = system.domain, system.constraints.rows, system.constraints.ties

    def elements_of(physics: Physics, batch: Batch, memo: Memo) -> list[tuple[Array, Array, Array]]:
        found = []
        for group in build_elements(physics, batch, system.method, memo):
            dofs = domain.numbering.cell_dofs(batch.sides[group.positions], group.operator)
            stiffness, matrix_of = group.stiffness, group.matrix_of
            if len(ties):
                stiffness, matrix_of = ties.folded(stiffness[matrix_of], dofs), np.arange(len(dofs))
            found.append((stiffness, matrix_of, numbers[dofs]))
        return found

    groups, size = [], int(numbers.max()) + 1
    for stiffness, matrix_of, rows in (
        group for found in domain.for_batches(elements_of) for group in found
    ):
        shape = len(rows), stiffness.shape[1] - rows.shape[1]
        interior = np.arange(size, size := size + shape[0] * shape[1], dtype=np.int32).reshape(
            shape
        )
        groups.append(_Cells(stiffness, matrix_of, np.hstack([rows, interior]), rows.shape[1]))
    return groups, size


def condition_number(system: System) -> float:
    """The elements are built again, not kept."""
    numbers = system.constraints.rows
    groups, size = _gathered(system)
    on_edges = [system.constraints.on_rows(*part) for part in system.edges.matrices]
    if size == 0:
        return float("nan")
    matrix = CellSum(
        [(spread(group.stiffness, group.matrix_of), group.rows) for group in groups] + on_edges,
        size,
    )
    if size <= _DENSE_SIZE:
        spectrum = np.abs(np.linalg.eigvalsh(matrix.lower_triangle().toarray()))
        return float(spectrum.max() / spectrum.min()) if spectrum.min() else float("inf")
    start = np.random.default_rng(0).standard_normal(size)
    inverse = _inverse(groups, on_edges, int(numbers.max()) + 1, start)
    return _largest_eigenvalue(matrix.times, start) * _largest_eigenvalue(inverse, start)


def _inverse(
    groups: list[_Cells], on_edges: list[tuple[Array, Array]], n_edge: int, probe: Array
) -> linear.Solver:
    condensed, forward, backward = [], [], []
    for group in groups:
        edge, inner = slice(group.n_boundary), slice(group.n_boundary, None)
        left, right = inverse_in_halves(group.stiffness[:, inner, inner])
        inverse = transposed(left) @ right
        lifting = transposed(left) @ (right @ group.stiffness[:, inner, edge])
        schur = group.stiffness[:, edge, edge] - group.stiffness[:, edge, inner] @ lifting
        condensed.append((spread(schur, group.matrix_of), group.rows[:, edge]))
        forward.append(
            (
                transposed(spread(lifting, group.matrix_of)),
                group.rows[:, edge],
                group.rows[:, inner],
            )
        )
        backward.append(
            (
                spread(np.concatenate([-lifting, inverse], axis=2), group.matrix_of),
                group.rows[:, inner],
                group.rows,
            )
        )
    solve = linear.factorize(CellSum(condensed + on_edges, n_edge), probe[:n_edge])[0]
    reduce, recover = cell_by_cell(forward, len(probe)), cell_by_cell(backward, len(probe))

    def apply(vector: Array) -> Array:
        outer = solve((vector - reduce(vector))[:n_edge])
        result = recover(np.concatenate([outer, vector[n_edge:]]))
        result[:n_edge] = outer
        return result

    return apply


def _largest_eigenvalue(product: linear.Solver, start: Array) -> float:
    operator = LinearOperator((len(start), len(start)), product, dtype=float)
    return float(
        abs(
            eigsh(operator, 1, v0=start, ncv=_KRYLOV_VECTORS, tol=1e-3, return_eigenvectors=False)[
                0
            ]
        )
    )
