"""Conditions that name a line which the mesh's edges follow only in part, or not at all."""

import numpy as np
import sympy

from vem.arrays import Array
from vem.mesh.geometry import Geometry
from vem.mesh.groups import inner_name
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.places import in_words
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.edge_conditions import (
    condition_text,
    equations_and_bounds,
    gaps_and_slack,
    holds,
    reach_of,
)
from vem.problem.model.selectors import Alternative, candidates, inner_sides_left_out

# A straight edge whose ends are this near to a line, beside its length, was meant to lie on it.
_NEAR_MISS = 0.01
_BISECTIONS = 40
_SHARES = np.linspace(0.02, 0.98, 25)


def missed_line_notes(mesh: Mesh, kind: str, found: list[Alternative]) -> list[str]:
    notes = []
    for one in found:
        if one.condition is not None and (fault := _fault(mesh, kind, one)):
            notes.append(f"{kind}: {condition_text(one.condition)!r} {fault}")
    return notes


def _fault(mesh: Mesh, kind: str, one: Alternative) -> str:
    # Beyond a re-entrant corner, a side's line goes on inside. Only a wall could be meant there.
    may_be_meant = kind == "supports" or not len(one.sides)
    if may_be_meant and len(inner_sides_left_out(mesh, one)):
        return (
            "holds on edges inside the mesh, which are left out, since a plain condition picks "
            f"the boundary alone; write {inner_name(condition_text(one.condition))} to take them"
        )
    if not len(one.sides):
        among = "mesh" if one.is_inner else "boundary"
        return f"picks no edge of the {among}, so it is left out; put edges of the mesh along it"
    equations, bounds = equations_and_bounds(one.condition)
    if len(equations) != 1:
        return ""
    missed = _near_misses(mesh, one, equations[0], sympy.And(*bounds))
    if one.is_inner and not len(missed):
        missed = _within_cells(geometry_of(mesh), equations[0], sympy.And(*bounds))
    if not len(missed):
        return ""
    return (
        f"picks only a part of its line: near {in_words(missed[0])} the edges of the mesh leave "
        "the line, and that stretch is left out; move the vertices onto it, or name the edges"
    )


def _near_misses(mesh: Mesh, one: Alternative, equation: Expr, bounds: Expr) -> Array:
    """The middles of straight edges that lie almost on the line."""
    edges = candidates(mesh, one.is_inner)
    edges = edges.take(geometry_of(mesh).side_degrees[edges.sides] == 1)
    is_off = np.zeros(len(edges.sides), dtype=bool)
    is_near = np.ones(len(edges.sides), dtype=bool)
    for ends in (edges.tails, edges.heads):
        gaps, slack = gaps_and_slack(equation, ends, edges.reach)
        is_off |= np.abs(gaps) > slack
        is_near &= np.abs(gaps) * edges.reach <= slack * _NEAR_MISS * edges.lengths
    edges = edges.take(is_off & is_near)
    return edges.middles[holds(bounds, edges.middles, edges.reach, at_ends=False)]


def _within_cells(geometry: Geometry, equation: Expr, bounds: Expr) -> Array:
    """Points of the line in cells that have vertices on both sides of it."""
    loops, points = geometry.loops, geometry.points
    reach = reach_of(geometry, np.full(len(points), np.inf))
    gaps, slack = gaps_and_slack(equation, points, reach)
    signs = np.where(np.abs(gaps) > slack, np.sign(gaps), 0)[loops.vertices]
    highest = np.maximum.reduceat(signs, loops.starts)
    lowest = np.minimum.reduceat(signs, loops.starts)
    sides = np.flatnonzero(((highest > 0) & (lowest < 0))[loops.cell_of])
    sides = sides[(signs[sides] == 0) | (signs[sides] * signs[loops.following[sides]] < 0)]
    if not len(sides):
        return points[:0]
    # Where the line enters and leaves. A function that jumps changes its sign off the line too.
    crossings = _roots(equation, points[loops.vertices[sides]], points[loops.heads[sides]])
    crossings[signs[sides] == 0] = points[loops.vertices[sides[signs[sides] == 0]]]
    is_on_it = holds(equation, crossings, np.full(len(sides), reach[0]), at_ends=True)
    cells, crossings = loops.cell_of[sides[is_on_it]], crossings[is_on_it]
    pairs = np.flatnonzero(np.diff(cells) == 0)
    starts, ends = crossings[pairs, None], crossings[pairs + 1, None]
    between = (starts + _SHARES[:, None] * (ends - starts)).reshape(-1, 2)
    return between[holds(bounds, between, np.full(len(between), reach[0]), at_ends=False)]


def _roots(equation: Expr, low: Array, high: Array) -> Array:
    """Where its two sides cross, on the way from each point to another."""

    def signs(points: Array) -> Array:
        return np.sign(gaps_and_slack(equation, points, np.zeros(len(points)))[0])

    first = signs(low)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_beyond = (signs(middle) == first)[:, None]
        low, high = np.where(is_beyond, middle, low), np.where(is_beyond, high, middle)
    return low
