"""The derivatives of a case's probes, by the names that they have in the cube."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.api.setup import Setup
from vem.solver.design.derivatives import checked_derivatives, refusals_in_words
from vem.solver.design.design import Design
from vem.solver.design.gradient import at_its_points, placed
from vem.solver.design.targets import Target
from vem.solver.linalg.threads import one_blas_thread
from vem.study.jobs.designs import model_of, target_in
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
    names = list(dict.fromkeys([*setup.problem.parameters, *shaping]))
    design = Design(model, model.values, [], spare_modes=1)
    found = Derived([{} for _ in factors], [])
    with one_blas_thread():
        asked = _asked(spec, design, factors, found.notes)
        design.targets = [target for one in asked for target in one.targets]
        asked = [one for one in asked if _has_a_value(design, one, found.notes)]
        design.targets = [target for one in asked for target in one.targets]
        if not asked:
            return found
        values, refusals, notes = checked_derivatives(design, names)
    found.notes.extend(notes)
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
        for name, column in zip(names, values[rows].T, strict=True):
            derivative = np.asarray(placed(column, one.is_inside)).tolist()
            for number in one.factors:
                found.by_factor[number][derivative_name(one.probe, name)] = derivative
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


def _has_a_value(design: Design, asked: _Asked, notes: list[str]) -> bool:
    try:
        for target in asked.targets:
            design.of(target.analysis).linearized(target)
    except VemError as error:
        notes.append(f"the probe {asked.probe} has no derivatives: {error}")
        return False
    return True
