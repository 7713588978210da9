"""Probes as a config gives them, checked against the study's problems."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.labels import LABEL_KEYS
from vem.problem.input.paper import build_statement
from vem.problem.model.probes import (
    EVENTS,
    OF_A_SPECTRUM,
    ProbeSpec,
    check_component,
    check_keys,
    kind_of,
    quantity_of,
)
from vem.problem.model.quantities import fields_of, quantity_names
from vem.solver.api.analyses import ANALYSES, STATIC, analysis_of, takers_of
from vem.solver.design.targets import analysis_for
from vem.study.config import model
from vem.study.searches import bare

_TO_COMPARE = {"expected", "tolerance", "source"}
_ANALYSES_OF = takers_of(lambda analysis: analysis.probe_keys)


def known_quantity(
    text: str, descriptions: Iterable[Mapping[str, Any]], formulas: bool
) -> str:
    """One that each of the problems has, spelt as they spell it."""
    from vem.solver.results.quantity import Quantity

    for problem in map(build_statement, descriptions):
        names = quantity_names(problem)
        text = next(
            (name for name in names if name.lower() == text.strip().lower()), text
        )
        if Quantity(problem, text).names != [text] and not formulas:
            raise VemError(unknown_name("quantity", text, names))
    return text


def resolved_probe(
    entry: model.Probe,
    descriptions: list[dict[str, Any]],
    settings: Mapping[str, Any],
    is_searched: bool = False,
) -> ProbeSpec:
    """It keeps the key analysis only if that is not its study's, as one that `is_searched` may."""
    probe = entry.model_dump(mode="json", exclude_none=True)
    others = {*LABEL_KEYS, "analysis"}
    if "along" not in probe:
        others |= {"best", *_TO_COMPARE}
    if not probe.keys() & {"mass", *OF_A_SPECTRUM, *EVENTS}:
        others |= {"mode", "critical", "when"}
    check_keys(probe, others)
    kind = kind_of(probe)
    if probe.keys() & _TO_COMPARE and "expected" not in probe:
        raise VemError("source and tolerance need expected")
    _settle_analysis(probe, analysis_of(settings).name, is_searched)
    if "analysis" not in probe:
        _check_analysis(probe, settings)
    if kind in ("mass", "critical_point", *OF_A_SPECTRUM):
        return probe
    if kind == "reaction":
        for description in descriptions:
            check_component(probe, description["type"])
        return probe
    key = "quantity" if "quantity" in probe else kind
    probe[key] = known_quantity(quantity_of(probe), descriptions, formulas=True)
    if kind == "integral" and fields_of(build_statement(descriptions[0])).get(
        probe[key]
    ):
        raise VemError(
            f"{probe[key]} is a vector, and a probe is one number: name a component, or write "
            f"abs({probe[key]}) for its length"
        )
    return probe


def settings_to_reach(
    entry: model.StudyEntry, probes: Mapping[str, ProbeSpec], names: list[str]
) -> dict[str, str]:
    """Return the settings that say in which of the probes a case is to meet its accuracy.

    A mode's shape has no error of its own, and an eigenvalue meets it in any case.
    """
    analysis = ANALYSES[entry.analysis]
    wanted = []
    for probe in (bare(probes[name]) for name in names):
        is_free = probe.keys() & {"analysis", "mass", *OF_A_SPECTRUM}
        if is_free or probe.get("mode", analysis.default_mode):
            continue
        if isinstance(probe.get("when"), str):
            probe["when"] = bare(probes[probe["when"]])
        wanted.append(probe)
    if not wanted:
        asks_for_the_energy = analysis is STATIC and entry.accuracy is not None
        return {"measure": "energy"} if asks_for_the_energy else {}
    return {"reach": json.dumps(wanted)} | ({"measure": "probe"} if entry.of else {})


def _settle_analysis(probe: ProbeSpec, of_the_study: str, is_searched: bool) -> None:
    own = probe.get("analysis", of_the_study)
    if is_searched:
        own = analysis_for(probe, of_the_study)
    elif own != of_the_study:
        raise VemError(
            "only a probe that optimize names may have another analysis than its study; give it a "
            "study of its own"
        )
    probe.pop("analysis", None)
    if own != of_the_study:
        probe["analysis"] = own
        if (
            isinstance(when := probe.get("when"), str)
            and when.replace(".", "", 1).isdigit()
        ):
            probe["when"] = float(when)


def _check_analysis(probe: ProbeSpec, settings: Mapping[str, Any]) -> None:
    for key in (key for key in _ANALYSES_OF if key in probe):
        if analysis_of(settings).name not in _ANALYSES_OF[key]:
            raise VemError(f"{key} needs analysis: {' or '.join(_ANALYSES_OF[key])}")
        if "count" in settings and probe[key] > settings["count"]:
            raise VemError(
                f"there is no mode {probe[key]}, since count is {settings['count']}"
            )
    if probe.get("critical") and "mode" in probe:
        raise VemError(
            "critical is the prestress at the first factor, so it takes no mode"
        )
    if probe.get("critical") and "when" in probe:
        raise VemError("critical and when each name a state; give just one of them")


def state_named(
    when: float | str, probes: Mapping[str, ProbeSpec], factors: list[float]
) -> float | str:
    """The value of a probe's `when`: one of the factors, or the name of an event's probe."""
    events = [name for name, probe in probes.items() if kind_of(probe) in EVENTS]
    if when in events:
        return when
    try:
        factor = float(when)
    except ValueError:
        kind = "probe with critical_point or first_failure"
        raise VemError(unknown_name(kind, str(when), events)) from None
    if factor not in factors:
        raise VemError(f"{factor:g} is not among the study's factors; add it to them")
    return factor
