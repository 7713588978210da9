"""The Stokes system, once each cell is down to its boundary dofs and its mean pressure.

    S u + Bᵀλ = f,   B u = g,   with λ = √|E| times the mean pressure.

A penalty on B u couples only the dofs of one cell, so it keeps the sparsity of S and makes Cholesky
possible. Iterating on the true residual then removes its effect.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from vem.arrays import Array, traces_of
from vem.errors import SingularError, VemError
from vem.mesh.geometry import Geometry
from vem.solver.assembly.blocks import Block
from vem.solver.boundary.constraints import Constraints
from vem.solver.linalg.direct import Factor, Solver, superlu
from vem.solver.linalg.inverse import Answer, relative_size
from vem.solver.linalg.sparse_sum import CellSum, sparse_matrix


@dataclass(frozen=True)
class _Settings:
    # Times a cell's mean stiffness. Each step gains this factor, and the solve loses as much.
    penalty: float = 1e4
    most_steps: int = 40
    # Relative steps: one that ends the iteration, and one that is too large to end on.
    converged: float = 1e-13
    stalled: float = 1e-9
    # Shares of the flow's size: a net inflow that is refused, and an outflow that is round-off.
    net_inflow: float = 1e-4
    no_leak: float = 1e-7


SETTINGS = _Settings()


class _WholeSystem(NamedTuple):
    """kept: the cells whose constraints it has. sizes: what those are scaled by."""

    matrix: sparse.csc_array
    solve: Solver
    kept: Array
    sizes: Array


class StokesInverse:
    """`factored` gives the factor of a sum, and may try it on a load."""

    def __init__(
        self,
        geometry: Geometry,
        blocks: list[Block],
        constraints: Constraints,
        factored: Callable[[CellSum, Array | None], Factor],
        probe: Array | None,
    ) -> None:
        self._areas = geometry.areas
        self._bodies = geometry.bodies
        self._penalties = np.empty(len(self._areas))
        self._is_direct = False
        plain = []
        penalised = []
        outflow_rows = []
        for block in blocks:
            outflow = block.outflow
            assert outflow is not None
            squares = (outflow**2).sum(axis=1)
            penalty = (
                SETTINGS.penalty
                * traces_of(block.matrices)
                / outflow.shape[1]
                / squares
            )
            added = (penalty[:, None] * outflow)[:, :, None] * outflow[:, None]
            rows = constraints.rows[block.dofs]
            self._penalties[block.cells] = block.per_cell(penalty)
            plain.append((block.per_cell(block.matrices), rows))
            penalised.append((block.per_cell(block.matrices + added), rows))
            outflow_rows.append(
                (block.per_cell(outflow)[:, None], block.cells[:, None], block.dofs)
            )
        self._stiffness = CellSum(plain, len(constraints.free))
        outflows = sparse_matrix(
            outflow_rows, (len(self._areas), len(constraints.rows))
        ).tocsc()
        self._outflows = outflows[:, constraints.free].tocsr()
        self.enclosed = self._enclosed_bodies()
        if (np.abs(constraints.inflow[self.enclosed]) > SETTINGS.net_inflow).any():
            raise VemError(
                "the dirichlet data push a net flow through a closed boundary, which no "
                "divergence-free velocity can do; balance them, or leave an outlet free"
            )
        # Interpolated data leak a little even so. An even divergence takes that up.
        divergence = -(outflows @ constraints.values) / np.sqrt(self._areas)
        self._defect = (divergence - self.enclosed_means(divergence)) * np.sqrt(
            self._areas
        )
        if probe is not None:
            probe = self._penalised_load(probe, self._defect)
        self.factor = factored(CellSum(penalised, len(constraints.free)), probe)

    def _enclosed_bodies(self) -> Array:
        """Those on which a constant pressure does no work."""
        scales = np.sqrt(self._areas)
        sizes = abs(self._outflows)
        work = np.abs(self._outflows.T @ scales)
        leaks = work > SETTINGS.no_leak * (sizes.T @ scales + scales.min())
        return np.bincount(self._bodies, sizes @ leaks.astype(float)) == 0

    def enclosed_means(self, per_cell: Array) -> Array:
        """For each cell, the mean over its body if that is enclosed, and otherwise zero."""
        totals = np.bincount(self._bodies, per_cell * self._areas)
        means = totals / np.bincount(self._bodies, self._areas)
        return np.where(self.enclosed, means, 0)[self._bodies]

    def _penalised_load(self, load: Array, defect: Array) -> Array:
        return load + self._outflows.T @ (self._penalties * defect)

    def solve(self, right: Array) -> Answer:
        answer = self._iterated(right, self._defect)
        self._is_direct = not answer.change <= SETTINGS.stalled
        return self._direct(right, self._defect) if self._is_direct else answer

    def correct(self, residual: Array, like: Array) -> Answer:
        return self.with_outflows(residual, self._outflows @ like)

    def with_outflows(self, right: Array, outflows: Array) -> Answer:
        """The solution that has this B u."""
        method = self._direct if self._is_direct else self._iterated
        return method(right, outflows)

    def _answer(self, velocity: Array, multipliers: Array, change: float) -> Answer:
        pressure = multipliers / np.sqrt(self._areas)
        return Answer(velocity, pressure - self.enclosed_means(pressure), change)

    def _iterated(self, right: Array, defect: Array) -> Answer:
        outflows = self._outflows
        penalties = self._penalties
        velocity = self.factor.solve(self._penalised_load(right, defect))
        multipliers = penalties * (outflows @ velocity - defect)
        error = np.inf
        for _ in range(SETTINGS.most_steps):
            gap = defect - outflows @ velocity
            residual = (
                right - self._stiffness.times(velocity) - outflows.T @ multipliers
            )
            step = self.factor.solve(self._penalised_load(residual, gap))
            leak = outflows @ step - gap
            velocity = velocity + step
            multipliers = multipliers + penalties * leak
            # A pure pressure load leaves the velocity zero, so its size alone is no yardstick.
            yardstick = np.concatenate(
                [velocity, SETTINGS.penalty * multipliers / penalties]
            )
            change = np.concatenate([step, SETTINGS.penalty * leak * 1e-3])
            previous = error
            error = relative_size(change, yardstick)
            if error < SETTINGS.converged or error > previous / 2:
                break
        return self._answer(velocity, multipliers, error)

    @cached_property
    def _whole_system(self) -> _WholeSystem:
        # An enclosed body has one constraint too many.
        _, first_cells = np.unique(self._bodies, return_index=True)
        kept = np.ones(len(self._areas), dtype=bool)
        kept[first_cells[self.enclosed]] = False
        sizes = self._penalties[kept] / SETTINGS.penalty
        constraints = sparse.diags_array(sizes) @ self._outflows[kept]
        blocks = [[self._stiffness.whole(), constraints.T], [constraints, None]]
        matrix = sparse.block_array(blocks).tocsc()
        lu = superlu(matrix, pivoting=True)
        if lu is None:
            raise SingularError("the Stokes system is singular")
        return _WholeSystem(matrix, lu.solve, kept, sizes)

    def _direct(self, right: Array, defect: Array) -> Answer:
        matrix, solve, kept, sizes = self._whole_system
        both = np.concatenate([right, sizes * defect[kept]])
        solution = solve(both)
        velocity, scaled = np.split(solution, [len(right)])
        multipliers = np.zeros(len(kept))
        multipliers[kept] = sizes * scaled
        change = relative_size(solve(both - matrix @ solution), solution)
        return self._answer(velocity, multipliers, change)
