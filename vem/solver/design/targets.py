"""A probe that is to be differentiated, with the analysis that gives it."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from vem.errors import VemError
from vem.hints import unknown_name
from vem.limits import MAX_COUNT, positive_number, whole_number
from vem.problem.model.probes import (
    EVENTS,
    OF_A_SPECTRUM,
    ONLY_FOR_THE_REPORT,
    STEERING,
    ProbeSpec,
    check_component,
    check_keys,
    field_in_words,
    kind_of,
    quantity_of,
)
from vem.solver.api.analyses import ANALYSES, BUCKLING, MODES, NONLINEAR

if TYPE_CHECKING:
    from vem.solver.sensitivity.aggregates import Smoothing

# In place of an analysis, for a probe that needs no solution.
NO_SOLVE = ""
_INSTEAD_OF_AN_EVENT = {
    "critical_point": "use the factors of analysis: buckling",
    "first_failure": "use the maximum of the failure index at a given factor",
}


@dataclass(frozen=True, eq=False)
class Target:
    """factor: of a nonlinear state. mode: the one whose eigenvalue it takes, from 1, or 0.

    smoothing: of an extreme that an aggregate stands in for.
    source: the probe along a line, if this is one of its points.
    """

    probe: ProbeSpec
    analysis: str
    factor: float = 0
    mode: int = 0
    smoothing: "Smoothing | None" = None
    source: ProbeSpec | None = None

    @property
    def kind(self) -> str:
        return kind_of(self.probe)

    @property
    def is_an_extreme(self) -> bool:
        return self.kind in ("maximum", "minimum")

    @property
    def reads_a_solved_point(self) -> bool:
        return self.analysis != NO_SOLVE and (self.kind == "at" or self.is_an_extreme)

    @property
    def name(self) -> str:
        probe = self.probe
        if "label" in probe:
            return str(probe["label"])
        if self.kind == "mass":
            return "mass"
        if self.kind in OF_A_SPECTRUM:
            return f"{self.kind} {probe[self.kind]}"
        if self.mode:
            return f"{field_in_words(probe)} as it buckles"
        if self.factor:
            return f"{field_in_words(probe)} at the factor {self.factor:g}"
        return field_in_words(probe)


def checked_analysis(name: Any) -> str:
    if not isinstance(name, str) or name not in ANALYSES:
        raise VemError(unknown_name("analysis", name, ANALYSES))
    return name


def target_of(given: Any, kind_of_problem: str, analysis: str, factor: float) -> Target:
    """`analysis` and `factor` serve unless the probe has its own, or needs another."""
    if not isinstance(given, Mapping):
        raise VemError(
            f"it must be a probe, such as {{'maximum': 'von_mises'}}, not {given!r}"
        )
    probe = dict(given)
    check_keys(probe, {*ONLY_FOR_THE_REPORT, "mode", "critical", "when", "analysis"})
    kind = kind_of(probe)
    _check_values(probe, kind_of_problem)
    if kind in EVENTS:
        raise VemError(f"{kind} has no derivative here; {_INSTEAD_OF_AN_EVENT[kind]}")
    if "mode" in probe:
        raise VemError(
            f"the shape of a mode has no derivative here, only its {OF_A_SPECTRUM[0]}"
        )
    analysis = analysis_for(probe, analysis)
    if kind == "mass" or quantity_of(probe) == STEERING:
        return Target(probe, NO_SOLVE)
    if kind in OF_A_SPECTRUM:
        return Target(
            probe, analysis, mode=whole_number(kind, probe[kind], 1, MAX_COUNT)
        )
    if analysis == MODES.name:
        raise VemError(
            "in the analysis modes it reads the shape of a mode, which has no derivative here; "
            "for the static solution, give it analysis: static"
        )
    if analysis == NONLINEAR.name:
        when = probe.get("when", factor)
        if isinstance(when, str):
            raise VemError(
                f"the state at {when} has no derivative here; give when a factor"
            )
        return Target(probe, analysis, factor=positive_number("the factor", when))
    return Target(probe, analysis, mode=int(bool(probe.get("critical"))))


def analysis_for(probe: ProbeSpec, default: str) -> str:
    """The one that it names; or the only one that has its keys; or else the default."""
    named = checked_analysis(probe.get("analysis", default))
    has_eigenvalues = [MODES.name, BUCKLING.name]
    takers = {
        "frequency": [MODES.name],
        "eigenvalue": has_eigenvalues,
        "critical": [BUCKLING.name],
        "when": [NONLINEAR.name],
    }
    needs = {key: names for key, names in takers.items() if probe.get(key)}
    if "critical" in needs and named == NONLINEAR.name:
        raise VemError(
            "the state at a critical point has no derivative here; for linear buckling, give it "
            "analysis: buckling"
        )
    if "analysis" not in probe:
        named = next((names[0] for names in needs.values() if len(names) == 1), named)
    for key, names in needs.items():
        if named not in names:
            raise VemError(f"{key} needs analysis: {' or '.join(names)}")
    return named


def reads_a_plain_solution(probe: Any) -> bool:
    """Whether nothing in it says which analysis it is of."""
    keys = {"analysis", "critical", "when", "mode", "mass", *OF_A_SPECTRUM, *EVENTS}
    if not isinstance(probe, Mapping) or probe.keys() & keys:
        return False
    return STEERING not in probe.values()


def _check_values(probe: ProbeSpec, kind_of_problem: str) -> None:
    kind = kind_of(probe)
    if kind == "reaction":
        check_component(probe, kind_of_problem)
    if kind == "at":
        point = probe["at"]
        is_a_pair = isinstance(point, list | tuple | np.ndarray) and len(point) == 2
        if not is_a_pair or not all(isinstance(one, Real | str) for one in point):
            raise VemError(f"at must be a point [x, y], not {point!r}")
    if kind in ("integral", "maximum", "minimum") and not isinstance(probe[kind], str):
        raise VemError(f"a quantity is a name or a formula, not {probe[kind]!r}")
