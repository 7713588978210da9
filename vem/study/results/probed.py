"""The probes of a stored case, each with its estimated error."""

from functools import cached_property
from typing import Any

import numpy as np

from vem.element.method import Method, default_method
from vem.errors import VemError
from vem.notes import Code, has_code, refuse_unbounded
from vem.plurals import counted
from vem.problem.model.probes import EVENTS, OF_A_SPECTRUM, ProbeSpec, kind_of
from vem.solver.accuracy.estimates import with_a_third
from vem.solver.accuracy.probe_errors import Doubts, Kept, probe_error
from vem.solver.accuracy.probes import Probe, Reading, check_is_in_the_plane, probe_for
from vem.solver.analysis.buckling import state_at
from vem.solver.api.setup import make_method
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.mass import total_mass
from vem.study.grid import Point
from vem.study.paths import state_read_by
from vem.study.probes import mode_of, variables_of
from vem.study.results.solved import Results
from vem.study.spectra import frequencies_of

_NOT_CONVERGING = (
    "keeps changing as p rises, so its error is unknown and may be far larger than its value; it "
    "may lie in a layer that is thinner than the cells can follow, so leave out p"
)


def probed(results: Results, point: Point, domain: Domain) -> dict[str, Any]:
    """Their variables, and the case's notes with theirs. On a path, those that read each state."""
    study = results.study
    case = _Case(results, point, domain)
    names = [
        name for name, one in study.probes.items() if not state_read_by(study, one)
    ]
    row: dict[str, Any] = {}
    notes = list(results.values(point)["notes"])
    for name in names:
        notes += case.record(name, row)
    notes = list(dict.fromkeys(notes))
    return {**row, "notes": notes, "message": "; ".join(notes)}


def probed_once(results: Results, point: Point, domain: Domain) -> dict[str, Any]:
    """The variables of the probes that read one state of a path, and the notes on those."""
    study = results.study
    known = results.of_case(point)["notes"]
    row: dict[str, Any] = {}
    notes = []
    for name, probe in study.probes.items():
        if (state := state_read_by(study, probe)) is None:
            continue
        notes += _Case(results, point, domain, state).record(name, row)
        if f"probe_{name}" in row:
            of_the_state = results.values(point, state)["notes"]
            notes += [
                f"for the probe {name}, {one}"
                for one in of_the_state
                if one not in known
            ]
    return {**row, "notes": notes}


