"""A solution as a function of the parameters, and its adjoint.

For a result J and the residual r of the equations, the Lagrangian J + λᵀr does not change with the
solution, to first order, if λ solves the adjoint problem. So its derivative by a parameter with the
free dofs held is that of J, and no parameter needs a solve of its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import n_polynomials
from vem.element.method import Method
from vem.problem.model.statement import Statement
from vem.solver.analysis.free_body import balanced, centred
from vem.solver.analysis.static import Static, prepare, recovered
from vem.solver.assembly.stokes import StokesInverse
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Answer, Inverse
from vem.solver.linalg.sparse_sum import scattered
from vem.solver.sensitivity.materials import Dofs, Form
from vem.solver.sensitivity.seeds import (
    Seeds,
    before_centring,
    on_what_is_recovered,
    through_the_supports,
)

T = TypeVar("T")
Pose = Callable[[Statement], Statement]


class Change:
    """Other values of some parameters, with what has been worked out for those."""

    def __init__(self, values: Mapping[str, float]) -> None:
        self._values = values
        self._known: dict[Hashable, Any] = {}

    def once(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = compute()
        value: T = self._known[key]
        return value

    def domain(self, given: Domain, pose: Pose) -> Domain:
        """It is posed again, since a load that was zero may now be one to leave out."""
        return self.once(
            given,
            lambda: given.with_design(
                pose(given.problem.with_parameters(self._values))
            ),
        )

    def system(self, given: Domain, pose: Pose, method: Method) -> System:
        def assembled() -> System:
            domain = self.domain(given, pose)
            with domain.one_memo():
                prepare(domain)
                return assemble_system(domain, method)

        return self.once(("system", given), assembled)


class Snapshot(NamedTuple):
    """A solution with its free dofs held. equations: what an adjoint's `multipliers` act on."""

    approximation: Approximation
    static: Static | None = None
    equations: Array = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Adjoint:
    """multipliers: λ. on_edges, in_blocks: λ less the seeds on the supports' forces."""

    multipliers: Array
    seeds: Seeds | None = None
    on_edges: Array | None = None
    in_blocks: tuple[Array, ...] = ()


class State(ABC):
    def __init__(self, base: Snapshot, pose: Pose) -> None:
        self.base = base
        self.pose = pose
        self.domain = base.approximation.domain

    def after(self, change: Change) -> Snapshot:
        return change.once(self, lambda: self._after(change))

    @abstractmethod
    def _after(self, change: Change) -> Snapshot: ...

    @abstractmethod
    def adjoint(self, seeds: Seeds) -> Adjoint: ...


class Unsolved(State):
    """For results that need no solution, such as the mass."""

    def __init__(self, domain: Domain) -> None:
        size = n_polynomials(domain.degrees.highest)
        zeros = np.zeros((domain.mesh.n_cells, domain.operator.n_components, size))
        super().__init__(Snapshot(Approximation(domain, zeros)), lambda given: given)

    def _after(self, change: Change) -> Snapshot:
        domain = change.domain(self.domain, self.pose)
        return Snapshot(replace(self.base.approximation, domain=domain))

    def adjoint(self, seeds: Seeds) -> Adjoint:
        return Adjoint(np.zeros(0))


