"""The nonlinear equations of a body: internal forces = loads, at any dofs and load factor.

A point of the path is one vector: the dofs on the edges, those within the cells, and the factor.
Within a plate's cells, it has only those of w.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vem import progress
from vem.arrays import Array, applied, diagonals_of, quadratic_form
from vem.cell.batch import Batch
from vem.element.elements import build_elements
from vem.element.method import Extras, Method
from vem.errors import VemError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.analysis.free_body import balanced
from vem.solver.analysis.preload import can_turn
from vem.solver.analysis.static import prepare
from vem.solver.assembly.blocks import Block, condensed
from vem.solver.assembly.cell_loads import local_loads
from vem.solver.assembly.cells import (
    boundary_dofs,
    extras_for,
    rough_data,
    singular_cells_refused,
)
from vem.solver.assembly.system import System, whole_boundary_of
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.sparse_sum import Part, scattered
from vem.solver.nonlinear.tangent import Factoring, Tangent, on_free_dofs
from vem.solver.nonlinear.terms.cells import Cells
from vem.solver.nonlinear.terms.plate_cells import PlateCells
from vem.solver.nonlinear.terms.pressure import pressures_of
from vem.solver.nonlinear.terms.solid_cells import SolidCells
from vem.solver.nonlinear.terms.stringers import StringerStretching
from vem.solver.nonlinear.terms.term import Factors, Response, Term

# A pressure's matrix that is symmetric but for this share has a potential.
_NO_ASYMMETRY = 1e-9

Stresses = Sequence[Array | None]


class Stage(NamedTuple):
    """The factors on the loads and on any preload are `start` plus the path's own times `rates`."""

    start: Array
    rates: Array

    def at(self, factor: float) -> Factors:
        return Factors(self.start + factor * self.rates, self.rates)


class Damping(NamedTuple):
    """A viscous force -`weights`·(dofs - `anchor`), which lets a body that snaps come to rest."""

    weights: Array
    anchor: Array


class _Group(NamedTuple):
    """blocks: the linear ones, for each load case."""

    cells: Cells
    blocks: list[Block]
    rough: list[str]


@dataclass(frozen=True, eq=False)
class Linearization:
    """residual: the loads less the internal forces. rate: its change with the factor.

    moved: the change of the held dofs with the factor. The rate counts their forces.
    """

    residual: Array
    rate: Array
    moved: Array
    tangent: Tangent
    _responses: list[tuple[Term, Response]]

    def stresses_after(self, step: Array) -> Stresses:
        return [
            response.stresses_after(step[term.dofs], step[-1])
            for term, response in self._responses
        ]