class _Case:
    """`state` names one of a path, in place of that at the point's factor."""

    def __init__(
        self, results: Results, point: Point, domain: Domain, state: str | None = None
    ) -> None:
        self._results, self._point, self._domain = results, point, domain
        self._state_name = state
        self._values = results.values(point, state)
        self._design = results.study.design(point)

    def record(self, name: str, row: dict[str, Any]) -> list[str]:
        """Put a probe's variables in the row, and return its notes."""
        probe = self._results.study.probes[name]
        try:
            values, error, notes = self.measure(name, probe)
        except VemError as fault:
            return [f"the probe {name} has no value: {fault}"]
        row |= zip(variables_of(name, probe), values, strict=True)
        if error is not None:
            is_solved = kind_of(probe) != "mass"
            of_the_theory = (
                is_solved * self._values.get("error_theory", 0) * np.abs(values[0])
            )
            row[f"probe_{name}_error"] = error + of_the_theory
        return notes

    @cached_property
    def _rungs(self) -> tuple[tuple[Approximation, ...], Kept]:
        return self._results.rungs(self._point, self._domain, self._state_name)

    def _check_mode(self, number: int) -> None:
        if number > len(self._values["eigenvalues"]):
            raise VemError(f"there is no mode {number}")

    def measure(self, name: str, spec: ProbeSpec) -> tuple[list[Any], Any, list[str]]:
        """The values of its variables, the first one's estimated error or None, and the notes."""
        if "n_dofs" not in self._values:
            found = len(self._results.of_case(self._point)["critical"])
            too_few = f"the path has {counted(found, 'critical point')}"
            raise VemError(self._values.get("message", too_few))
        if "analysis" in spec:
            return self._of_the_search(name)
        if (kind := kind_of(spec)) in EVENTS and self._results.study.factors:
            return self._event(spec)
        if kind in OF_A_SPECTRUM:
            return self._of_a_spectrum(kind, spec[kind])
        if kind == "mass":
            return [total_mass(self._domain)], 0.0, []
        probe = probe_for(spec, self._design)
        if mode := mode_of(self._results.study, spec):
            self._check_mode(mode)
            reading = probe.read(
                self._results.shapes(self._point, self._domain)[mode - 1]
            )
            return [reading.value, *reading.details], None, reading.notes
        return self._of_a_field(name, probe)

    def _of_a_spectrum(
        self, kind: str, number: int
    ) -> tuple[list[Any], Any, list[str]]:
        self._check_mode(number)
        value = self._values["eigenvalues"][number - 1]
        share = self._values.get("eigenvalue_errors", [np.nan] * number)[number - 1]
        if kind == "frequency":
            value, share = frequencies_of(value), share / 2
        return [value], share * value, []

    def _measured(self, probe: Probe, state: Approximation) -> Reading:
        reading = probe.measured(state)
        if self._results.study.adapts:
            refuse_unbounded(reading.notes)
        return reading

    def _of_a_field(self, name: str, probe: Probe) -> tuple[list[Any], Any, list[str]]:
        if self._values.get("bends_first"):
            check_is_in_the_plane(probe, self._domain)
        rungs, kept = self._rungs
        is_critical = bool(probe.spec.get("critical"))
        states = self._states(rungs, kept, is_critical)
        reading = self._measured(probe, states[kept])
        values, notes = [reading.value, *reading.details], reading.notes
        if len(states) == 1:
            return values, None, notes
        doubts = Doubts(*self._values["doubts"])
        error = probe_error(
            probe,
            states,
            kept,
            doubts,
            lambda: self._states(with_a_third(rungs), kept, is_critical),
        )
        if not error.converges and not has_code(notes, Code.UNBOUNDED_PROBE):
            notes.append(f"the probe {name} {_NOT_CONVERGING}")
        return values, error.absolute, notes

    def _of_the_search(self, name: str) -> tuple[list[Any], Any, list[str]]:
        """Only that has solved the probe's analysis. Its check gives the error."""
        best = self._results.best_design(self._point)
        assert best is not None
        found = best.found
        own = next((one for one in found.constraints if one.name == name), found)
        return [own.value], abs(own.checked_value - own.value), []

    def _event(self, probe: ProbeSpec) -> tuple[list[Any], Any, list[str]]:
        """Its load factor, in place of the failure index."""
        factor = self._values["load_factor"]
        if "critical_point" in probe:
            points = self._results.of_case(self._point)["critical"]
            return (
                [factor],
                abs(factor) * points[probe["critical_point"] - 1]["error"],
                [],
            )
        rungs, kept = self._rungs
        reading = self._measured(probe_for(probe, self._design), rungs[kept])
        error = self._values.get("factor_error", np.nan)
        return [factor, *reading.details], error, reading.notes

    def _states(
        self, rungs: tuple[Approximation, ...], kept: Kept, is_critical: bool
    ) -> list[Approximation]:
        """In buckling, return each at its own first factor, or at the factor 1."""
        study, point = self._results.study, self._point
        if not study.count:
            return list(rungs)
        factors = [1.0] * len(rungs)
        if is_critical:
            first = self._values.get(
                "first_eigenvalues", self._values["eigenvalues"][:1]
            )
            # A third solve of a given degree has no factor of its own.
            factors = [*first, first[-1]][: len(rungs)]
        states = []
        for rung, factor in zip(rungs, factors, strict=True):
            p = rung.domain.degrees.of_cells
            method = make_method(
                point.formulation, p, point.tau, point.tol, study.max_ell
            )
            if kept is Kept.POOREST and rung is not rungs[kept]:
                method = default_method(p)
            states.append(_at_a_factor(rung, factor, method))
        return states


def _at_a_factor(
    prestress: Approximation, factor: float, method: Method
) -> Approximation:
    """A preload is not scaled, so with one this takes a solve."""
    domain = prestress.domain
    if not domain.problem.has_preload:
        return prestress.times(factor)
    key = "state", factor, method.formulation.name, method.tau, method.tol
    return domain.own_memo.get(
        key, lambda: state_at(domain, method, factor).approximation
    )
