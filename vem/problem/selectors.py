"""The cells and edges of a mesh that a name, or a condition on x and y, picks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from vem.arrays import Array
from vem.errors import VemError, unknown_name
from vem.mesh import bezier
from vem.mesh.mesh import Mesh
from vem.problem.evaluate import evaluate
from vem.problem.formula import Expr, Term, parse

# A point this near to where two sides of a comparison are equal, relative to the mesh, is on it.
_NEARNESS = 1e-6


def _condition(kind: str, where: str, known: list[str], names: Mapping[str, Term]) -> Expr:
    if where not in names and not set(where) & set("<>="):
        raise VemError(
            unknown_name(kind, where, known) + "; a condition such as 'x < 1' also works"
        )
    return parse(where, names, condition=True)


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


def pick_sides(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """One side for each picked edge. A condition picks the boundary edges on which it holds."""
    geometry = mesh._geometry
    loops = geometry.loops
    if where in mesh.boundaries:
        side_of = np.empty(len(loops.edges), dtype=np.int64)
        side_of[loops.edge_of] = np.arange(len(loops.edge_of))
        sides = side_of[np.unique(loops.find_edges(mesh.boundaries[where]))]
    elif where == "all":
        sides = loops.open_sides
    else:
        condition = _condition("boundary", where, [*mesh.boundaries, "all"], names)
        controls = geometry.side_controls(loops.open_sides)
        tails, middles, heads = bezier.points_at(controls, np.array([0, 0.5, 1])).swapaxes(0, 1)
        reach = np.minimum(_NEARNESS * geometry.extent, 0.1 * np.linalg.norm(heads - tails, axis=1))
        picked = np.zeros(len(reach), dtype=bool)
        for part in _alternatives(condition):
            # The middle of an edge need not lie on a circle that passes through both of its ends.
            inside = _holds(part, middles, reach, at_ends=False, chords=True)
            picked |= inside & _holds(part, tails, reach, True) & _holds(part, heads, reach, True)
        sides = loops.open_sides[picked]
    if not len(sides):
        raise VemError(f"{where!r} picks no edge of the boundary")
    return sides


def pick_cells(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Array:
    """A condition picks the cells in whose middle it holds."""
    if where in mesh.regions:
        cells = mesh.regions[where]
    else:
        condition = _condition("region", where, list(mesh.regions), names)
        middles = mesh._geometry.inner_points()
        cells = np.flatnonzero(evaluate(condition, *middles.T))
    if not len(cells):
        raise VemError(f"{where!r} picks no cell")
    return cells
