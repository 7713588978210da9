"""Probes as a config gives them, checked against the study's problems."""

from collections.abc import Iterable, Mapping
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.labels import LABEL_KEYS
from vem.problem.formulas.notation import quantity_meant
from vem.problem.input.paper import build_statement
from vem.problem.model.quantities import fields_of, quantity_names
from vem.solver.api.analyses import analysis_of, takers_of
from vem.study.config import model
from vem.study.probes import KINDS, OF_A_SPECTRUM, PLACES, Probe, kind_of, quantity_of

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
    entry: model.Probe, descriptions: list[dict[str, Any]], settings: Mapping[str, Any]
) -> Probe:
    probe = entry.model_dump(mode="json", exclude_none=True)
    if len(probe.keys() & KINDS.keys()) != 1:
        raise VemError(f"a probe needs just one of {', '.join(KINDS)}")
    kind = kind_of(probe)
    allowed = {kind, *KINDS[kind], *LABEL_KEYS}
    if kind != "along":
        allowed |= {"best", *_TO_COMPARE}
    for key in (
        probe.keys()
        - allowed
        - (set() if kind in OF_A_SPECTRUM else {"mode", "critical"})
    ):
        message = f"{key} does not go with {kind}"
        if key == "component":
            message += "; name the component in the quantity, as in displacement_y"
        raise VemError(message)
    if "quantity" in KINDS[kind] and "quantity" not in probe:
        raise VemError("quantity is required")
    if len(probe.keys() & set(PLACES)) > 1:
        raise VemError(f"give just one of {', '.join(PLACES)}")
    if probe.keys() & _TO_COMPARE and "expected" not in probe:
        raise VemError("source and tolerance need expected")
    _check_analysis(probe, settings)
    if kind in OF_A_SPECTRUM:
        return probe
    if kind == "reaction":
        _check_component(probe, descriptions)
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


def _check_analysis(probe: Probe, settings: Mapping[str, Any]) -> None:
    for key in (key for key in _ANALYSES_OF if key in probe):
        if analysis_of(settings).name not in _ANALYSES_OF[key]:
            raise VemError(f"{key} needs analysis: {' or '.join(_ANALYSES_OF[key])}")
        if probe[key] > settings["count"]:
            raise VemError(
                f"there is no mode {probe[key]}, since count is {settings['count']}"
            )
    if probe.get("critical") and "mode" in probe:
        raise VemError(
            "critical is the prestress at the first factor, so it takes no mode"
        )


def _unknown_component(name: str, valid: list[str]) -> str:
    moved = quantity_meant(name, [f"displacement_{axis}" for axis in "xyz"])
    if not (moved and valid):
        return unknown_name("component", name, valid)
    return (
        f"unknown component {name!r}: a reaction is a force, with the components "
        f"{', '.join(valid)}; for a displacement, write {{at: [x, y], quantity: {moved}}}"
    )


def _check_component(probe: Probe, descriptions: list[dict[str, Any]]) -> None:
    for description in descriptions:
        valid = [] if description["type"] == "diffusion" else ["x", "y", "moment"]
        if description["type"] == "plate":
            valid += ["z", "moment_x", "moment_y"]
        if "component" not in probe and valid:
            raise VemError(f"a reaction needs a component: {', '.join(valid)}")
        if "component" in probe and probe["component"] not in valid:
            raise VemError(_unknown_component(probe["component"], valid))
    if "about" in probe and not probe.get("component", "").startswith("moment"):
        raise VemError("about goes with the component moment")
