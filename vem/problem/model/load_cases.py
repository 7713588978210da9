"""A problem without its loads, as an eigenproblem takes it."""

from dataclasses import replace
from typing import Any

from vem.errors import VemError
from vem.problem.model.statement import ZERO, Condition, Statement
from vem.problem.physics.operators import BENDING, MEMBRANE


def vibrating(problem: Statement) -> Statement:
    """Without loads, and free to move where nothing holds it."""
    problem.check_density()
    return replace(_unloaded(problem), free_body=True)


def prestressed(problem: Statement) -> Statement:
    """With its data in the plane alone."""
    if not problem.operator.is_plate:
        raise VemError("buckling is that of a plate out of its plane, so it needs a vem.Plate")
    is_bent = not problem.has_exact and is_loaded(problem, BENDING.own_components)
    return _unloaded(problem, MEMBRANE.n_components) if is_bent else problem


def _unloaded(problem: Statement, kept: int = 0) -> Statement:
    """It is held in the same places. Its data remain for the first `kept` components alone."""

    def zeroed(values: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(one if c < kept or one is None else ZERO for c, one in enumerate(values))

    def without_load(entry: Condition) -> Condition:
        if entry.kind == "robin":
            return replace(entry, values=(entry.values[0], ZERO))
        is_data = entry.kind not in ("supports", "stringers")
        return replace(entry, values=zeroed(entry.values)) if is_data else entry

    return replace(
        problem,
        physics=tuple(physics.unloaded(kept) for physics in problem.physics),
        conditions=tuple(map(without_load, (*problem.default_conditions, *problem.conditions))),
        point_loads=tuple(replace(p, values=zeroed(p.values)) for p in problem.point_loads if kept),
        point_supports=tuple(replace(p, values=zeroed(p.values)) for p in problem.point_supports),
    )


def is_loaded(problem: Statement, components: slice) -> bool:
    """Whether a plate has data other than zero in any of these."""
    stated = problem.given("dirichlet", "traction")
    entries = [one.values for one in stated]
    entries += [one.values for one in (*problem.point_loads, *problem.point_supports)]
    values = [value for one in entries for value in one[components] if value is not None]
    loads = [one.load.like(one.load.exprs[components]) for one in problem.physics]
    return any(isinstance(value, str) or not value.is_zero for value in (*values, *loads))
