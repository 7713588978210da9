"""The 2-norm condition number of the stiffness matrix, without Dirichlet dofs, before condensation."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from vem.arrays import Array
from vem.solver import linear
from vem.solver.assembly import Block, free_numbers, lower_triangle

_DENSE_SIZE = 150
_MAX_STEPS = 300


def condition_number(blocks: list[Block], fixed: Array) -> float:
    numbers, size, parts = free_numbers(fixed), int((~fixed).sum()), []
    for block in blocks:
        stiffness = block.elements.per_cell(block.elements.stiffness)
        n_interior = stiffness.shape[1] - block.dofs.shape[1]
        interior = size + np.arange(len(stiffness) * n_interior).reshape(len(stiffness), n_interior)
        size += interior.size
        parts.append((stiffness, np.hstack([numbers[block.dofs], interior])))
    if size == 0:
        return float("nan")
    lower = lower_triangle(parts, size)
    if size <= _DENSE_SIZE:
        spectrum = np.abs(np.linalg.eigvalsh(lower.toarray()))
        return float(spectrum.max() / spectrum.min()) if spectrum.min() else float("inf")
    start = np.random.default_rng(0).standard_normal(size)
    inverse = linear.factorize(lower, start)[0]
    return _largest_eigenvalue(linear.symmetric_product(lower), start) * _largest_eigenvalue(inverse, start)


def _largest_eigenvalue(product: linear.Solver, start: Array) -> float:
    from scipy.sparse.linalg import LinearOperator, eigsh

    operator = LinearOperator((len(start), len(start)), product, dtype=float)
    return float(abs(eigsh(operator, 1, v0=start, tol=1e-4, return_eigenvectors=False)[0]))
