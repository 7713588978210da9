"""A node set that is used as a support holds its inner walls and its lone nodes too."""

import re
from dataclasses import replace

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.groups import inner_name
from vem.mesh.mesh import Mesh, deck_facts_of, node_set_of
from vem.problem.formulas.fields import Field
from vem.problem.model.statement import ZERO, AtPoint, Condition, Statement
from vem.problem.physics.plate_theory import Component

_HOLDING = ("dirichlet", "supports")
# A point has no direction, so it cannot be a line of symmetry, and `simple` is the same as `soft`.
_HELD_AT_A_POINT = {
    "clamped": ("w", "βx", "βy"),
    "simple": ("w",),
    "soft": ("w",),
    "free": (),
}


def with_node_sets(problem: Statement, mesh: Mesh) -> Statement:
    """It may be given its own result, and then changes nothing."""
    for entry in problem.given(*_HOLDING):
        for name in deck_facts_of(mesh).mixed_sets & set(
            re.findall(r"\w+", entry.where.lower())
        ):
            raise VemError(
                f"{entry.kind}: the set {name} holds other components at some grid points than at "
                "others; split it in the file, or pick each kind of support by a condition"
            )
    found = [node_set_of(mesh, entry.where) for entry in problem.conditions]
    if problem.has_its_node_sets or not any(found):
        return problem
    conditions, supports = [], list(problem.point_supports)
    for entry, named in zip(problem.conditions, found, strict=True):
        if named is None:
            conditions.append(entry)
            continue
        name, nodes = named
        start = f"{entry.kind}: the node set {entry.where!r}"
        edges = inner_name(name)
        takes_walls = (
            entry.kind in (*_HOLDING, "stringers") and not nodes.covers_an_area
        )
        if not takes_walls:
            extent = (
                "covers an area"
                if nodes.covers_an_area
                else "has nodes off the boundary"
            )
            inside = (
                f"write {edges} for all its edges, or "
                if edges in mesh.boundaries
                else ""
            )
            raise VemError(
                f"{start} {extent}, which this would leave out; {inside}pick the edges that are "
                "meant by a condition, such as x == 0"
            )
        values = _values_at_a_point(entry, problem) if len(nodes.lone_points) else ()
        if edges in mesh.boundaries:
            conditions.append(replace(entry, picker=edges))
        if values is None:
            raise VemError(
                f"{start} has {len(nodes.lone_points)} lone nodes, at which this has no meaning; "
                f"write {edges} for its edges alone, and use point_supports for those nodes"
            )
        if any(values):
            supports += [_support(entry, point, values) for point in nodes.lone_points]
    return replace(
        problem,
        conditions=tuple(conditions),
        point_supports=tuple(supports),
        has_its_node_sets=True,
    )


def _support(
    entry: Condition, point: Array, values: tuple[Field | None, ...]
) -> AtPoint:
    name = f"{entry.kind}.{entry.where}"
    return AtPoint(name, Field(name, point.tolist()), values, group=entry.where)


def _values_at_a_point(
    entry: Condition, problem: Statement
) -> tuple[Field | None, ...] | None:
    """None if the entry has no meaning there."""
    if entry.kind == "supports" and entry.values[0] in _HELD_AT_A_POINT:
        held: tuple[str, ...] = _HELD_AT_A_POINT[str(entry.values[0])]
        if held and problem.plane_is_assumed:
            held += ("u", "v")
        return tuple(ZERO if name in held else None for name in Component.NAMES)
    if entry.kind != "dirichlet":
        return None
    exact, values = problem.physics[0].exact, []
    for component, value in enumerate(entry.values):
        if isinstance(value, str):
            assert exact is not None
            value = exact.like([exact.exprs[component]])
        if value is not None and value.uses_normal:
            return None
        values.append(value)
    return tuple(values)
