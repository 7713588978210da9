"""A node set that is used as a support holds its inner walls and its lone nodes too."""

from dataclasses import replace

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.groups import inner_name
from vem.mesh.mesh import Mesh, node_set_of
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
    found = [node_set_of(mesh, entry.where) for entry in problem.conditions]
    if problem.has_its_node_sets or not any(found):
        return problem
    conditions, supports, notes = [], list(problem.point_supports), list(problem.notes)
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
            conditions.append(entry)
            extent = (
                "covers an area"
                if nodes.covers_an_area
                else "has nodes off those edges"
            )
            notes.append(
                f"{start} stands here for its edges on the boundary alone, though it {extent}"
                + (
                    f"; write {edges} for its inner edges too"
                    if edges in mesh.boundaries
                    else ""
                )
            )
            continue
        values = _values_at_a_point(entry, problem) if len(nodes.lone_points) else ()
        if edges in mesh.boundaries:
            conditions.append(replace(entry, picker=edges))
        elif values is None:
            raise VemError(f"{start} has no two nodes that an edge joins")
        if values is None:
            notes.append(
                f"{start} has {len(nodes.lone_points)} lone nodes, which are left out"
            )
        elif any(values):
            supports += [_support(entry, point, values) for point in nodes.lone_points]
    return replace(
        problem,
        conditions=tuple(conditions),
        point_supports=tuple(supports),
        notes=tuple(notes),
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