class LinearState(State):
    def __init__(self, static: Static, pose: Pose) -> None:
        super().__init__(Snapshot(static.approximation, static), pose)
        self.static = static

    def _after(self, change: Change) -> Snapshot:
        static = self.static
        before = static.system
        system = balanced(change.system(self.domain, self.pose, before.method))
        at_rest = np.zeros(len(before.constraints.free))
        held, was_held = (
            one.constraints.with_free(at_rest) for one in (system, before)
        )
        dofs = centred(system, static.dofs + (held - was_held))
        residual = system.residual(dofs)
        pressures = None
        if self.domain.operator.is_solenoidal:
            pressures = static.approximation.coefficients[:, -1, 0]
        answer = Answer(at_rest, pressures, 0, residual)
        enclosed = static.approximation.enclosed
        moved = recovered(system, dofs, answer, static.round_off, enclosed)
        if pressures is not None:
            residual = np.append(residual, -_outflows(system, dofs))
        return Snapshot(moved.approximation, moved, residual)

    def adjoint(self, seeds: Seeds) -> Adjoint:
        static = self.static
        system = static.system
        seeds = on_what_is_recovered(seeds, static.approximation)
        seeds = before_centring(seeds, system, static.dofs)
        on_forces, load = through_the_supports(seeds, system, static.approximation)
        if on_forces.any():
            forces = [
                (applied(matrices, on_forces[dofs]), dofs)
                for matrices, dofs in system.matrices()
            ]
            load += scattered(forces, len(load))
        with_edges_held = []
        for block in system.blocks:
            assert block.uncondensed is not None
            condensation = block.uncondensed.condensation
            on_values, on_derivative = seeds.of_block(block)
            own = np.vecmat(on_values, block.recovery.values)
            if block.recovery.derivative is not None and on_derivative.any():
                own += np.vecmat(
                    on_derivative, np.nan_to_num(block.recovery.derivative)
                )
            within = own[:, condensation.inner]
            carried = own[:, condensation.edge] - np.vecmat(
                within, condensation.lifting
            )
            np.add.at(load, block.dofs, carried)
            with_edges_held.append(condensation.within(within[..., None])[..., 0])

        if self.domain.operator.is_solenoidal:
            multipliers = self._of_stokes(load, seeds, on_forces)
        else:
            multipliers = self._solved(load)
        on_edges = multipliers[: len(load)] - on_forces
        in_blocks = []
        for block, interior in zip(system.blocks, with_edges_held, strict=True):
            assert block.recovery.lifting is not None
            own = on_edges[block.dofs]
            interior = interior - applied(block.recovery.lifting, own)
            in_blocks.append(np.hstack([own, interior]))
        return Adjoint(multipliers, seeds, on_edges, tuple(in_blocks))

    def form(self, adjoint: Adjoint) -> Form:
        """The part of the Lagrangian that the elements give. The residual is f - K u."""
        assert adjoint.on_edges is not None and adjoint.seeds is not None
        blocks = self.static.system.blocks
        dofs = self.static.dofs
        return Form(
            first=Dofs(dofs, [block.local_dofs(dofs) for block in blocks]),
            second=Dofs(-adjoint.on_edges, [-own for own in adjoint.in_blocks]),
            seeds=list(map(adjoint.seeds.of_block, blocks)),
            is_loaded=True,
        )

    def _solved(self, load: Array) -> Array:
        """Of a prestress, only the part in the plane may have been factored."""
        assert self.static.factored is not None
        system, inverse = self.static.factored
        right = self.static.system.constraints.on_free(load)
        if np.count_nonzero(system.constraints.on_free(load)) < np.count_nonzero(right):
            system, inverse = self.static.system, self._whole_inverse
        constraints = system.constraints
        return constraints.spread(inverse.solve(constraints.on_free(load)).free)

    @cached_property
    def _whole_inverse(self) -> Inverse:
        return self.static.system.inverse()

    def _of_stokes(self, load: Array, seeds: Seeds, on_forces: Array) -> Array:
        """Those of the momentum, and then those of each cell's outflow."""
        assert self.static.factored is not None
        system, inverse = self.static.factored
        assert isinstance(inverse, StokesInverse)
        areas = self.domain.geometry.areas
        scales = np.sqrt(areas)
        on_pressures = seeds.coefficients[:, -1, 0] + scales * _outflows(
            system, on_forces
        )
        on_pressures -= areas * inverse.enclosed_means(on_pressures / areas)
        right = system.constraints.on_free(load)
        answer = inverse.with_outflows(right, on_pressures / scales)
        assert answer.pressures is not None
        return np.append(
            system.constraints.spread(answer.free), answer.pressures * scales
        )


def _outflows(system: System, dofs: Array) -> Array:
    """B u of a Stokes system."""
    outflows = np.zeros(system.domain.mesh.n_cells)
    for block in system.blocks:
        assert block.outflow is not None
        outflows[block.cells] = np.vecdot(
            block.per_cell(block.outflow), dofs[block.dofs]
        )
    return outflows
