"""One analysis at one design. It gives each target as a value, or ready for a derivative."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cache, cached_property

import numpy as np

from vem.errors import StalledError, UndefinedError, VemError
from vem.problem.model.load_cases import prestressed, vibrating, with_load_factor
from vem.problem.model.probes import OF_A_SPECTRUM
from vem.problem.model.statement import Statement
from vem.solver.accuracy.probes import probe_for
from vem.solver.analysis.buckling import state_at
from vem.solver.analysis.eigenmodes import Eigenmodes, ModeKind
from vem.solver.analysis.static import Static
from vem.solver.design.targets import Target
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.trace import Trace
from vem.solver.sensitivity.aggregates import Survey
from vem.solver.sensitivity.functionals import Functional, Scaled
from vem.solver.sensitivity.lagrangian import Linearized
from vem.solver.sensitivity.modes import Mode, Prestress, Work
from vem.solver.sensitivity.path_states import PathState
from vem.solver.sensitivity.probes import Reading, read, survey_for
from vem.solver.sensitivity.states import LinearState, Snapshot, State, Unsolved

# For the change of a critical state with its factor, as a share of that.
_STEP = 1e-5


class Analysed(ABC):
    """values: those that the point of a probe may use."""

    def __init__(self, domain: Domain, values: Mapping[str, float]) -> None:
        self.domain = domain
        self._values = values
        self._surveys: dict[tuple[int, int, float], Survey] = {}
        self.reading = cache(self._reading)

    @abstractmethod
    def _state(self, target: Target) -> State: ...

    def _solution(self, target: Target) -> Approximation:
        return self._state(target).base.approximation

    def _reading(self, target: Target) -> Reading:
        if target.smoothing:
            return Reading(*self.survey(target).aggregate(target.smoothing))
        return read(target.probe, self._solution(target), self._values)

    def survey(self, target: Target) -> Survey:
        """The zones of an extreme share it."""
        key = id(target.probe), target.mode, target.factor
        if key not in self._surveys:
            self._surveys[key] = survey_for(target.probe, self._solution(target))
        return self._surveys[key]

    def value(self, target: Target) -> float:
        return self.reading(target).value

    def plain_value(self, target: Target) -> float:
        """Without what a derivative would need."""
        return float(
            probe_for(target.probe, self._values).read(self._solution(target)).value
        )

    def linearized(self, target: Target) -> list[Linearized]:
        """And then that of each other place at which an extreme is taken."""
        reading = self.reading(target)
        return [
            self._linearized(target, reading.value, functional)
            for functional in (reading.functional, *reading.rivals)
        ]

    def places_of(self, target: Target) -> list[list[float]]:
        """Return the point that it reads, and those of any peaks of nearly its height."""
        probe, state = probe_for(target.probe, self._values), self._solution(target)
        return [place.tolist() for place in probe.places(state, probe.read(state))]

    def _linearized(
        self, target: Target, value: float, functional: Functional
    ) -> Linearized:
        return Linearized(value, ((1, self._state(target), functional),))

    def notes_on(self, target: Target) -> list[str]:
        return (
            probe_for(target.probe, self._values).measured(self._solution(target)).notes
        )


class WithoutASolve(Analysed):
    @cached_property
    def _unsolved(self) -> State:
        return Unsolved(self.domain)

    def _state(self, target: Target) -> State:
        return self._unsolved


class Statics(Analysed):
    def __init__(self, static: Static, values: Mapping[str, float]) -> None:
        super().__init__(static.domain, values)
        self.static = static
        self._solved = LinearState(static, lambda problem: problem)

    def _state(self, target: Target) -> State:
        return self._solved


class Followed(Analysed):
    def __init__(self, trace: Trace, values: Mapping[str, float]) -> None:
        super().__init__(trace.equations.domain, values)
        self.trace = trace
        self._at = cache(self._state_at)

    def _state_at(self, factor: float) -> State:
        trace = self.trace
        places = trace.places_with(factor)
        if not places:
            raise StalledError(
                f"the path does not reach the factor {factor:.6g}: it ends with the status "
                f"{trace.route.status}, and its highest factor is {trace.route.highest_factor:.6g}"
            )
        if trace.is_critical(places[0]):
            raise UndefinedError(f"the factor {factor:.6g} is that of a critical point")
        return PathState(trace.equations, trace.solved(places[0]).point)

    def _state(self, target: Target) -> State:
        return self._at(target.factor)


class Spectral(Analysed):
    """Vibration, or buckling with its prestress."""

    def __init__(self, found: Eigenmodes, values: Mapping[str, float]) -> None:
        super().__init__(found.domain, values)
        self.found = found
        self.mode = cache(self._mode)
        self._under = cache(self._with_its_preload)

    @property
    def has_adjoints(self) -> bool:
        """None is written for wrinkling, for sway in the plane, or for a preload that bends."""
        found = self.found
        others = {ModeKind.IN_PLANE, ModeKind.WRINKLING} & set(found.kinds)
        return not (found.is_bowed or found.is_swayed or others)

    def eigenvalue(self, number: int) -> float:
        """A mode's number is from 1."""
        if number > len(self.found.eigenvalues):
            raise UndefinedError(
                f"there is no mode {number} on this mesh at this degree; raise p or refine it"
            )
        if not (value := float(self.found.eigenvalues[number - 1])):
            raise VemError(
                f"mode {number} is a rigid motion, whose eigenvalue is always 0; hold the body, "
                "or take a later mode"
            )
        return value

    def _mode(self, number: int) -> Mode:
        eigenvalue = self.eigenvalue(number)
        shape = self.found.shapes[number - 1]
        has_mass = self.found.prestress is None
        return Mode(
            system=shape.system,
            on_edges=shape.dofs,
            in_blocks=tuple(one.local_dofs(shape.dofs) for one in shape.system.blocks),
            eigenvalue=eigenvalue,
            energy=float(self.found.energies[number - 1]),
            has_mass=has_mass,
            pose=vibrating if has_mass else prestressed,
        )

    @cached_property
    def _prestress(self) -> LinearState:
        assert self.found.prestress is not None
        return LinearState(self.found.prestress, prestressed)

    @cached_property
    def _forces(self) -> Prestress:
        return Prestress(self._prestress.static)

    def of_a_mode(self, mode: Mode) -> Linearized:
        """Its eigenvalue."""
        value = mode.eigenvalue
        weight = value / mode.energy
        if mode.has_mass:
            return Linearized(value, modes=((weight, mode),))
        work = weight * value, self._prestress, Work(self._forces, mode)
        return Linearized(value, (work,), ((weight, mode),))

    def value(self, target: Target) -> float:
        if target.kind not in OF_A_SPECTRUM:
            return super().value(target)
        value = self.eigenvalue(target.mode)
        return (
            float(np.sqrt(value) / (2 * np.pi)) if target.kind == "frequency" else value
        )

    def linearized(self, target: Target) -> list[Linearized]:
        if target.kind not in OF_A_SPECTRUM:
            return super().linearized(target)
        eigenvalue = self.of_a_mode(self.mode(target.mode))
        if target.kind == "eigenvalue":
            return [eigenvalue]
        frequency = self.value(target)
        return [eigenvalue.times(frequency / (2 * eigenvalue.value), frequency)]

    def notes_on(self, target: Target) -> list[str]:
        return [] if target.kind in OF_A_SPECTRUM else super().notes_on(target)

    # The state at a factor on the loads. A preload is not scaled, so with one that takes a solve.

    def _factor(self, target: Target) -> float:
        return self.eigenvalue(target.mode) if target.mode else 1

    def _with_its_preload(self, factor: float) -> LinearState:
        def posed(problem: Statement) -> Statement:
            return with_load_factor(prestressed(problem)).under(factor, 1)

        method = self._prestress.static.system.method
        return LinearState(state_at(self.domain, method, factor), posed)

    def _state(self, target: Target) -> State:
        return (
            self._under(self._factor(target)) if self.found.preload else self._prestress
        )

    def _at_factor(self, factor: float) -> Approximation:
        if self.found.preload:
            return self._under(factor).base.approximation
        return self._prestress.base.approximation.times(factor)

    def _solution(self, target: Target) -> Approximation:
        return self._at_factor(self._factor(target))

    def rate_with_the_factor(self, target: Target, functional: Functional) -> float:
        factor = self._factor(target)
        step = _STEP * factor
        below, above = (
            functional.value(Snapshot(self._at_factor(factor + side * step)))
            for side in (-1, 1)
        )
        return (above - below) / (2 * step)

    def _linearized(
        self, target: Target, value: float, functional: Functional
    ) -> Linearized:
        held = functional
        if not self.found.preload:
            held = Scaled(
                self._prestress.base.approximation, self._factor(target), functional
            )
        at_a_fixed_factor = super()._linearized(target, value, held)
        if not target.mode:
            return at_a_fixed_factor
        rate = self.rate_with_the_factor(target, functional)
        return at_a_fixed_factor.plus(
            self.of_a_mode(self.mode(target.mode)).times(rate, 0)
        )
