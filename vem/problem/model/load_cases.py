"""A problem with just the loads that an analysis takes."""

from dataclasses import replace
from typing import Any

from vem.errors import VemError
from vem.problem.model.statement import ZERO, AtPoint, Condition, Statement
from vem.problem.physics.plate_theory import Component


def vibrating(problem: Statement) -> Statement:
    """Without loads, and free to move where nothing holds it."""
    problem.check_density()
    return replace(_unloaded(problem), free_body=True)


def prestressed(problem: Statement) -> Statement:
    """With its data in the plane alone."""
    if not problem.operator.is_plate:
        raise VemError(
            "buckling is that of a plate out of its plane, so it needs a vem.Plate"
        )
    is_bent = not problem.has_exact and is_loaded(problem, Component.OUT_OF_PLANE)
    return _unloaded(problem, kept=Component.IN_PLANE.stop) if is_bent else problem


def _unloaded(problem: Statement, kept: int = 0) -> Statement:
    """It is held in the same places. Its data remain for the first `kept` components alone."""

    def zeroed(values: tuple[Any, ...]) -> tuple[Any, ...]:
        rest = (None if value is None else ZERO for value in values[kept:])
        return (*values[:kept], *rest)

    def without_load(entry: Condition) -> Condition:
        if entry.kind in ("supports", "stringers"):
            return entry
        if entry.kind == "robin":
            transfer, _ = entry.values
            return replace(entry, values=(transfer, ZERO))
        return replace(entry, values=zeroed(entry.values))

    def at_rest(points: tuple[AtPoint, ...]) -> tuple[AtPoint, ...]:
        return tuple(replace(point, values=zeroed(point.values)) for point in points)

    conditions = (*problem.default_conditions, *problem.conditions)
    return replace(
        problem,
        physics=tuple(physics.unloaded(kept) for physics in problem.physics),
        conditions=tuple(map(without_load, conditions)),
        point_loads=at_rest(problem.point_loads) if kept else (),
        point_supports=at_rest(problem.point_supports),
    )


def is_loaded(problem: Statement, components: slice) -> bool:
    """Whether a plate has data other than zero in any of these."""
    entries: list[Condition | AtPoint] = [
        *problem.given("dirichlet", "traction"),
        *problem.point_loads,
        *problem.point_supports,
    ]
    values = [value for entry in entries for value in entry.values[components]]
    values += [
        physics.load.some(range(Component.COUNT)[components])
        for physics in problem.physics
    ]
    given = (value for value in values if value is not None)
    return any(isinstance(value, str) or not value.is_zero for value in given)
