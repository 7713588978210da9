"""Reading `preload`: loads that stay as they are, while a factor scales the others.

Each value of such a problem is SCALED times the one plus FIXED times the other. So one statement
stands for the preload alone, for the other loads alone, and for any sum of the two.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from vem.errors import VemError
from vem.problem.formulas.arguments import Arguments, entries
from vem.problem.formulas.symbolic import FIXED, SCALED
from vem.problem.input.boundary import read_conditions, read_points
from vem.problem.model.load_cases import times
from vem.problem.model.statement import LOADING_KINDS, PRELOAD, Condition, Statement

_LOADS = (
    "load",
    "traction",
    "pressure",
    "point_loads",
    "temperature",
    "temperature_gradient",
    "dirichlet",
)


def check_preload(values: Mapping[str, Any]) -> None:
    if values.get("preload") is None:
        return
    entries("preload", values["preload"], [], [key for key in _LOADS if key in values])
    if values["preload"] and values["exact"] is not None:
        raise VemError("preload does not go with exact, which gives the whole load")


def with_preload(statement: Statement, arguments: Arguments) -> Statement:
    """With that on the edges and at points. The physics have theirs already."""
    own = arguments.of_the_preload()
    if own is None:
        return statement
    physics = statement.physics[0]
    try:
        fixed = read_conditions(own, physics)
        at_points = read_points("point_loads", own, physics)
    except VemError as error:
        raise VemError(f"{PRELOAD}{error}") from None

    moved = {entry.where: entry for entry in fixed if entry.kind == "dirichlet"}
    conditions = []
    for entry in statement.conditions:
        if entry.kind == "dirichlet" and entry.where in moved:
            conditions.append(_moved_too(entry, moved.pop(entry.where)))
        else:
            conditions.append(
                times(SCALED, entry) if entry.kind in LOADING_KINDS else entry
            )
    for entry in moved.values():
        raise _not_held(entry)
    conditions += [
        replace(times(FIXED, entry), kind=PRELOAD + entry.kind)
        for entry in fixed
        if entry.kind != "dirichlet"
    ]
    point_loads = [times(SCALED, point) for point in statement.point_loads]
    point_loads += [
        replace(times(FIXED, one), name=PRELOAD + one.name) for one in at_points
    ]
    return replace(
        statement,
        conditions=tuple(conditions),
        point_loads=tuple(point_loads),
        point_supports=tuple(
            times(SCALED, point) for point in statement.point_supports
        ),
        has_preload=True,
        has_load_factor=True,
    )


def _moved_too(entry: Condition, fixed: Condition) -> Condition:
    values = []
    for own, added in zip_longest(
        times(SCALED, entry).values, times(FIXED, fixed).values
    ):
        if added is not None and own is None:
            raise _not_held(fixed)
        values.append(
            own if added is None else own.like([own.exprs[0] + added.exprs[0]])
        )
    return replace(entry, values=tuple(values))


def _not_held(fixed: Condition) -> VemError:
    return VemError(
        f"{PRELOAD}dirichlet.{fixed.where} adds to a prescribed motion, so dirichlet must hold "
        f"the same components on {fixed.where!r}; its values may be 0"
    )
