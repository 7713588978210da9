"""The keys of a study that say what is computed: a solution, an accuracy, eigenvalues or a path."""

import json
from typing import Any

from vem.errors import VemError
from vem.limits import (
    DEFAULT_ACCURACY,
    DEFAULT_MAX_STEPS,
    MAX_COUNT,
    MAX_FACTORS,
    whole_number,
)
from vem.solver.api.analyses import ANALYSES, BRANCHES, STATIC, takers_of
from vem.study.config.model import StudyEntry

_ANALYSES_OF = takers_of(lambda analysis: analysis.study_keys)


def accuracies_of(entry: StudyEntry) -> list[float] | None:
    """Return None for a study that gives its degrees and no accuracy."""
    return entry.accuracy or (None if entry.p else [DEFAULT_ACCURACY])


def settings_of(entry: StudyEntry, kinds: set[str]) -> dict[str, Any]:
    """`kinds` are those of the study's problems."""
    for key, analyses in _ANALYSES_OF.items():
        if getattr(entry, key) is not None and entry.analysis not in analyses:
            raise VemError(
                f"{key} is supported only with analysis: {' or '.join(analyses)}"
            )
    for key in ("max_dofs", "of"):
        if not accuracies_of(entry) and getattr(entry, key) is not None:
            raise VemError(f"{key} needs accuracy, or else no p")
    analysis = ANALYSES[entry.analysis]
    if analysis.needs_a_plate and kinds != {"plate"}:
        raise VemError(f"{analysis.needs_a_plate}, so it needs type: plate")
    settings: dict[str, Any] = {} if analysis is STATIC else {"analysis": analysis.name}
    if analysis.default_count:
        count = (
            entry.count or len(entry.exact_eigenvalues or ()) or analysis.default_count
        )
        settings["count"] = whole_number("count", count, 1, MAX_COUNT)
    if analysis.has_a_path:
        settings |= _of_a_path(entry)
    if accuracies_of(entry) and entry.estimate is False:
        raise VemError(
            "an accuracy is met by the estimate, so that can be turned off only with a given p"
        )
    return settings | ({"max_dofs": entry.max_dofs} if entry.max_dofs else {})


def _of_a_path(entry: StudyEntry) -> dict[str, Any]:
    if entry.condition and "condition" in entry.model_fields_set:
        raise VemError(
            "a nonlinear state has no condition number, since the tangent is singular at each "
            "critical point; leave out condition"
        )
    return {
        "factors": json.dumps(factors_of(entry)),
        "branch": entry.branch or BRANCHES[0],
        "step_size": entry.step_size or 1.0,
        "max_steps": entry.max_steps or DEFAULT_MAX_STEPS,
    }


def factors_of(entry: StudyEntry) -> list[float]:
    factors = sorted(set(entry.factors or [1.0]))
    if factors[0] < 0 or not factors[-1]:
        raise VemError(
            "a path runs from the factor 0 upward, so factors may not be negative, or only 0; "
            "to load the other way, change the sign of the loads"
        )
    if len(factors) > MAX_FACTORS:
        raise VemError(
            f"there are {len(factors):,} factors; the limit is {MAX_FACTORS:,}"
        )
    return factors


def exact_eigenvalues(entry: StudyEntry) -> list[float]:
    values = [_number(value) for value in entry.exact_eigenvalues or ()]
    if values != sorted(values):
        raise VemError(
            "they must be listed in rising order, each as often as it occurs"
        )
    return values


def _number(value: float | str) -> float:
    if not isinstance(value, str):
        return value
    from vem.problem.formulas.parser import parse

    if not (found := parse(value, {})).is_number:
        raise VemError(f"{value!r} may not hold x or y")
    return float(found)