class Equations:
    """`domain` has a `followed` problem.

    system: the linear one. Its blocks go with the `cells`.
    size: the number of dofs. loading, preloading: the stages; there may be none of the second.
    """

    def __init__(
        self, domain: Domain, method: Method, with_metric: bool = False
    ) -> None:
        method.formulation.check_defined(
            domain.operator, int(domain.degrees.of_cells.min())
        )
        progress.stage(f"assembling up to p = {domain.degrees.highest}")
        self.domain = domain
        self.with_metric = with_metric
        self.loading = Stage(np.zeros(1), np.ones(1))
        self.preloading: Stage | None = None
        with domain.one_memo():
            prepare(domain)
            cases = [domain]
            if domain.problem.has_preload:
                cases = [domain.under(1, 0), domain.under(0, 1)]
                self.loading = Stage(np.array([0.0, 1]), np.array([1.0, 0]))
                self.preloading = Stage(np.zeros(2), np.array([0.0, 1]))
            groups = _groups(domain, cases, method, with_metric)
        systems = [_system(case, method, groups, n) for n, case in enumerate(cases)]
        self.system = replace(systems[0], domain=domain)
        self.cells = [group.cells for group in groups]
        self.size = self._number_the_interiors()
        self._loads: Array = np.array(
            [self._load(system, groups, n) for n, system in enumerate(systems)]
        )
        self._held = np.array([self._padded(one.constraints.values) for one in systems])
        all_beams = zip(*(system.edges.beams for system in systems), strict=True)
        self._stringers = [StringerStretching(list(same)) for same in all_beams]
        self._pressures = pressures_of(cases)
        if self._pressures and self.system.constraints.free_bodies:
            raise VemError(
                "a pressure that balances a free body at rest may not do so as it moves; for a "
                "nonlinear analysis, hold the body with dirichlet or point_supports"
            )
        self._terms: list[Term] = [*self.cells, *self._stringers, *self._pressures]
        self._factoring = Factoring(
            self.system.constraints, self.size, self._has_a_potential()
        )

    @property
    def is_conservative(self) -> bool:
        return self._factoring.is_symmetric

    @property
    def n_dofs(self) -> int:
        """With those that follow from the others."""
        within = (len(one.cells) * one.n_interior for one in self.system.blocks)
        return self.domain.numbering.n_dofs + sum(within)

    @property
    def has_a_pressure(self) -> bool:
        return bool(self._pressures)

    def _number_the_interiors(self) -> int:
        """Returns the number of all dofs."""
        size = self.domain.numbering.n_dofs
        for cells, block in zip(self.cells, self.system.blocks, strict=True):
            count = len(block.cells) * cells.n_interior
            interior = size + np.arange(count).reshape(len(block.cells), -1)
            cells.dofs = np.hstack([block.dofs, interior])
            size += count
        return size

    def _padded(self, on_edges: Array) -> Array:
        return np.pad(on_edges, (0, self.size - len(on_edges)))

    def _load(self, system: System, groups: list[_Group], case: int) -> Array:
        in_cells = [(group.cells.loads[case], group.cells.dofs) for group in groups]
        return self._padded(system.edges.load) + scattered(in_cells, self.size)

    def _has_a_potential(self) -> bool:
        """A pressure has, if it is uniform, and its edges close or cannot turn about their ends."""
        constraints = self.system.constraints
        for case in range(len(self._loads) if self._pressures else 0):
            parts = [(one.matrices[..., case], one.dofs) for one in self._pressures]
            size = max(np.abs(matrices).max() for matrices, _ in parts)
            matrix = on_free_dofs(constraints, parts)
            if np.abs((matrix - matrix.T).data).max(initial=0) > _NO_ASYMMETRY * size:
                return False
        return True

    def _responses(
        self, point: Array, factors: Factors, stresses: Stresses | None
    ) -> list[Response]:
        guesses = stresses or [None] * len(self._terms)
        return [
            term.respond(point[term.dofs], factors, guess)
            for term, guess in zip(self._terms, guesses, strict=True)
        ]

    def _residual(
        self, point: Array, factors: Factors, responses: list[Response]
    ) -> Array:
        pairs = zip(responses, self._terms, strict=True)
        forces = [(response.forces, term.dofs) for response, term in pairs]
        for matrices, dofs in self.system.edges.matrices:
            forces.append((applied(matrices, point[dofs]), dofs))
        return factors.values @ self._loads - scattered(forces, self.size)

    def residual(self, point: Array, stage: Stage) -> Array:
        """The loads less the internal forces."""
        factors = stage.at(point[-1])
        return self._residual(point, factors, self._responses(point, factors, None))

    def held_at(self, factor: float) -> Array:
        """All dofs, with the free ones at zero."""
        return self.loading.at(factor).values @ self._held

    def check(self, point: Array, stage: Stage) -> None:
        for cells in self.cells:
            cells.check(point[cells.dofs], stage.at(point[-1]).values)

    def linearized(
        self,
        point: Array,
        stage: Stage,
        stresses: Stresses | None = None,
        damping: Damping | None = None,
    ) -> Linearization:
        factors = stage.at(point[-1])
        responses = self._responses(point, factors, stresses)
        pairs = list(zip(self._terms, responses, strict=True))
        residual = self._residual(point, factors, responses)
        parts = [(response.tangent, term.dofs) for term, response in pairs]
        if damping is not None:
            residual -= damping.weights * (point[:-1] - damping.anchor)
            self._add_to_the_diagonals(parts, damping.weights)
        n_cells = len(self.cells)
        n_symmetric = n_cells + len(self._stringers)
        on_edges = [*parts[n_cells:n_symmetric], *self.system.edges.matrices]
        tangent = Tangent(
            self._factoring, parts[:n_cells], on_edges, parts[n_symmetric:]
        )

        rates = [(response.rates, term.dofs) for term, response in pairs]
        rate = factors.rates @ self._loads - scattered(rates, self.size)
        moved = factors.rates @ self._held
        if moved.any():
            rate -= tangent.times(moved)
        return Linearization(residual, rate, moved, tangent, pairs)

    @cached_property
    def _n_terms_at(self) -> Array:
        dofs = np.concatenate([term.dofs.ravel() for term in self._terms])
        return np.bincount(dofs, minlength=self.size)

    def _add_to_the_diagonals(self, parts: list[Part], weights: Array) -> None:
        for matrices, dofs in parts:
            diagonals_of(matrices)[...] += weights[dofs] / self._n_terms_at[dofs]

    def energy(self, point: Array) -> float:
        """That of the strains and of any springs."""
        factors = self.loading.at(point[-1]).values
        stored = sum(term.energy(point[term.dofs], factors) for term in self._terms)
        for matrices, dofs in self.system.edges.matrices:
            stored += quadratic_form(matrices, point[dofs]) / 2
        return stored


def _groups(
    domain: Domain, cases: list[Domain], method: Method, with_metric: bool
) -> list[_Group]:
    extras = extras_for(domain, Extras(metric=with_metric, large_motion=True))
    is_plate = domain.operator.is_plate
    kind = PlateCells if is_plate else SolidCells

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> list[_Group]:
        region = domain.physics_of[batch.cells[0]]
        by_case = [case.physics[region] for case in cases]
        # At finite strain the temperature is part of the law, and no load.
        loaded = by_case if is_plate else [one.unheated() for one in by_case]
        dofs = memo.keep(boundary_dofs, domain.numbering, batch, domain.operator)
        groups = []
        for elements in build_elements(physics, batch, method, memo, extras):
            loads = [
                local_loads(case, own, batch, elements, memo)
                for case, own in zip(cases, loaded, strict=True)
            ]
            blocks = [condensed(elements, batch, dofs, load) for load in loads]
            cells = kind(elements, batch, np.array(loads), by_case, memo)
            groups.append(_Group(cells, blocks, rough_data(physics, batch, memo)))
        return groups

    with singular_cells_refused():
        return [group for groups in domain.for_batches(of_batch) for group in groups]


def _system(case: Domain, method: Method, groups: list[_Group], number: int) -> System:
    blocks = [group.blocks[number] for group in groups]
    rough = sorted({name for group in groups for name in group.rough})
    system = System(case, method, *whole_boundary_of(case), blocks, rough)
    if can_turn(system):
        raise VemError(
            "a nonlinear analysis needs supports that keep the body from turning freely, since "
            "a load that balances at rest does not as it turns"
        )
    return balanced(system)
