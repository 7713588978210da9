"""From a problem's keys to its statement."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vem.errors import VemError, unknown_key, unknown_name
from vem.problem.formulas import parser as formula
from vem.problem.formulas.arguments import Arguments, as_mapping
from vem.problem.formulas.fields import Field
from vem.problem.input.boundary import read_conditions, read_points
from vem.problem.input.keys import Key
from vem.problem.input.overrides import check_changes, density_fault
from vem.problem.model.statement import Statement
from vem.problem.physics import operators
from vem.problem.physics.constitutive import LAWS, overridden
from vem.problem.physics.equation import Physics

_CLAMPED_BY_DEFAULT = (
    "no support is named, so the plate is clamped all round; say so with supports: {all: clamped}, "
    "or give other supports, such as {all: free}"
)


def translated(kind: str, keys: Mapping[str, Key], values: Mapping[str, Any]) -> Statement:
    for name, declared in keys.items():
        is_left_out = values[name] is None and name == "form"
        if declared.choices and values[name] not in declared.choices and not is_left_out:
            raise VemError(unknown_name(name, values[name], declared.choices))
    if not isinstance(values["free_body"], bool):
        raise VemError(f"free_body must be true or false, not {values['free_body']!r}")
    parameters = formula.declare(values["parameters"] or {})
    arguments = Arguments(values, formula.define(values["define"] or {}, parameters))
    physics, regions = [_physics(kind, arguments)], as_mapping("regions", values["regions"])
    by_region = [name for name, declared in keys.items() if declared.form == "value"]
    in_regions = {}
    for where, changes in regions.items():
        try:
            in_regions[where] = _changed(arguments, changes, by_region)
            physics.append(_physics(kind, in_regions[where]))
            check_changes(where, changes or {}, arguments, in_regions[where])
            if (physics[-1].exact is None) != (physics[0].exact is None):
                raise VemError("exact must be given for the whole problem, or nowhere")
        except VemError as error:
            raise VemError(f"regions.{where}: {error}") from None
    statement = Statement(
        tuple(physics),
        tuple(map(str, regions)),
        read_conditions(arguments, physics[0]),
        read_points("point_loads", arguments, physics[0]),
        read_points("point_supports", arguments, physics[0]),
        values["free_body"],
        arguments.names,
        {name: term.expr.default for name, term in parameters.items()},
        kind == "stokes" and values["form"] is None and values["scaling"] != "paper",
        False,
        region_keys=tuple(frozenset(changes or ()) for changes in regions.values()),
        density_fault=density_fault(arguments, in_regions),
    )
    if kind == "plate" and statement.default_conditions and not statement.has_exact:
        arguments.note(_CLAMPED_BY_DEFAULT)
    statement.notes = tuple(arguments.notes)
    statement.plane_is_assumed = kind == "plate" and not _has_data_in_its_plane(statement)
    return statement


def _has_data_in_its_plane(plate: Statement) -> bool:
    held = [one.values for one in plate.given("dirichlet")]
    held += [one.values for one in plate.point_supports]
    if plate.free_body or plate.has_exact or any(any(values[:2]) for values in held):
        return True
    loads = [one.values[:2] for one in plate.given("traction")]
    loads += [one.values[:2] for one in plate.point_loads]
    exprs = [value.exprs[0] for pair in loads for value in pair if isinstance(value, Field)]
    return any(
        expr != 0 for expr in (*exprs, *(e for p in plate.physics for e in p.load.exprs[:2]))
    )


def _changed(arguments: Arguments, changes: Any, valid: list[str]) -> Arguments:
    changes = as_mapping("a region", changes, "{'load': 1}")
    for name in changes.keys() - set(valid):
        raise VemError(unknown_key("key", name, valid))
    stale = {"exact_gradient": None} if "exact" in changes else {}
    values = overridden({**arguments.values, **stale}, changes)
    return Arguments(values, arguments.names, arguments.notes)


def _physics(kind: str, arguments: Arguments) -> Physics:
    law = LAWS[kind](arguments)
    shape = law.operator.value_shape
    exact, pressure = arguments.array("exact", shape), arguments.scalar("exact_pressure")
    gradient = arguments.array("exact_gradient", (*shape, 2))
    if exact is None and (pressure is not None or gradient is not None):
        raise VemError("exact_pressure and exact_gradient need exact")
    if exact is not None and pressure is None and law.operator.is_solenoidal:
        raise VemError("a Stokes problem with exact needs exact_pressure too (it may be 0)")
    if pressure is not None and law.operator is operators.STRAIN_RATE:
        pressure = -pressure
    if law.coefficient.is_constant:
        _ = law.coefficient.constant_value
    is_paper = arguments.values["scaling"] == "paper"
    load = arguments.array("load", *[(), (3,)] * law.operator.is_plate, shape)
    if load is not None and load.shape != shape:
        load = np.array([*(load if load.ndim else (0, 0, load[()])), 0, 0])
    density = arguments.scalar("density")
    return Physics(law, load, exact, gradient, pressure, density, is_paper)
