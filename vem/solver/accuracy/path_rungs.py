"""A nonlinear path as a rung of the ladder, with the measures of its errors."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np

from vem.problem.model.probes import EVENTS, PLACES, ProbeSpec, kind_of
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.ladder import Rung, Verdict
from vem.solver.accuracy.paths import Comparison, StateReference
from vem.solver.accuracy.probe_errors import Kept, ladder_error
from vem.solver.accuracy.probes import Probe, probe_for
from vem.solver.accuracy.reference import SameCells
from vem.solver.accuracy.rungs import fitted_to, verdict_on
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.static import Static
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.states import state_of
from vem.solver.nonlinear.trace import Place, Trace
from vem.solver.results.extrema import extreme, local_peaks
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_for

# A state of a path: the first with this factor, or that of a critical point or a first failure.
When = float | ProbeSpec

# Below this failure index, a peak between the samples cannot reach 1.
_FAR_FROM_FAILURE = 0.7
# Paths that end short are compared at this share of the factor that both have reached.
_SHORT_OF_THE_END = 0.9
# A probe that reads each of a study's factors is judged at up to so many of them.
_MOST_JUDGED = 5


def place_of(trace: Trace, when: When) -> Place | None:
    """Return None if the path has no such state."""
    if not isinstance(when, Mapping):
        return next(iter(trace.places_with(when)), None)
    if "critical_point" in when:
        steps = trace.route.critical[when["critical_point"] - 1 :]
        return trace.place_of(steps[0]) if steps else None
    domain = trace.equations.domain
    quantity = Quantity(domain.problem, when["first_failure"])
    part = part_for(quantity, domain, *map(when.get, PLACES))

    def largest(state: Approximation) -> float:
        sampled = float(local_peaks(state, quantity, part, 1)[0].max())
        if sampled < _FAR_FROM_FAILURE:
            return sampled
        return extreme(state, quantity, part, 1)[0].value

    return trace.first_reaching(largest)


class PathRung(Rung):
    # Layers at a singular corner would fold over, or wrinkle, at any load.
    takes_layers = False
    most_meshes = 4

    def __init__(self, trace: Trace, poorer: Self | None) -> None:
        super().__init__(trace.equations.domain, poorer)
        self.trace = trace
        self._places: dict[str, Place | None] = {}

    @property
    def n_dofs(self) -> int:
        return self.trace.equations.n_dofs

    @property
    def _below(self) -> Self:
        assert self.poorer is not None
        return self.poorer

    def _place(self, when: When) -> Place | None:
        if (key := json.dumps(when)) not in self._places:
            self._places[key] = place_of(self.trace, when)
        return self._places[key]

    def state(self, when: When) -> Static | None:
        place = self._place(when)
        return place and state_of(self.trace.equations, self.trace.solved(place).point)

    @cached_property
    def comparison(self) -> Comparison:
        return Comparison(self.trace, self._below.trace, Kept.RICHEST)

    @cached_property
    def _last_factor(self) -> float:
        """The highest at which it can be compared with the rung below."""
        routes = self.trace.route, self._below.trace.route
        if all(route.highest_factor >= self.trace.course.to for route in routes):
            return self.trace.course.to
        return _SHORT_OF_THE_END * min(route.highest_factor for route in routes)

    def _estimate(self, when: When) -> Estimate | None:
        own, poorer = self.state(when), self._below.state(when)
        if own is None or poorer is None:
            return None
        states = poorer.approximation, own.approximation
        return Estimate(StateReference(states[0], own, (0, 0)), states, Kept.RICHEST)

    @cached_property
    def reference(self) -> SameCells:
        estimate = self._estimate(self._last_factor)
        assert estimate is not None and isinstance(estimate.reference, SameCells)
        return estimate.reference

    def fitted(self) -> Domain | str:
        if not self.domain.operator.is_plate:
            return "ok"
        steps = [*self.trace.route.critical[:1], len(self.trace.route.nodes) - 1]
        found = (fitted_to(ShortestWaves(self.trace.shape(step))) for step in steps)
        return next((one for one in found if one != "ok"), "ok")

    def _error_of_a_factor(self, event: ProbeSpec) -> float:
        """An event that a path does not come to counts as lying at its end."""
        factors = [
            place.factor
            if (place := rung._place(event))
            else rung.trace.route.highest_factor
            for rung in self.last_three
        ]
        if not (self._place(event) or self._below._place(event)):
            return 0
        return float(
            ladder_error(factors, Kept.RICHEST) / max(abs(factors[-1]), 1e-300)
        )

    def of_the_path(self) -> Verdict:
        """Judge its first critical factor, and the motion and the energy of its last state."""
        rungs = self._below, self
        ends = [rung.trace.route.highest_factor for rung in rungs]
        # Paths that end short in one way need not agree on where Newton's method gives up.
        is_alike = len({rung.trace.route.status for rung in rungs}) == 1
        poorer, own = (rung._place(self._last_factor) for rung in rungs)
        assert own is not None and poorer is not None
        distance, size = self.comparison.distance(own, poorer)
        before, after = (
            rung.trace.equations.energy(rung.trace.solved(place).point)
            for rung, place in zip(rungs, (poorer, own), strict=True)
        )
        unseen = self.reference.doubt_of(self.reference.approximation)
        errors = [
            distance / max(size, 1e-300),
            abs(after - before) / self.reference.size * 2,
            self._error_of_a_factor({"critical_point": 1}),
            0 if is_alike else abs(ends[1] - ends[0]) / max(ends),
        ]
        return Verdict(max(errors) + unseen)

    def of_an_event(self, event: ProbeSpec) -> Verdict:
        error = self._error_of_a_factor(event)
        if "critical_point" in event:
            return Verdict(error)
        at_its_place = self.of_a_probe(probe_for(event), [event])
        return at_its_place._replace(error=max(error, at_its_place.error))

    def of_a_probe(self, probe: Probe, states: Sequence[When]) -> Verdict:
        """Judge it in each of these states that the path has, against its largest value."""
        verdicts, sizes = [], []
        for estimate in filter(None, map(self._estimate, states)):
            verdicts.append(verdict_on(probe, estimate.states, estimate.doubts))
            values = probe.read(estimate.states[-1]).value
            sizes.append(float(np.nanmax(np.abs(values), initial=1e-300)))
        weighted = (
            verdict._replace(error=verdict.error * size / max(sizes))
            for verdict, size in zip(verdicts, sizes, strict=True)
        )
        return max(
            weighted,
            key=lambda one: (bool(one.unbounded), one.error),
            default=Verdict(0),
        )


def measure_on_a_path(
    spec: ProbeSpec, design: Mapping[str, float], factors: Sequence[float]
) -> Callable[[PathRung], Verdict]:
    """For a study's probe, whose `when` is a factor or the probe of an event."""
    if kind_of(spec) in EVENTS:
        return partial(PathRung.of_an_event, event=spec)
    states: list[When] = list(factors[:: -(1 + (len(factors) - 1) // _MOST_JUDGED)])
    if spec.get("critical"):
        states = [{"critical_point": 1}]
    elif "when" in spec:
        states = [spec["when"]]
    loaded = [when for when in states if when]
    return partial(PathRung.of_a_probe, probe=probe_for(spec, design), states=loaded)
