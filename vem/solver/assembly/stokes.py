"""The Stokes system, once each cell is down to its boundary dofs and its mean pressure.

    S u + Bᵀλ = f,   B u = g,   with λ = √|E| times the mean pressure.

A penalty on B u couples only the dofs of one cell, so it keeps the sparsity of S and makes Cholesky
possible. Iterating on the true residual then removes its effect.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from vem.arrays import Array
from vem.errors import SingularError, VemError
from vem.mesh.geometry import Geometry
from vem.solver.assembly.condensation import Block
from vem.solver.boundary.constraints import Constraints
from vem.solver.linalg import direct as linear
from vem.solver.linalg.sparse_sum import CellSum

_PENALTY = 1e4
_MAX_STEPS = 40


class Saddle:
    def __init__(self, geometry: Geometry, blocks: list[Block], data: Constraints) -> None:
        numbers, n_cells = data.rows, len(geometry.areas)
        self._penalties = np.empty(n_cells)
        parts, rows, columns, values = [], [], [], []
        for block in blocks:
            outflow, per_cell = block.outflow, block.per_cell
            assert outflow is not None
            penalty = (
                _PENALTY
                * np.einsum("cii->c", block.matrices)
                / outflow.shape[1]
                / (outflow**2).sum(axis=1)
            )
            self._penalties[block.cells] = per_cell(penalty)
            penalised = block.matrices + (penalty[:, None] * outflow)[:, :, None] * outflow[:, None]
            parts.append((per_cell(penalised), numbers[block.dofs]))
            rows.append(np.repeat(block.cells, outflow.shape[1]))
            columns.append(block.dofs.ravel())
            values.append(per_cell(outflow).ravel())
        plain = [(block.per_cell(block.matrices), numbers[block.dofs]) for block in blocks]
        self._stiffness, self._penalised = (
            CellSum(plain, len(data.free)),
            CellSum(parts, len(data.free)),
        )
        self._penalised.sum_ahead()
        triplets = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        outflows = sparse.coo_array(triplets, shape=(n_cells, len(numbers))).tocsc()
        self._outflows = outflows[:, data.free].tocsr()
        self._areas, self._bodies = geometry.areas, geometry.bodies
        self.enclosed = self._enclosed_bodies()
        if (np.abs(data.inflow[self.enclosed]) > 1e-4).any():
            raise VemError(
                "the dirichlet data push a net flow through a closed boundary, which no "
                "divergence-free velocity can do; balance them, or leave an outlet free"
            )
        # Interpolated data leak a little even so. An even divergence takes that up.
        defect = -(outflows @ data.values) / np.sqrt(self._areas)
        self._defect = (defect - self.enclosed_means(defect)) * np.sqrt(self._areas)

    def _enclosed_bodies(self) -> Array:
        """Those on which a constant pressure does no work."""
        scales = np.sqrt(self._areas)
        leaks = np.abs(self._outflows.T @ scales) > 1e-7 * (
            abs(self._outflows).T @ scales + scales.min()
        )
        return np.bincount(self._bodies, abs(self._outflows) @ leaks.astype(float)) == 0

    def enclosed_means(self, per_cell: Array) -> Array:
        """For each cell, the mean over its body if that is enclosed, and otherwise zero."""
        means = np.bincount(self._bodies, per_cell * self._areas) / np.bincount(
            self._bodies, self._areas
        )
        return np.where(self.enclosed, means, 0)[self._bodies]

    def solve(self, right: Array) -> linear.Answer:
        self._penalty_solve, velocity, _ = linear.factorize(
            self._penalised, right + self._outflows.T @ (self._penalties * self._defect)
        )
        answer = self._iterated(right, self._defect, velocity)
        self._is_direct = answer.change > 1e-9
        return self._direct(right, self._defect) if self._is_direct else answer

    def correct(self, residual: Array, like: Array) -> linear.Answer:
        defect = self._outflows @ like
        if self._is_direct:
            return self._direct(residual, defect)
        start = self._penalty_solve(residual + self._outflows.T @ (self._penalties * defect))
        return self._iterated(residual, defect, start)

    def _answer(self, velocity: Array, multipliers: Array, change: float) -> linear.Answer:
        pressure = multipliers / np.sqrt(self._areas)
        return linear.Answer(velocity, pressure - self.enclosed_means(pressure), change)

    def _iterated(self, right: Array, defect: Array, velocity: Array) -> linear.Answer:
        outflows, penalties, solve = self._outflows, self._penalties, self._penalty_solve
        multipliers = penalties * (outflows @ velocity - defect)
        error = np.inf
        for _ in range(_MAX_STEPS):
            gap = defect - outflows @ velocity
            residual = right - self._stiffness.times(velocity) - outflows.T @ multipliers
            step = solve(residual + outflows.T @ (penalties * gap))
            velocity = velocity + step
            multipliers = multipliers + penalties * (outflows @ step - gap)
            # A pure pressure load leaves the velocity zero, so its size alone is no yardstick.
            yardstick = np.concatenate([velocity, _PENALTY * multipliers / penalties])
            change = np.concatenate([step, _PENALTY * (outflows @ step - gap) * 1e-3])
            previous, error = error, linear.relative_size(change, yardstick)
            if error < 1e-13 or error > previous / 2:
                break
        return self._answer(velocity, multipliers, error)

    @cached_property
    def _whole_system(self) -> tuple[sparse.csc_array, linear.Solver, Array, Array]:
        """The matrix, its factor, the cells whose constraints it has, and their scales."""
        stiffness = self._stiffness.whole()
        kept = np.ones(len(self._areas), dtype=bool)
        kept[np.unique(self._bodies, return_index=True)[1][self.enclosed]] = False
        sizes = self._penalties[kept] / _PENALTY
        constraints = sparse.diags_array(sizes) @ self._outflows[kept]
        matrix = sparse.block_array([[stiffness, constraints.T], [constraints, None]]).tocsc()
        solve = linear.superlu(matrix, pivoting=True)
        if solve is None:
            raise SingularError("the Stokes system is singular")
        return matrix, solve, kept, sizes

    def _direct(self, right: Array, defect: Array) -> linear.Answer:
        matrix, solve, kept, sizes = self._whole_system
        both = np.concatenate([right, sizes * defect[kept]])
        solution = solve(both)
        multipliers = np.zeros(len(kept))
        multipliers[kept] = sizes * solution[len(right) :]
        change = linear.relative_size(solve(both - matrix @ solution), solution)
        return self._answer(solution[: len(right)], multipliers, change)
