"""A nonlinear state at a fixed load factor. Its adjoint problem has the transposed tangent."""

from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.problem.model.load_cases import followed
from vem.solver.assembly.blocks import Block
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.states import state_of
from vem.solver.nonlinear.tangent import Tangent
from vem.solver.nonlinear.terms.cells import Cells
from vem.solver.nonlinear.terms.solid_cells import SolidCells
from vem.solver.sensitivity.seeds import Seeds, before_centring, through_the_supports
from vem.solver.sensitivity.states import Adjoint, Change, Snapshot, State

# As a share of the motion. A plate's strains are quadratic in its dofs, so for those any is exact.
_STEP = 1e-5


class PathState(State):
    def __init__(self, equations: Equations, point: Array) -> None:
        static = state_of(equations, point)
        super().__init__(Snapshot(static.approximation, static), followed)
        self._equations = equations
        self._point = point

    def _after(self, change: Change) -> Snapshot:
        before = self._equations
        equations = change.once(
            before,
            lambda: Equations(
                change.domain(self.domain, self.pose), before.system.method
            ),
        )
        point = self._point.copy()
        point[:-1] += equations.held_at(point[-1]) - before.held_at(point[-1])
        static = state_of(equations, point)
        residual = equations.residual(point, equations.loading)
        return Snapshot(static.approximation, static, residual)

    @cached_property
    def _transposed_tangent(self) -> Tangent:
        equations = self._equations
        return equations.linearized(self._point, equations.loading).tangent.transposed()

    def adjoint(self, seeds: Seeds) -> Adjoint:
        equations = self._equations
        system = equations.system
        n_on_edges = len(seeds.dofs)
        seeds = before_centring(seeds, system, self._point[:n_on_edges])
        on_forces, on_dofs = (
            np.pad(one, (0, equations.size - n_on_edges))
            for one in through_the_supports(seeds, system, self.base.approximation)
        )
        tangent = self._transposed_tangent
        load = on_dofs + tangent.times(on_forces)
        for cells, block in zip(equations.cells, system.blocks, strict=True):
            np.add.at(load, cells.dofs, self._on_local_dofs(seeds, cells, block))
        return Adjoint(tangent.solve(load[None])[0])

    def _on_local_dofs(self, seeds: Seeds, cells: Cells, block: Block) -> Array:
        """A cell's polynomials depend on its own dofs alone, so all cells are moved at once."""
        factors = self._equations.loading.at(self._point[-1]).values
        on_values, on_strains = seeds.of_block(block)
        dofs = self._point[cells.dofs]
        rates = np.zeros_like(dofs)
        if not (on_values.any() or on_strains.any() or seeds.deformation.any()):
            return rates

        def work(moved: Array) -> Array:
            whole = cells.whole(moved, factors)
            total = np.vecdot(on_values, cells.values(whole))
            if on_strains.any():
                total += np.vecdot(on_strains, cells.strains(whole, factors))
            if isinstance(cells, SolidCells) and seeds.deformation.any():
                deformation = cells.deformation(moved, factors)
                own = seeds.deformation[block.cells, :, : deformation.shape[2]]
                total += (own * deformation).sum(axis=(1, 2))
            return total

        step = _STEP * min(np.abs(dofs).max() or np.inf, block.scales.min())
        for column, shift in enumerate(step * np.eye(dofs.shape[1])):
            rates[:, column] = (work(dofs + shift) - work(dofs - shift)) / (2 * step)
        return rates
