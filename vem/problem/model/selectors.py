"""The cells and edges of a mesh that a name, or a condition on x and y, picks."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.geometry import Geometry
from vem.mesh.groups import inner_name, within_inner
from vem.mesh.mesh import Mesh, geometry_of, node_set_of
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.parser import Term
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.edge_conditions import (
    Edges,
    alternatives_of,
    equations_and_bounds,
    holds,
    read_condition,
)

_SAMPLES_IN_ALL = 100_000
_CLEAR_OF_THE_ENDS = 1e-5
# An adapted mesh of format 1 may hold a stringer's edges under its condition with this ending.
_OLDER_ENDING = " (any edge)"
_CANDIDATES: WeakKeyDictionary[Geometry, dict[bool, Edges]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Alternative:
    """One part of a `where`, and the sides that it picks. A name has no `condition`."""

    condition: Expr | None
    is_inner: bool
    sides: Array


def side_of_each_edge(mesh: Mesh) -> Array:
    loops = geometry_of(mesh).loops
    side_of = np.empty(len(loops.edges), dtype=np.int64)
    side_of[loops.edge_of] = np.arange(len(loops.edge_of))
    return side_of


def candidates(mesh: Mesh, is_inner: bool) -> Edges:
    """The edges that a condition picks from."""
    geometry = geometry_of(mesh)
    known = _CANDIDATES.setdefault(geometry, {})
    if is_inner not in known:
        sides = side_of_each_edge(mesh) if is_inner else geometry.loops.open_sides
        known[is_inner] = Edges.of(geometry, sides)
    return known[is_inner]


def _parts(where: str) -> list[str]:
    """Split at each `or` outside all brackets, if some part is `inner`."""
    if not re.search(r"\binner\s*\(", where):
        return [where]
    parts, depth, start = [], 0, 0
    for token in re.finditer(r"[()]|\bor\b|\|\|?", where):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if not depth and token[0] != ")":
            parts.append(where[start : token.start()].strip())
            start = token.end()
    return [*parts, where[start:].strip()]


def _named_sides(mesh: Mesh, text: str, is_inner: bool) -> Array | None:
    """None if the text is no name."""
    loops, boundaries = geometry_of(mesh).loops, mesh.boundaries
    nodes = node_set_of(mesh, text)
    spellings = [text]
    if is_inner:
        spellings = [
            inner_name(nodes[0] if nodes else text),
            text + _OLDER_ENDING,
            text,
        ]
    for name in spellings:
        if name in boundaries:
            edges = np.unique(loops.find_edges(boundaries[name]))
            return side_of_each_edge(mesh)[edges]
    if text == "all":
        return side_of_each_edge(mesh) if is_inner else loops.open_sides
    if nodes and inner_name(nodes[0]) in boundaries:
        raise VemError(
            f"the node set {text!r} holds no edge of the boundary; write {inner_name(text)} for "
            "its edges inside the mesh"
        )
    if nodes:
        raise VemError(
            f"the node set {text!r} has only lone nodes, so it can only be a support"
        )
    return None


def alternatives(
    mesh: Mesh, where: str, names: Mapping[str, Term]
) -> list[Alternative]:
    found = []
    for part in [where] if where in mesh.boundaries else _parts(where):
        inside = None if part in mesh.boundaries else within_inner(part)
        text, is_inner = inside or part, inside is not None
        if (sides := _named_sides(mesh, text, is_inner)) is not None:
            found.append(Alternative(None, is_inner, sides))
            continue
        if re.search(r"\binner\s*\(", text):
            raise VemError(
                f"{where!r}: inner( ) goes round a whole name or condition, as in "
                "'x == 0 or inner(x == 1 and y < 2)'"
            )
        if text in mesh.regions and text not in names and not set(text) & set("<>="):
            raise VemError(
                f"{text!r} is a region of the mesh, and not a boundary (its boundaries: "
                f"{', '.join(mesh.boundaries) or 'none is named'})"
            )
        known = [*mesh.boundaries, *mesh.boundaries.unlisted, "all"]
        edges = candidates(mesh, is_inner)
        for condition in alternatives_of(
            read_condition("boundary", text, known, names)
        ):
            found.append(
                Alternative(condition, is_inner, edges.meeting(condition).sides)
            )
    return found


def sides_of(mesh: Mesh, found: list[Alternative]) -> Array:
    """One side for each edge that some alternative picks."""
    if len(found) == 1:
        return found[0].sides
    sides = np.unique(np.concatenate([one.sides for one in found]))
    if not any(one.is_inner for one in found):
        return sides
    return sides[np.argsort(geometry_of(mesh).loops.edge_of[sides])]


def pick_sides(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """One side for each picked edge. A condition picks the boundary edges on which it holds, and
    within `inner( )` the edges inside the mesh too.
    """
    found = alternatives(mesh, where, names)
    if len(sides := sides_of(mesh, found)):
        return sides
    hint, cut = "", cut_sides(mesh, found)
    if any(len(inner_sides_left_out(mesh, one)) for one in found):
        hint = f"; it holds on edges inside the mesh, so write {inner_name(where)}"
    elif cut and cut.held.any():
        hint = (
            f": it holds on a length of {cut.held.sum():.3g}, but on no whole edge; put "
            "vertices of the mesh at its ends, or for a flux or traction name the whole side "
            "and cut the value instead, as in where(condition, value, 0)"
        )
    among = "mesh" if all(one.is_inner for one in found) else "boundary"
    raise VemError(f"{where!r} picks no edge of the {among}{hint}")


def inner_sides_left_out(mesh: Mesh, alternative: Alternative) -> Array:
    """Those that lie on the line of a plain condition."""
    condition = alternative.condition
    if (
        condition is None
        or alternative.is_inner
        or not equations_and_bounds(condition)[0]
    ):
        return alternative.sides[:0]
    edges = candidates(mesh, is_inner=True).take(
        geometry_of(mesh).loops.cells_per_edge > 1
    )
    return edges.meeting(condition).sides


@dataclass(frozen=True, eq=False)
class CutSides:
    """For some sides: the length of each, that on which a condition holds, and a point at which
    the condition changes.
    """

    sides: Array
    lengths: Array
    held: Array
    crossings: Array


def cut_sides(mesh: Mesh, found: list[Alternative]) -> CutSides | None:
    """None where it is sure that no alternative ends within an edge."""
    conditions = [one.condition for one in found if one.condition is not None]
    if not any(one.has(sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge) for one in conditions):
        return None
    # Only the edges on an alternative's line need be sampled.
    on_lines = [_on_its_line(mesh, one) for one in found]
    if not len(sides := np.unique(np.concatenate(on_lines))):
        return None
    geometry = geometry_of(mesh)
    controls, reach = geometry.side_controls(sides), Edges.of(geometry, sides).reach
    rows_of = [np.searchsorted(sides, on_line) for on_line in on_lines]
    pairs = zip(found, rows_of, strict=True)
    if all(_is_whole_on(one.condition, controls[rows]) for one, rows in pairs):
        return None
    n = int(np.clip(_SAMPLES_IN_ALL // len(sides), 64, 4000))
    t = (np.arange(n) + 0.5) / n
    points = bezier.points_at(controls, t)
    steps = np.linalg.norm(bezier.tangents_at(controls, t), axis=2) / n
    inside = np.zeros((len(sides), n), dtype=bool)
    for one, rows in zip(found, rows_of, strict=True):
        condition = sympy.true if one.condition is None else one.condition
        samples = points[rows].reshape(-1, 2), np.repeat(reach[rows], n)
        inside[rows] |= _holds_between_ends(condition, *samples).reshape(-1, n)
    rows = np.arange(len(sides))
    change = np.diff(inside, axis=1).argmax(axis=1)
    crossings = (points[rows, change] + points[rows, change + 1]) / 2
    return CutSides(sides, steps.sum(axis=1), (steps * inside).sum(axis=1), crossings)


def _on_its_line(mesh: Mesh, alternative: Alternative) -> Array:
    if alternative.condition is None:
        return alternative.sides
    edges = candidates(mesh, alternative.is_inner)
    for equation in equations_and_bounds(alternative.condition)[0]:
        edges = edges.meeting(equation)
    return edges.sides


def _is_whole_on(condition: Expr | None, controls: Array) -> bool:
    """Whether interval bounds show that it holds on all of each straight edge, or on none of it."""
    if condition is None or not len(controls):
        return True
    if controls.shape[1] > 2:
        return False
    ends = bezier.points_at(
        controls, np.array([_CLEAR_OF_THE_ENDS, 1 - _CLEAR_OF_THE_ENDS])
    )
    limits = sympy.And(*equations_and_bounds(condition)[1])
    low = ends.min(axis=1).T
    high = ends.max(axis=1).T
    surely, maybe = bounds([limits], low, high)
    return bool((surely == maybe).all())


def _holds_between_ends(condition: Expr, points: Array, reach: Array) -> Array:
    """On edges whose ends meet its equations."""
    inside = np.ones(len(points), dtype=bool)
    for bound in equations_and_bounds(condition)[1]:
        inside &= holds(bound, points, reach, at_ends=False)
    return inside


def cell_condition(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Expr:
    return read_condition("region", where, list(mesh.regions), names)


def pick_cells(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """A condition picks the cells in whose middle it holds."""
    if where in mesh.regions:
        cells = mesh.regions[where]
    else:
        middles = geometry_of(mesh).inner_points()
        cells = np.flatnonzero(evaluate(cell_condition(mesh, where, names), *middles.T))
    if not len(cells):
        raise VemError(
            f"{where!r} picks no cell: a condition must hold in a cell's middle"
        )
    return cells
