"""The derivatives of a case's probes, by the names that they have in the cube."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import UnsolvableError, VemError
from vem.notes import refuse_unbounded
from vem.solver.api.setup import Setup
from vem.solver.design.checked_gradients import (
    Differentiated,
    errors_at_its_degree,
    to_an_accuracy,
)
from vem.solver.design.derivatives import checked_derivatives, refusals_in_words
from vem.solver.design.design import Design
from vem.solver.design.gradient import at_its_points, placed
from vem.solver.design.targets import Target
from vem.solver.linalg.threads import one_blas_thread
from vem.study.jobs.designs import model_of, target_in
from vem.study.jobs.outcome import NO_ESTIMATE
from vem.study.searches import GRADIENTS, Spec, derivative_name


class Derived(NamedTuple):
    """by_factor: the variables at each factor of a path, or else just once."""

    by_factor: list[dict[str, Any]]
    notes: list[str]


class _Asked(NamedTuple):
    """One probe at some of the factors, by their numbers. is_inside: for a line, its points."""

    probe: str
    factors: range
    targets: list[Target]
    is_inside: Array | None


def derivatives_of(setup: Setup, settings: Mapping[str, Any]) -> Derived:
    spec = json.loads(settings[GRADIENTS])
    factors = json.loads(settings.get("factors", "[0]"))
    shaping = list((spec["shaped"] or {}).get("values", ()))
    model = model_of(setup.problem, setup.mesh, setup.method, spec, shaping)
    if "accuracy" in settings:
        model = model.at_its_first_degree(settings["accuracy"])
    names = list(dict.fromkeys([*setup.problem.parameters, *shaping]))
    design = Design(model, model.values, [], spare_modes=1)
    found = Derived([{} for _ in factors], [])
    with one_blas_thread():
        asked = _asked(spec, design, factors, found.notes)
        design.targets = [target for one in asked for target in one.targets]
        asked = [
            one
            for one in asked
            if _has_a_value(design, one, "accuracy" in settings, found.notes)
        ]
        design.targets = [target for one in asked for target in one.targets]
        if not asked:
            return found
        try:
            checked = _differentiated(design, names, settings, found.notes)
        except UnsolvableError as error:
            found.notes.append(f"the study has no derivatives: {error}")
            return found
    values, refusals, notes = checked.derivatives
    found.notes.extend(notes)
    tables = {"": values} | (
        {} if checked.errors is None else {"_error": checked.errors}
    )
    start = 0
    for one in asked:
        rows = slice(start, start + len(one.targets))
        start = rows.stop
        if refused := {
            name: why for own in refusals[rows] for name, why in own.items()
        }:
            found.notes.append(
                f"the probe {one.probe} has {refusals_in_words(refused)}"
            )
        for ending, table in tables.items():
            for name, column in zip(names, table[rows].T, strict=True):
                variable = derivative_name(one.probe, name) + ending
                for number in one.factors:
                    along = placed(column, one.is_inside)
                    found.by_factor[number][variable] = np.asarray(along).tolist()
    return found


def _differentiated(
    design: Design, names: list[str], settings: Mapping[str, Any], notes: list[str]
) -> Differentiated:
    if "accuracy" in settings:
        found, shortfall = to_an_accuracy(
            design.model, design.targets, names, settings["accuracy"]
        )
        notes += shortfall
        return found
    found = Differentiated(design, design.results(), checked_derivatives(design, names))
    if not settings.get("estimate"):
        return found
    try:
        return found._replace(errors=errors_at_its_degree(found, names))
    except UnsolvableError as error:
        notes.append(f"{NO_ESTIMATE}: {error}")
        return found


def _asked(
    spec: Spec, design: Design, factors: list[float], notes: list[str]
) -> list[_Asked]:
    asked = []
    for name, probe in spec["probes"].items():
        try:
            target = target_in(spec, name, design.problem)
            targets, is_inside = [target], None
            if target.kind == "along":
                targets, is_inside = at_its_points(design, target)
        except VemError as error:
            notes.append(f"the probe {name} has no derivatives: {error}")
            continue
        if not target.factor or "when" in probe or "analysis" in probe:
            asked.append(_Asked(name, range(len(factors)), targets, is_inside))
            continue
        for number, factor in enumerate(factors):
            own = [replace(one, factor=factor) for one in targets]
            asked.append(_Asked(name, range(number, number + 1), own, is_inside))
    return asked


def _has_a_value(
    design: Design, asked: _Asked, must_be_bounded: bool, notes: list[str]
) -> bool:
    try:
        for target in asked.targets:
            analysed = design.of(target.analysis)
            analysed.value(target)
            if must_be_bounded:
                refuse_unbounded(analysed.notes_on(target))
    except VemError as error:
        notes.append(f"the probe {asked.probe} has no derivatives: {error}")
        return False
    return True
