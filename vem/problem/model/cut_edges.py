"""The edges within which a condition ends, and the vertices that make it end at one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import sympy

from vem.arrays import Array, bisected
from vem.mesh import bezier
from vem.mesh.corners import chords_of, turns
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, with_vertex
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.parser import Term
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.edge_conditions import equations_and_bounds, holds
from vem.problem.model.selectors import Alternative, alternatives, candidates, sides_of

_SAMPLES_IN_ALL = 100_000
_CLEAR_OF_THE_ENDS = 1e-5
_BISECTIONS = 50
_MOST_VERTICES = 200
# The share of the picked length below which a cut does no harm.
_NEGLIGIBLE = 2e-4
# In "x > 0.99" the bound is a tolerance, and that much round a corner is not meant.
_TOLERANCE_AT_CORNERS = 0.021
# The cosine of the least turn that counts as such a corner.
_CORNER_COSINE = 0.8


class CutSides(NamedTuple):
    """brackets: for each side, two values of its parameter between which the condition changes."""

    sides: Array
    brackets: Array


_UNCUT = CutSides(np.zeros(0, dtype=np.int64), np.zeros((0, 2)))


def with_ends_on_vertices(mesh: Mesh, where: str, names: Mapping[str, Term]) -> Mesh:
    """A polygon takes another vertex for free, so a condition may end anywhere on an edge."""
    for _ in range(_MOST_VERTICES):
        found = alternatives(mesh, where, names)
        cut = cut_sides(mesh, found)
        if not len(cut.sides):
            break
        side, (low, high) = cut.sides[:1], cut.brackets[:1].T
        t = _where_it_changes(mesh, found, side, low, high)
        ((point,),) = bezier.points_at(geometry_of(mesh).side_controls(side), t)
        mesh = with_vertex(mesh, int(side[0]), float(t[0]), point)
    return mesh


def _where_it_changes(
    mesh: Mesh, found: list[Alternative], side: Array, low: Array, high: Array
) -> Array:
    return bisected(
        lambda t: _holds_at(mesh, found, side, t)[0], low, high, _BISECTIONS
    )


def cut_sides(mesh: Mesh, found: list[Alternative]) -> CutSides:
    conditions = [one.condition for one in found if one.condition is not None]
    if not any(one.has(sympy.Lt, sympy.Le, sympy.Gt, sympy.Ge) for one in conditions):
        return _UNCUT
    # Only the edges on an alternative's line need be sampled.
    geometry = geometry_of(mesh)
    on_lines = [_on_its_line(mesh, one) for one in found]
    pairs = zip(found, on_lines, strict=True)
    if all(
        not len(own) or _is_whole_on(one.condition, geometry.side_controls(own))
        for one, own in pairs
    ):
        return _UNCUT
    sides = np.unique(np.concatenate(on_lines))
    n = int(np.clip(_SAMPLES_IN_ALL // len(sides), 64, 4000))
    t = (np.arange(n) + 0.5) / n
    inside = _holds_at(mesh, found, sides, t)
    steps = (
        np.linalg.norm(bezier.tangents_at(geometry.side_controls(sides), t), axis=2) / n
    )
    picked = sides_of(mesh, found)
    is_picked = np.isin(sides, picked)
    taken = steps[is_picked].sum()
    changes = np.diff(inside, axis=1)
    wrong = (steps * (inside != is_picked[:, None])).sum(axis=1) * changes.any(axis=1)
    is_round_a_corner = ~is_picked & _turns_away(geometry, sides, picked)
    if wrong[is_round_a_corner].sum() <= _TOLERANCE_AT_CORNERS * taken:
        wrong[is_round_a_corner] = 0
    if wrong.sum() <= _NEGLIGIBLE * taken:
        return _UNCUT
    rows = np.argsort(-wrong)[: np.count_nonzero(wrong)]
    return CutSides(sides[rows], t[changes[rows].argmax(axis=1)[:, None] + [0, 1]])


def _holds_at(mesh: Mesh, found: list[Alternative], sides: Array, t: Array) -> Array:
    """Return a mask (sides, t) of the points at which some alternative holds."""
    points = bezier.points_at(geometry_of(mesh).side_controls(sides), t)
    inside = np.zeros((len(sides), len(t)), dtype=bool)
    for one in found:
        rows = np.isin(sides, _on_its_line(mesh, one))
        samples = points[rows].reshape(-1, 2)
        is_within = np.ones(len(samples), dtype=bool)
        for bound in (
            () if one.condition is None else equations_and_bounds(one.condition)[1]
        ):
            is_within &= holds(bound, samples, np.zeros(len(samples)), at_ends=False)
        inside[rows] |= is_within.reshape(-1, len(t))
    return inside


def _turns_away(geometry: Geometry, sides: Array, picked: Array) -> Array:
    """Whether each side meets a picked one, and goes on in the direction of none that it meets."""
    loops = geometry.loops
    arriving, leaving = np.zeros((2, len(geometry.points)), dtype=complex)
    arriving[loops.heads[picked]] = chords_of(geometry, picked)
    leaving[loops.vertices[picked]] = chords_of(geometry, picked)
    neighbours = np.array(
        [arriving[loops.vertices[sides]], leaving[loops.heads[sides]]]
    )
    meets = neighbours != 0
    goes_on = meets & (
        np.cos(turns(neighbours, chords_of(geometry, sides))) >= _CORNER_COSINE
    )
    return np.asarray(meets.any(axis=0) & ~goes_on.any(axis=0))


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
