"""A problem with just the loads that an analysis takes."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from vem.errors import VemError
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import FIXED, SCALED, Expr
from vem.problem.model.statement import (
    LOADING_KINDS,
    PRELOAD,
    ZERO,
    AtPoint,
    Condition,
    Statement,
)
from vem.problem.physics.equation import Physics
from vem.problem.physics.hyperelastic import NEO_HOOKEAN
from vem.problem.physics.plate_theory import Component


def vibrating(problem: Statement) -> Statement:
    """Without loads, and free to move where nothing holds it. It can still give its preload."""
    problem.check_density()
    is_solid = problem.operator.is_elastic or problem.operator.is_plate
    has_density = all(physics.has_density for physics in problem.physics)
    if is_solid and not (has_density or problem.is_built_in):
        raise VemError(
            "density is not given, and the modes need one in every region and ply; for those of "
            "the bare equation, give density: 1"
        )
    at_rest = problem.under(0, 0) if problem.has_load_factor else _unloaded(problem)
    return replace(at_rest, free_body=True, asks_for_rigid_modes=problem.free_body)


def leaves_out_a_load(problem: Statement) -> bool:
    """Whether a flat plate has data along z, which its linear buckling factors do not scale."""
    is_flat = not (problem.is_curved or problem.has_exact)
    return is_flat and is_loaded(problem.without_preload, Component.DEFLECTION)


def prestressed(problem: Statement) -> Statement:
    """With the loads that a buckling factor scales: all but the preload, and the data along z.

    Those do count on a curved panel, in which they make forces in the plane.
    """
    if not problem.operator.is_plate:
        raise VemError(
            "buckling is that of a plate out of its plane, so it needs a vem.Plate"
        )
    scaled = problem.without_preload
    if not leaves_out_a_load(problem):
        return scaled
    supports: list[Condition | AtPoint] = [
        *scaled.given("dirichlet"),
        *scaled.point_supports,
    ]
    # Where w is prescribed, the rotations that go with it would shear the plate without it.
    is_moved = _any_is_given(entry.values[Component.W] for entry in supports)
    held = Component.OUT_OF_PLANE if is_moved else Component.DEFLECTION
    return _without(scaled, Component.DEFLECTION, held)


def times(factor: Expr, entry: Any) -> Any:
    """Of a condition, or of data at a point."""
    values = (
        value.like([factor * value.exprs[0]]) if isinstance(value, Field) else value
        for value in entry.values
    )
    return replace(entry, values=tuple(values))


def with_load_factor(problem: Statement) -> Statement:
    """One in which `under` scales every load, as it does where there is a preload."""
    if problem.has_load_factor:
        return problem
    if problem.has_exact:
        raise VemError(
            "the loads that follow from exact cannot be scaled; use the prestress"
        )
    loads = (
        one.load.like([SCALED * expr for expr in one.load.exprs])
        for one in problem.physics
    )
    return replace(
        problem,
        physics=tuple(map(Physics.with_load, problem.physics, loads)),
        conditions=tuple(
            times(SCALED, entry) if entry.kind in LOADING_KINDS else entry
            for entry in problem.conditions
        ),
        point_loads=tuple(times(SCALED, point) for point in problem.point_loads),
        point_supports=tuple(times(SCALED, point) for point in problem.point_supports),
        has_load_factor=True,
    )


def followed(problem: Statement) -> Statement:
    """With a factor on its loads, for a nonlinear analysis."""
    operator = problem.operator
    if not (operator.is_plate or operator.is_elastic):
        raise VemError(
            f"a {operator.name} problem cannot be nonlinear; only a plate and an elastic solid can "
            "be followed to large deflections or strains"
        )
    if problem.has_exact:
        raise VemError(
            "exact gives the loads of the linear equations, so it does not go with a nonlinear "
            "analysis; give the loads themselves"
        )
    for law in (physics.law for physics in problem.physics):
        if law.material == NEO_HOOKEAN and not law.is_isotropic:
            raise VemError(
                f"material: {NEO_HOOKEAN}, which is the default, needs young and poisson; for a "
                "ply or a stiffness, give material: svk"
            )
    return with_load_factor(problem)


def _unloaded(problem: Statement) -> Statement:
    at_rest = _without(problem, Component.ALL, Component.ALL)
    physics = tuple(physics.unloaded() for physics in problem.physics)
    return replace(at_rest, physics=physics, point_loads=())


def _without(problem: Statement, forces: slice, motions: slice) -> Statement:
    """Held in the same places, with no scaled forces or prescribed motions in these components."""

    def dropped(value: Any) -> Any:
        if problem.has_preload and value is not None and FIXED in value.symbols:
            return value.like([value.exprs[0].xreplace({SCALED: 0})])
        return None if value is None else ZERO

    def zeroed(entry: Any, components: slice) -> Any:
        values = list(entry.values)
        values[components] = map(dropped, values[components])
        return replace(entry, values=tuple(values))

    def without_load(entry: Condition) -> Any:
        if entry.kind == "robin":
            transfer, _ = entry.values
            return replace(entry, values=(transfer, ZERO))
        if entry.kind not in LOADING_KINDS:
            return entry
        return zeroed(entry, motions if entry.kind == "dirichlet" else forces)

    def load_without(load: Field) -> Field:
        exprs = list(load.exprs)
        exprs[forces] = [
            expr.xreplace({SCALED: 0}) if problem.has_preload else 0
            for expr in exprs[forces]
        ]
        return load.like(exprs)

    conditions = (*problem.default_conditions, *problem.conditions)
    return replace(
        problem,
        physics=tuple(one.with_load(load_without(one.load)) for one in problem.physics),
        conditions=tuple(map(without_load, conditions)),
        point_loads=tuple(zeroed(point, forces) for point in problem.point_loads),
        point_supports=tuple(
            zeroed(point, motions) for point in problem.point_supports
        ),
    )


def is_loaded(problem: Statement, components: slice) -> bool:
    """Whether it has data other than zero in any of these components of a plate."""
    entries: list[Condition | AtPoint] = [
        *problem.given(*LOADING_KINDS, *(PRELOAD + kind for kind in LOADING_KINDS)),
        *problem.point_loads,
        *problem.point_supports,
    ]
    values = [value for entry in entries for value in entry.values[components]]
    own = range(problem.operator.n_components)[components]
    for physics in problem.physics:
        values.append(physics.load.some(own))
        if heating := physics.law.heating:
            # The rise stretches the plate, and its gradient bends it.
            acts_on = Component.U, Component.BETA_X
            values += [
                heating.some([n]) for n, first in enumerate(acts_on) if first in own
            ]
    return _any_is_given(values)


def _any_is_given(values: Iterable[Field | str | None]) -> bool:
    given = (value for value in values if value is not None)
    return any(isinstance(value, str) or not value.is_zero for value in given)
