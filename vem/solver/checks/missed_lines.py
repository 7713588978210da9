"""Conditions that name a line which the mesh's edges follow only in part, or not at all."""

import numpy as np
import sympy

from vem.arrays import Array, bisected
from vem.errors import VemError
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


def check_lines(mesh: Mesh, kind: str, found: list[Alternative]) -> None:
    for one in found:
        if one.condition is not None and (fault := _fault(mesh, kind, one)):
            raise VemError(f"{kind}: {condition_text(one.condition)!r} {fault}")


def _on_the_boundary_alone(mesh: Mesh, one: Alternative) -> str:
    if not len(one.sides):
        return "or remove it"
    points = geometry_of(mesh).side_controls(one.sides).reshape(-1, 2)
    axis = int(np.ptp(points, axis=0).argmax())
    name, low, high = "xy"[axis], points[:, axis].min(), points[:, axis].max()
    text = condition_text(one.condition)
    return (
        f"or for the boundary alone, '{text} and {low:.12g} <= {name} <= {high:.12g}'"
    )


def _fault(mesh: Mesh, kind: str, one: Alternative) -> str:
    # Beyond a re-entrant corner, a side's line goes on inside. Only a wall could be meant there.
    may_be_meant = kind == "supports" or not len(one.sides)
    if may_be_meant and len(inner_sides_left_out(mesh, one)):
        return (
            "holds on edges inside the mesh, which a plain condition does not pick; write "
            f"{inner_name(condition_text(one.condition))} to take them, "
            f"{_on_the_boundary_alone(mesh, one)}"
        )
    if not len(one.sides):
        among = "mesh" if one.is_inner else "boundary"
        return f"picks no edge of the {among}, so put edges of the mesh along it, or remove it"
    equations, limits = equations_and_bounds(one.condition)
    if len(equations) != 1:
        return ""
    (equation,) = equations
    bounds = sympy.And(*limits)
    missed = _near_misses(mesh, one, equation, bounds)
    if one.is_inner and not len(missed):
        missed = _within_cells(geometry_of(mesh), equation, bounds)
    if not len(missed):
        return ""
    return (
        f"picks only a part of its line: near {in_words(missed[0])} the edges of the mesh leave "
        "the line; move the vertices onto it, or name the edges"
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
    reach = reach_of(geometry, np.array([np.inf]))
    cells, crossings = _crossings(geometry, equation, reach)
    pairs = np.flatnonzero(np.diff(cells) == 0)
    starts = crossings[pairs, None]
    ends = crossings[pairs + 1, None]
    between = (starts + _SHARES[:, None] * (ends - starts)).reshape(-1, 2)
    if not len(between):
        return between
    return between[holds(bounds, between, reach.repeat(len(between)), at_ends=False)]


def _crossings(geometry: Geometry, equation: Expr, reach: Array) -> tuple[Array, Array]:
    """Those cells, and where the line enters and leaves them."""
    loops = geometry.loops
    points = geometry.points
    gaps, slack = gaps_and_slack(equation, points, reach.repeat(len(points)))
    by_vertex = np.where(np.abs(gaps) > slack, np.sign(gaps), 0)
    signs = by_vertex[loops.vertices]
    highest = np.maximum.reduceat(signs, loops.starts)
    lowest = np.minimum.reduceat(signs, loops.starts)
    is_cut = (highest > 0) & (lowest < 0)
    starts_on_it = signs == 0
    crosses = signs * signs[loops.following] < 0
    sides = np.flatnonzero(is_cut[loops.cell_of] & (starts_on_it | crosses))
    if not len(sides):
        return sides, points[:0]
    tails = points[loops.vertices[sides]]
    roots = _roots(equation, tails, points[loops.heads[sides]])
    crossings = np.where(starts_on_it[sides, None], tails, roots)
    # A function that jumps changes its sign off the line too.
    is_on_it = holds(equation, crossings, reach.repeat(len(sides)), at_ends=True)
    return loops.cell_of[sides[is_on_it]], crossings[is_on_it]


def _roots(equation: Expr, low: Array, high: Array) -> Array:
    """Where its two sides cross, on the way from each point to another."""

    def signs(points: Array) -> Array:
        gaps, _ = gaps_and_slack(equation, points, np.zeros(len(points)))
        return np.sign(gaps)

    return bisected(signs, low, high, _BISECTIONS)
