"""Dirichlet data that the nodes cannot carry: values that clash, and detail between nodes."""

from functools import cache

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.solver.boundary.edge_data import Claim

# Data that this degree misses by a thousandth of their range are not smooth on the edge.
_HIGH_DEGREE, _ROUGH = 24, 1e-3
_POINTS_TO_MISS_NOTHING = 1100
_SIDES_AT_ONCE = 200
_MOST_VERTICES_NAMED = 4


@cache
def _to_samples(degree: int, n: int) -> Array:
    return rules.interpolation(rules.lobatto(degree), (np.arange(n) + 0.5) / n).T


def _misfits(claim: Claim) -> tuple[Array, Array, Array]:
    """For each side: how far the nodes' interpolant misses the data, how far one of high degree
    does, and the parameter of the first. Also the least and the largest value.
    """
    n = 40 if all(field.is_tame for field in claim.formulas()) else _POINTS_TO_MISS_NOTHING
    t, rows = (np.arange(n) + 0.5) / n, []
    degrees = claim.degree, max(claim.degree, _HIGH_DEGREE)
    nodes = [rules.lobatto(degree) for degree in degrees]
    to_samples = [_to_samples(degree, n) for degree in degrees]
    for first in range(0, len(claim.sides), _SIDES_AT_ONCE):
        sides = claim.sides[first : first + _SIDES_AT_ONCE]
        values = claim.values_along(t, sides)
        own, rich = (
            np.abs(claim.values_along(known, sides) @ matrix - values)
            for known, matrix in zip(nodes, to_samples, strict=True)
        )
        ends = values.min(axis=1), values.max(axis=1)
        rows.append([own.max(axis=1), rich.max(axis=1), t[own.argmax(axis=1)], *ends])
    table = np.hstack(rows)
    return table[:2], table[2], table[3:]


def unresolved_values(claims: list[Claim]) -> list[str]:
    """Smooth data from an exact solution are left alone, since the error then shows."""
    suspects = [
        claim
        for claim in claims
        if not all(
            field.is_constant if isinstance(claim.value, Field) else field.is_tame
            for field in claim.formulas()
        )
    ]
    if not suspects:
        return []
    measured = [_misfits(claim) for claim in suspects]
    ranges = [np.ptp(ends) + 1e-6 * np.abs(ends).max() for *_, ends in measured]
    notes = []
    for claim, ((own, rich), t, _) in zip(suspects, measured, strict=True):
        span = max(*ranges, 1e-6 * claim.size_inside(), 1e-300)
        is_missed = np.minimum(own, rich) > _ROUGH * span
        if isinstance(claim.value, Field):
            is_missed |= own > (0.5 if claim.degree == 1 else 0.1) * span
        if is_missed.any():
            worst = int(np.argmax(own * is_missed))
            controls = claim.domain.geometry.side_controls(claim.sides[worst : worst + 1])
            x, y = bezier.points_at(controls[0], t[worst : worst + 1])[0]
            notes.append(
                f"the nodes do not resolve dirichlet.{claim.where}: they miss it by "
                f"{100 * own[worst] / span:.3g}% of its range near x = {x:.4g}, y = {y:.4g}; "
                "refine the mesh there, or raise p if the data are smooth"
            )
    return notes


def clashes(claims: list[Claim]) -> list[str]:
    """At a vertex that two entries share, the later one holds."""
    if len({claim.where for claim in claims}) < 2:
        return []
    geometry = claims[0].domain.geometry
    loops = geometry.loops
    ends = [claim.values_along(np.array([0.0, 1])).ravel() for claim in claims]
    size = max(*(np.abs(values).max() for values in ends), *(c.size_inside() for c in claims))
    found: dict[tuple[str, str], dict[int, tuple[float, float]]] = {}
    shape = (len(geometry.points), claims[0].domain.operator.n_components)
    winners, held = np.full(shape, -1), np.zeros(shape)
    for number in reversed(range(len(claims))):
        claim, values = claims[number], ends[number]
        vertices = np.stack([loops.vertices[claim.sides], loops.heads[claim.sides]], axis=1).ravel()
        at = vertices, claim.component
        is_taken = winners[at] >= 0
        for i in np.flatnonzero(is_taken & (np.abs(held[at] - values) > 1e-5 * size)):
            vertex = int(vertices[i])
            pair = claims[winners[vertex, claim.component]].where, claim.where
            found.setdefault(pair, {})[vertex] = held[vertex, claim.component], values[i]
        winners[at] = np.where(is_taken, winners[at], number)
        held[at] = np.where(is_taken, held[at], values)
    return [_clash(*pair, values, geometry.points) for pair, values in found.items()]


def _clash(winner: str, loser: str, values: dict[int, tuple[float, float]], points: Array) -> str:
    named = sorted(values)[:_MOST_VERTICES_NAMED]
    places = ", ".join("({:.6g}, {:.6g})".format(*points[vertex]) for vertex in named)
    more = f" and {len(values) - len(named)} more vertices" * (len(values) > len(named))
    won, lost = values[named[0]]
    return (
        f"dirichlet.{winner} and dirichlet.{loser} clash at {places}{more}: {winner!r} wins there "
        f"({won:.6g} against {lost:.6g}), because it is listed later; to give the vertex to "
        f"{loser!r}, list {loser!r} after {winner!r}"
    )
