"""What a nonlinear study records of a path: its states, by name, and its variables in the cube."""

import json
from collections.abc import Mapping
from typing import Any

from vem.problem.model.probes import EVENTS, PLACES, ProbeSpec, kind_of
from vem.problem.model.quantities import motion_label
from vem.study.grid import FACTOR, Study

# Of a solid, the largest displacement.
DEFLECTION = "largest_deflection"
# The names that only the cube of such a study takes.
PATH_NAMES = {
    FACTOR, DEFLECTION, f"{DEFLECTION}_error", "unstable", "step", "critical_point",
    "critical_factor", "critical_kind", "critical_error",
    "path_factor", "path_deflection", "path_unstable",
}  # fmt: skip

Failure = list[str | None]


def path_labels(study: Study) -> dict[str, str]:
    """Of the answer that each state has without any probe."""
    kinds = {
        one["type"] for variants in study.problems.values() for one in variants.values()
    }
    return {DEFLECTION: motion_label("plate" in kinds)} if study.factors else {}


def at_factor(number: int) -> str:
    """The name of the state at one of the study's factors. They are numbered from 0."""
    return f"factor{number}"


def at_critical_point(number: int) -> str:
    """They are numbered from 1."""
    return f"critical{number}"


def at_failure(number: int) -> str:
    return f"failure{number}"


def _failure_of(probe: ProbeSpec) -> Failure:
    """Its criterion, and then the part in which it is sought."""
    return [probe["first_failure"], *map(probe.get, PLACES)]


def failures_to_find(probes: Mapping[str, ProbeSpec]) -> dict[str, str]:
    """As a setting of its cases, since only their jobs can solve for a further state."""
    failures = [_failure_of(one) for one in probes.values() if "first_failure" in one]
    return {"failures": json.dumps(failures)} if failures else {}


def failures_in(settings: Mapping[str, Any]) -> list[Failure]:
    return list(json.loads(settings.get("failures", "[]")))


def state_read_by(study: Study, probe: ProbeSpec) -> str | None:
    """The one state that a probe reads. None if it reads each, and so runs along `factor`."""
    if not study.factors or "analysis" in probe:
        return None
    if kind_of(probe) in EVENTS:
        if "critical_point" in probe:
            return at_critical_point(probe["critical_point"])
        return at_failure(failures_in(study.settings).index(_failure_of(probe)))
    if probe.get("critical"):
        return at_critical_point(1)
    if isinstance(when := probe.get("when"), str):
        return state_read_by(study, study.probes[when])
    return None if when is None else at_factor(study.factors.index(when))


def axes_of(study: Study, probe: ProbeSpec) -> tuple[str, ...]:
    """Those of its variables in the cube."""
    axes = tuple(study.axes)
    return axes[:-1] if state_read_by(study, probe) else axes
