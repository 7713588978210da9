"""One design: the model at some values, with the analyses that its targets need."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.element.choices import FrozenChoices
from vem.element.method import Method
from vem.errors import VemError
from vem.mesh.mesh import Mesh
from vem.problem.model.parameters import Roles
from vem.solver.accuracy.edge_layers import to_solve_on
from vem.solver.accuracy.probes import check_probe
from vem.solver.analysis.families import symmetries
from vem.solver.analysis.static import solve_static
from vem.solver.api.analyses import ANALYSES, BUCKLING, NONLINEAR, STATIC
from vem.solver.api.eigenproblems import case_with_spare_modes
from vem.solver.api.follow import course_of, follow_case
from vem.solver.api.path import state_at, trace_of
from vem.solver.api.setup import Setup
from vem.solver.api.solution import static_of
from vem.solver.api.solve import solve_case
from vem.solver.design.analysed import (
    Analysed,
    Followed,
    Spectral,
    Statics,
    WithoutASolve,
)
from vem.solver.design.model import Model, Values
from vem.solver.design.targets import NO_SOLVE, Target
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course
from vem.solver.stability.linear_theory import error_of_the_theory
from vem.solver.stability.modes import buckling_modes, vibration_modes
from vem.solver.stability.paths import traced

# The rough bound on round-off that a design within a search may have. It is far from tight.
_ROUND_OFF = 1e-6


class Design:
    """It makes its discrete choices afresh, and has all the notes of a solve.

    spare_modes: how many to find beyond the highest that a target takes.
    """

    def __init__(
        self,
        model: Model,
        values: Values,
        targets: Sequence[Target],
        spare_modes: int = 0,
    ) -> None:
        self.model = model
        self.values = dict(values)
        self.targets = list(targets)
        self.spare_modes = spare_modes
        self.problem = model.problem_at(values)
        self._analysed: dict[str, Analysed] = {}
        self._methods: dict[str, Method] = {}
        self._notes: list[str] = []

    @cached_property
    def mesh(self) -> Mesh:
        mesh, notes = self.model.mesh_at(self.values)
        self._notes += notes
        return mesh

    @cached_property
    def given(self) -> Domain:
        """Before any analysis has posed its problem, or cut its mesh."""
        return self._setup(NO_SOLVE).domain()

    def check_targets(self) -> None:
        """All that can be refused without a solve."""
        for target in self.targets:
            if target.analysis:
                ANALYSES[target.analysis].posed(self.problem)
            check_probe(target.probe, self.given, self.values)

    def refusals(self, with_kinks: bool = True) -> dict[str, str]:
        """Why some parameters have no derivative. Those that shape the mesh may move a jump."""
        roles = Roles(self.given.problem)
        reasons = roles.at_a_kink(self.given.geometry) if with_kinks else {}
        reasons |= roles.refusals(self.given.mesh)
        return {
            name: why for name, why in reasons.items() if name not in self.model.shaping
        }

    def method_of(self, analysis: str) -> Method:
        if analysis not in self._methods:
            self._methods[analysis] = replace(
                self.model.method, choices=FrozenChoices(), is_differentiated=True
            )
        return self._methods[analysis]

    def _sharing(self) -> Sharing:
        return Sharing.with_earlier_solves(self.mesh, self.model.method.p)

    def _setup(self, analysis: str) -> Setup:
        method = self.method_of(analysis)
        return Setup(
            self.problem, self.mesh, method, self._sharing(), self.model.threads
        )

    def _count(self, analysis: str) -> int:
        modes = [one.mode for one in self.targets if one.analysis == analysis]
        return max(1, *modes)

    def _course(self) -> Course:
        return course_of(max(one.factor for one in self.targets), *self.model.path)

    def of(self, analysis: str) -> Analysed:
        if analysis not in self._analysed:
            self._analysed[analysis] = self._solved(analysis)
        return self._analysed[analysis]

    def _solved(self, analysis: str) -> Analysed:
        if analysis == NO_SOLVE:
            return WithoutASolve(self.given, self.values)
        setup = self._setup(analysis)
        if analysis == STATIC.name:
            solution = solve_case(replace(setup, judges_the_theory=False))
            self._notes += solution.notes
            return Statics(static_of(solution), self.values)
        if analysis == NONLINEAR.name:
            path = follow_case(setup, self._course())
            trace = trace_of(path)
            for factor in sorted({one.factor for one in self.targets if one.factor}):
                for place in trace.places_with(factor)[:1]:
                    self._notes += state_at(path, place).notes
            return Followed(trace, self.values)
        count = self._count(analysis)
        spectrum, found = case_with_spare_modes(
            analysis, setup, count, self.spare_modes
        )
        self._notes += spectrum.notes
        return Spectral(found, self.values)

    def check_the_theory(self) -> None:
        """Refuse a linear answer that is too far off. A search may pass through such designs."""
        if any(target.analysis == STATIC.name for target in self.targets):
            statics = self.of(STATIC.name)
            assert isinstance(statics, Statics)
            error_of_the_theory(statics.static, self.given)

    def results(self) -> Array:
        """The value of each target."""
        return np.array([self.of(one.analysis).value(one) for one in self.targets])

    def notes(self) -> list[str]:
        of_probes = [
            note for one in self.targets for note in self.of(one.analysis).notes_on(one)
        ]
        return list(dict.fromkeys([*self._notes, *of_probes]))

    @property
    def by_whole_solves(self) -> Collection[str]:
        """The parameters whose derivatives take whole solves, since no adjoint gives them."""
        spectra = (self.of(one.analysis) for one in self.targets)
        has_adjoints = all(
            one.has_adjoints for one in spectra if isinstance(one, Spectral)
        )
        if not has_adjoints:
            return self.values.keys()
        # The shape tilts a plane of symmetry, and the adjoint takes the constraints as fixed.
        tilting = self.model.roles.in_the_shape if symmetries(self.given) else ()
        return {*self.model.shaping, *tilting}

    def places(self) -> list[list[float]]:
        """Return the points that its targets read, or none if one reads the whole solution."""
        solved = [one for one in self.targets if one.analysis != NO_SOLVE]
        if not all(one.reads_a_solved_point for one in solved):
            return []
        return [
            place for one in solved for place in self.of(one.analysis).places_of(one)
        ]

    def domain_of(self, analysis: str) -> Domain:
        """The one that it is solved on."""
        return self.of(analysis).domain


class Trial(Design):
    """A design that repeats the discrete choices of another, so that results are smooth.

    It has no notes. On a mesh of another shape it makes its own, unless it `is_beside` the other.
    """

    def __init__(
        self,
        anchor: Design,
        values: Values,
        targets: Sequence[Target],
        is_beside: bool = False,
    ) -> None:
        super().__init__(anchor.model, values, targets, 0)
        self._anchor = anchor
        self._is_beside = is_beside
        self._domains: dict[str, Domain] = {}
        self._has_its_mesh = all(
            values[name] == anchor.values[name] for name in self.model.shaping
        )

    def method_of(self, analysis: str) -> Method:
        if not (self._has_its_mesh or self._is_beside):
            return super().method_of(analysis)
        # The first solve makes the choices.
        self._anchor.of(analysis)
        return self._anchor.method_of(analysis)

    def _sharing(self) -> Sharing:
        return Sharing()

    def domain_of(self, analysis: str) -> Domain:
        if analysis not in self._domains:
            self._domains[analysis] = self._domain(analysis)
        return self._domains[analysis]

    def _domain(self, analysis: str) -> Domain:
        posed = ANALYSES[analysis or STATIC.name].posed
        if self._has_its_mesh:
            cut = self._anchor.of(analysis).domain
            own = {name: self.values[name] for name in cut.problem.parameters}
            return cut.with_design(posed(cut.problem.with_parameters(own)))
        given = replace(self._setup(analysis), problem=posed(self.problem)).domain()
        if analysis == NO_SOLVE:
            return given
        return to_solve_on(given, has_modes=bool(ANALYSES[analysis].default_count))

    def _solved(self, analysis: str) -> Analysed:
        domain = self.domain_of(analysis)
        method = self.method_of(analysis)
        if analysis == NO_SOLVE:
            return WithoutASolve(domain, self.values)
        if analysis == STATIC.name:
            return Statics(
                solve_static(domain, method, tolerance=_ROUND_OFF), self.values
            )
        if analysis == NONLINEAR.name:
            return Followed(
                traced(Equations(domain, method), self._course()), self.values
            )
        solve = buckling_modes if analysis == BUCKLING.name else vibration_modes
        found = solve(domain, method, self._count(analysis), tolerance=_ROUND_OFF)
        if not found.shapes:
            raise VemError("there is no mode")
        return Spectral(found, self.values)
