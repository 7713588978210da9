"""From a problem's keys to its statement."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.hints import unknown_key, unknown_name
from vem.problem.formulas import parser
from vem.problem.formulas.arguments import Arguments, as_mapping
from vem.problem.formulas.fields import Field
from vem.problem.formulas.radians import angles_in, check_angles
from vem.problem.formulas.symbolic import FIXED, SCALED, CellValue
from vem.problem.input.boundary import read_conditions, read_points
from vem.problem.input.imperfection import read_imperfection
from vem.problem.input.keys import Key
from vem.problem.input.overrides import check_changes, density_fault
from vem.problem.input.ply_drops import check_ply_drops
from vem.problem.input.preload import check_preload, with_preload
from vem.problem.model.load_cases import with_load_factor
from vem.problem.model.statement import PRELOAD, SPRINGS, AtPoint, Condition, Statement
from vem.problem.physics.constitutive import LAWS, overridden
from vem.problem.physics.equation import ExactSolution, Physics
from vem.problem.physics.operators import STRAIN_RATE, Operator
from vem.problem.physics.plate_theory import Component

_NO_SUPPORT = (
    "no support is named; give supports, such as {all: simple} or {all: clamped}, or {all: free} "
    "for a plate that nothing holds"
)


def build(kind: str, keys: Mapping[str, Key], values: Mapping[str, Any]) -> Statement:
    _check_choices(keys, values)
    check_preload(values)
    parameters = parser.declare(values["parameters"] or {})
    arguments = Arguments(values, parser.define(values["define"] or {}, parameters))
    defaults = {name: term.expr.default for name, term in parameters.items()}
    angles = angles_in(values, arguments.names)
    check_angles(angles, defaults)
    statement = _statement(kind, keys, arguments, defaults)
    statement.angles = angles
    return statement


def _statement(
    kind: str,
    keys: Mapping[str, Key],
    arguments: Arguments,
    parameters: Mapping[str, float],
) -> Statement:
    values = arguments.values
    physics = [_physics(kind, arguments)]
    regions = as_mapping("regions", values["regions"])
    by_region = [name for name, declared in keys.items() if declared.form == "value"]
    in_regions = {}
    for where, changes in regions.items():
        with naming(f"regions.{where}"):
            in_regions[where] = _changed(arguments, changes, by_region)
            physics.append(_physics(kind, in_regions[where]))
            check_changes(changes or {}, arguments, in_regions[where])
            if (physics[-1].exact is None) != (physics[0].exact is None):
                raise VemError("exact must be given for the whole problem, or nowhere")
    check_ply_drops(arguments, in_regions, physics)
    # Stringers ask it for the temperature, which may be that of a region alone.
    warmest = max(physics, key=lambda one: one.law.heating is not None)
    statement = Statement(
        physics=tuple(physics),
        regions=tuple(map(str, regions)),
        conditions=read_conditions(arguments, warmest),
        point_loads=read_points("point_loads", arguments, physics[0]),
        point_supports=read_points("point_supports", arguments, physics[0]),
        point_masses=read_points("point_masses", arguments, physics[0]),
        imperfection=read_imperfection(arguments),
        free_body=values["free_body"],
        is_in_the_meshs_axes=values.get("axes") == "mesh",
        is_linear=values.get("theory") == "linear" or physics[0].exact is not None,
        terms=arguments.names,
        parameters=parameters,
        region_keys=tuple(frozenset(changes or ()) for changes in regions.values()),
        density_fault=density_fault(arguments, in_regions),
    )
    statement = with_preload(statement, arguments)
    if statement.imperfection:
        # An analysis that sets the loads aside still needs them for the buckling modes.
        statement = with_load_factor(statement)
    _complete(statement, arguments)
    return statement


def _check_choices(keys: Mapping[str, Key], values: Mapping[str, Any]) -> None:
    for name, declared in keys.items():
        is_left_out = values[name] is None and name in ("form", "theory", "axes")
        if (
            declared.choices
            and values[name] not in declared.choices
            and not is_left_out
        ):
            raise VemError(unknown_name(name, values[name], declared.choices))
    if not isinstance(values["free_body"], bool):
        raise VemError(f"free_body must be true or false, not {values['free_body']!r}")


def _complete(statement: Statement, arguments: Arguments) -> None:
    """With what can be told only from the whole."""
    if statement.operator.is_plate:
        statement.plane_is_assumed = not _has_data_in_its_plane(statement)
        if statement.default_conditions and not statement.has_exact:
            raise VemError(_NO_SUPPORT)
    statement.notes = tuple(arguments.notes)
    fields = list(statement.fields())
    symbols = {symbol for field in fields for symbol in field.symbols}
    cell_values = (symbol for symbol in symbols if isinstance(symbol, CellValue))
    statement.cell_values = tuple(sorted(cell_values, key=str))
    statement.calls_python = any(field.is_opaque for field in fields)


def _has_data_in_its_plane(plate: Statement) -> bool:
    supports: list[Condition | AtPoint] = [
        *plate.given("dirichlet"),
        *plate.point_supports,
    ]
    is_held = any(any(entry.values[Component.IN_PLANE]) for entry in supports)
    in_plane = [SPRINGS.index(name) for name in ("u", "v", "normal")]
    is_held |= any(
        entry.values[i] for entry in plate.given("springs") for i in in_plane
    )
    if is_held or plate.given("straight") or plate.free_body or plate.has_exact:
        return True
    tractions = plate.given("traction", f"{PRELOAD}traction")
    loads: list[Condition | AtPoint] = [*tractions, *plate.point_loads]
    values = [value for entry in loads for value in entry.values[Component.IN_PLANE]]
    exprs = [value.exprs[0] for value in values if isinstance(value, Field)]
    for physics in plate.physics:
        exprs += physics.load.exprs[Component.IN_PLANE]
    return any(expr != 0 for expr in exprs)


def _changed(arguments: Arguments, changes: Any, valid: list[str]) -> Arguments:
    changes = as_mapping("a region", changes, "{'load': 1}")
    for name in changes.keys() - set(valid):
        raise VemError(unknown_key("key", name, valid))
    stale = {"exact_gradient": None} if "exact" in changes else {}
    values = overridden({**arguments.values, **stale}, changes)
    return Arguments(values, arguments.names, arguments.notes)


def _physics(kind: str, arguments: Arguments) -> Physics:
    law = LAWS[kind](arguments)
    exact = _exact_solution(arguments, law.operator)
    if law.coefficient.is_constant:
        # Evaluating it checks it.
        _ = law.coefficient.constant_value
    return Physics(
        law,
        load=_load(arguments, law.operator),
        exact=exact,
        density=arguments.scalar("density"),
        paper_scaling=arguments.values["scaling"] == "paper",
    )


def _exact_solution(arguments: Arguments, operator: Operator) -> ExactSolution | None:
    values = arguments.array("exact", operator.value_shape)
    pressure = arguments.scalar("exact_pressure")
    gradient = arguments.array("exact_gradient", (*operator.value_shape, 2))
    if values is None:
        if pressure is not None or gradient is not None:
            raise VemError("exact_pressure and exact_gradient need exact")
        return None
    if pressure is None and operator.is_solenoidal:
        raise VemError(
            "a Stokes problem with exact needs exact_pressure too (it may be 0)"
        )
    if operator is STRAIN_RATE:
        pressure = -pressure
    return ExactSolution(values, gradient, pressure)


def _load(arguments: Arguments, operator: Operator) -> Array | None:
    scaled = _given_load(arguments, operator)
    preload = arguments.of_the_preload()
    if preload is None:
        return scaled
    total = np.zeros(operator.value_shape, dtype=object)
    for factor, load in ((SCALED, scaled), (FIXED, _given_load(preload, operator))):
        if load is not None:
            total += load * factor
    return total


def _given_load(arguments: Arguments, operator: Operator) -> Array | None:
    """A plate's may also be one value along z, or a force with three components."""
    if not operator.is_plate:
        return arguments.array("load", operator.value_shape)
    given = arguments.array("load", (), (3,), operator.value_shape)
    if given is None or given.shape == operator.value_shape:
        return given
    load = np.zeros(Component.COUNT, dtype=object)
    load[Component.TRANSLATION if given.ndim else Component.DEFLECTION] = given
    return load
