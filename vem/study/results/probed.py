"""The probes of a stored case, each with its estimated error."""

from functools import cached_property
from typing import Any

import numpy as np

from vem.element.method import Method, default_method
from vem.errors import VemError
from vem.plurals import counted
from vem.problem.model.probes import EVENTS, OF_A_SPECTRUM, Probe, kind_of
from vem.solver.accuracy.growth import tells_of_growth
from vem.solver.accuracy.probe_errors import (
    change_nearby,
    probe_error,
    size_of_the_field,
)
from vem.solver.accuracy.probing import measured, point_read_by
from vem.solver.accuracy.richer_solves import two_degrees_more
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
    "may lie in a layer that is thinner than the cells can follow, so grade the mesh toward it"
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
            row[f"probe_{name}_error"] = error
        return notes

    @cached_property
    def _static(self) -> tuple[Approximation, Approximation | None]:
        """Its own solution, and any richer one."""
        at = self._point, self._domain, self._state_name
        return self._results.approximation(*at), self._results.richer(*at)

    def _eigenvalues(self, number: int) -> list[float]:
        """Its own, and the richer one or NaN."""
        own = self._values["eigenvalues"]
        if number > len(own):
            raise VemError(f"there is no mode {number}")
        return [
            own[number - 1],
            self._values.get("richer_eigenvalues", [np.nan] * number)[number - 1],
        ]

    def _doubt(self, number: int) -> float:
        """The relative error that the richer eigenvalue may have too."""
        return float(self._values.get("eigenvalue_doubts", [0] * number)[number - 1])

    def measure(self, name: str, probe: Probe) -> tuple[list[Any], Any, list[str]]:
        """The values of its variables, the first one's estimated error or None, and the notes."""
        if "n_dofs" not in self._values:
            found = len(self._results.of_case(self._point)["critical"])
            too_few = f"the path has {counted(found, 'critical point')}"
            raise VemError(self._values.get("message", too_few))
        if "analysis" in probe:
            return self._of_the_search(name)
        if (kind := kind_of(probe)) in EVENTS:
            return self._event(probe)
        if kind in OF_A_SPECTRUM:
            both = np.array(self._eigenvalues(probe[kind]))
            doubt = self._doubt(probe[kind])
            if kind == "frequency":
                both, doubt = frequencies_of(both), doubt / 2
            return [both[0]], abs(both[1] - both[0]) + doubt * both[0], []
        if kind == "mass":
            return [total_mass(self._domain)], 0.0, []
        if mode := mode_of(self._results.study, probe):
            self._eigenvalues(mode)
            shape = self._results.shapes(self._point, self._domain)[mode - 1]
            values, notes = measured(probe, shape, self._design, is_checked=False)
            return values, None, notes
        own, richer = self._static
        is_scaled = self._results.study.count and probe.get("critical")
        factor, richer_factor = self._eigenvalues(1) if is_scaled else (1, 1)
        own_state = self._state(own, factor, self._method)
        values, notes = measured(probe, own_state, self._design)
        if richer is None:
            return values, None, notes

        def state_of(solution: Approximation) -> Approximation:
            method = default_method(solution.domain.degrees.of_cells)
            return self._state(solution, richer_factor, method)

        def value_on(state: Approximation) -> Any:
            values, _ = measured(probe, state, self._design, is_checked=False)
            return values[0]

        def size() -> float:
            return factor * size_of_the_field(probe, own)

        richer_state = state_of(richer)

        def nearby() -> float:
            point = point_read_by(probe, values[1:], own.domain, self._design)
            # A path has no richest state that this could call for.
            if point is None or self._results.study.factors:
                return 0
            return change_nearby(probe, point, own_state, richer_state)

        error, converges = probe_error(
            values[0],
            value_on(richer_state),
            lambda: value_on(state_of(self._richest(richer))),
            size,
            nearby,
        )
        if not converges and not tells_of_growth(notes):
            notes = [*notes, f"the probe {name} {_NOT_CONVERGING}"]
        doubt = self._doubt(1) if is_scaled else self._values.get("doubt", 0)
        error = error + doubt * np.abs(values[0])
        if in_data := self._values.get("data_error"):
            error = error + in_data * np.maximum(size(), np.abs(values[0]))
        return values, error, notes

    def _of_the_search(self, name: str) -> tuple[list[Any], Any, list[str]]:
        """Only that has solved the probe's analysis. Its check gives the error."""
        best = self._results.best_design(self._point)
        assert best is not None
        found = best.found
        own = next((one for one in found.constraints if one.name == name), found)
        return [own.value], abs(own.checked_value - own.value), []

    def _event(self, probe: Probe) -> tuple[list[Any], Any, list[str]]:
        """Its load factor, in place of the failure index."""
        factor = self._values["load_factor"]
        if "critical_point" in probe:
            points = self._results.of_case(self._point)["critical"]
            return (
                [factor],
                abs(factor) * points[probe["critical_point"] - 1]["error"],
                [],
            )
        (_, *place), notes = measured(probe, self._static[0], self._design)
        error = abs(self._values.get("richer_factor", np.nan) - factor)
        return (
            [factor, *place],
            error + self._values.get("doubt", 0) * abs(factor),
            notes,
        )

    @cached_property
    def _method(self) -> Method:
        point = self._point
        p = self._domain.degrees.of_cells
        max_ell = self._results.study.max_ell
        return make_method(point.formulation, p, point.tau, point.tol, max_ell)

    def _state(
        self, solution: Approximation, factor: float, method: Method
    ) -> Approximation:
        """At a factor on the loads. A preload is not scaled, so that takes a solve."""
        domain = solution.domain
        if self._results.study.factors:
            return solution
        if not (self._results.study.count and domain.problem.has_preload):
            return solution.times(factor)
        key = "state", factor, method.formulation.name, method.tau, method.tol
        return domain.own_memo.get(
            key, lambda: state_at(domain, method, factor).approximation
        )

    def _richest(self, richer: Approximation) -> Approximation:
        """Two degrees more again. It is the same for all formulations."""
        if self._results.study.factors:
            # That would take a third path.
            return richer
        fine = richer.domain
        memo = self._domain.sharing.memo or self._domain.own_memo
        return memo.get(("richest", fine), lambda: two_degrees_more(fine) or richer)
