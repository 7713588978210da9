"""The cells and edges of a mesh that a name, or a condition on x and y, picks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError, unknown_name
from vem.mesh import bezier
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.evaluate import evaluate
from vem.problem.formula import Term, parse
from vem.problem.symbolic import Expr, X, Y, nodes_of

# A point this near to where two sides of a comparison are equal, relative to the mesh, is on it.
_NEARNESS = 1e-6
_SAMPLES_IN_ALL = 100_000
# A condition that ends so picks among all edges, as a stringer's does.
ANY_EDGE = " (any edge)"


def _condition(kind: str, where: str, known: list[str], names: Mapping[str, Term]) -> Expr:
    if where not in names and not set(where) & set("<>="):
        raise VemError(
            unknown_name(kind, where, known) + "; a condition such as 'x < 1' also works"
        )
    condition = parse(where, names, condition=True)
    if {node for node in nodes_of([condition]) if node.is_Symbol} - {X, Y}:
        raise VemError(f"{where!r} picks by x, y and parameters alone, not by nx, ny or cell data")
    return condition


def _holds(
    condition: Expr, points: Array, reach: Array, at_ends: bool, chords: Any = False
) -> Array:
    """Test a condition with a tolerance. At the ends of an edge, `<` admits equality too."""
    if isinstance(condition, sympy.And | sympy.Or):
        join = np.logical_and if isinstance(condition, sympy.And) else np.logical_or
        return np.asarray(
            join.reduce([_holds(part, points, reach, at_ends, chords) for part in condition.args])
        )
    if not isinstance(condition, sympy.core.relational.Relational):
        return evaluate(condition, *points.T)
    steps = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])[:, None] * reach[:, None]
    x, y = np.moveaxis(points + steps, -1, 0)
    gaps = evaluate(condition.lhs - condition.rhs, x, y)
    equal = np.abs(gaps[0]) <= np.fmax.reduce(np.abs(gaps - gaps[0]))
    if isinstance(condition, sympy.Eq):
        return equal | chords
    if isinstance(condition, sympy.Ne):
        return ~equal | at_ends
    inside = gaps[0] < 0 if isinstance(condition, sympy.Lt | sympy.Le) else gaps[0] > 0
    if at_ends or isinstance(condition, sympy.Le | sympy.Ge):
        return inside | equal
    # In "x < 1e-9" the bound is itself a tolerance, so the plain test stands unless it is round-
    # off.
    return inside & (np.abs(gaps[0]) > 1e-9 * np.fmax.reduce(np.abs(gaps - gaps[0])))


def _alternatives(condition: Expr) -> list[Expr]:
    """Each edge must meet one alternative whole: "x == 0 or y == 0" picks no edge across a
    corner.
    """
    condition = sympy.to_nnf(condition, simplify=False)
    return list(condition.args) if isinstance(condition, sympy.Or) else [condition]


def _side_of_each_edge(mesh: Mesh) -> Array:
    loops = geometry_of(mesh).loops
    side_of = np.empty(len(loops.edges), dtype=np.int64)
    side_of[loops.edge_of] = np.arange(len(loops.edge_of))
    return side_of


def _candidates(mesh: Mesh, where: str) -> tuple[str, Array]:
    """The condition itself, and the sides that it picks from."""
    if where.endswith(ANY_EDGE):
        return where.removesuffix(ANY_EDGE), _side_of_each_edge(mesh)
    return where, geometry_of(mesh).loops.open_sides


def pick_sides(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """One side for each picked edge. A condition picks the boundary edges on which it holds."""
    geometry = geometry_of(mesh)
    loops = geometry.loops
    if where in mesh.boundaries:
        sides = _side_of_each_edge(mesh)[np.unique(loops.find_edges(mesh.boundaries[where]))]
    elif where == "all":
        sides = loops.open_sides
    else:
        text, sides = _candidates(mesh, where)
        known = [*mesh.boundaries, *mesh.boundaries.unlisted, "all"]
        condition = _condition("boundary", text, known, names)
        controls = geometry.side_controls(sides)
        tails, middles, heads = bezier.points_at(controls, np.array([0, 0.5, 1])).swapaxes(0, 1)
        reach = _reach(mesh, controls)
        picked = np.zeros(len(reach), dtype=bool)
        for part in _alternatives(condition):
            # The middle of an edge need not lie on a circle that passes through both of its ends.
            inside = _holds(part, middles, reach, at_ends=False, chords=True)
            picked |= inside & _holds(part, tails, reach, True) & _holds(part, heads, reach, True)
        sides = sides[picked]
    if not len(sides):
        cut = cut_sides(mesh, where, names)
        hint = ""
        if cut and cut.held.any():
            hint = (
                f": it holds on a length of {cut.held.sum():.3g}, but on no whole edge; put "
                "vertices of the mesh at its ends, or for a flux or traction name the whole side "
                "and cut the value instead, as in where(condition, value, 0)"
            )
        among = "mesh" if where.endswith(ANY_EDGE) else "boundary"
        raise VemError(f"{where!r} picks no edge of the {among}{hint}")
    return sides


def _reach(mesh: Mesh, controls: Array) -> Array:
    lengths = np.linalg.norm(controls[:, -1] - controls[:, 0], axis=1)
    return np.minimum(_NEARNESS * geometry_of(mesh).extent, 0.1 * lengths)


@dataclass(frozen=True, eq=False)
class CutSides:
    """For each side of the boundary: its length, that on which a condition holds, and a point
    at which the condition changes.
    """

    sides: Array
    lengths: Array
    held: Array
    crossings: Array


def cut_sides(mesh: Mesh, where: str, names: Mapping[str, Term]) -> CutSides | None:
    """None if `where` is not a condition that can end within an edge."""
    if where in mesh.boundaries or where == "all":
        return None
    text, sides = _candidates(mesh, where)
    condition = sympy.to_nnf(parse(text, names, condition=True), simplify=False)
    if not condition.has(sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge):
        return None
    controls = geometry_of(mesh).side_controls(sides)
    reach, n = _reach(mesh, controls), int(np.clip(_SAMPLES_IN_ALL // len(sides), 64, 4000))
    t = (np.arange(n) + 0.5) / n
    points = bezier.points_at(controls, t)
    steps = np.linalg.norm(bezier.tangents_at(controls, t), axis=2) / n

    def holds(part: Expr) -> Array:
        if isinstance(part, sympy.And | sympy.Or):
            join = np.logical_and if isinstance(part, sympy.And) else np.logical_or
            return np.asarray(join.reduce([holds(inner) for inner in part.args]))
        if isinstance(part, sympy.Eq):
            on_both = np.logical_and(*(_holds(part, controls[:, i], reach, True) for i in (0, -1)))
            return np.repeat(on_both[:, None], n, axis=1)
        return _holds(part, points.reshape(-1, 2), np.repeat(reach, n), False).reshape(-1, n)

    inside, rows = holds(condition), np.arange(len(sides))
    change = np.diff(inside, axis=1).argmax(axis=1)
    crossings = (points[rows, change] + points[rows, change + 1]) / 2
    return CutSides(sides, steps.sum(axis=1), (steps * inside).sum(axis=1), crossings)


def cell_condition(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Expr:
    return _condition("region", where, list(mesh.regions), names)


def pick_cells(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """A condition picks the cells in whose middle it holds."""
    if where in mesh.regions:
        cells = mesh.regions[where]
    else:
        middles = geometry_of(mesh).inner_points()
        cells = np.flatnonzero(evaluate(cell_condition(mesh, where, names), *middles.T))
    if not len(cells):
        raise VemError(f"{where!r} picks no cell: a condition must hold in a cell's middle")
    return cells
