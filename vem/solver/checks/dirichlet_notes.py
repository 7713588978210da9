"""Dirichlet data that the nodes cannot carry: values that clash, and detail between nodes."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.sides import SidePoints
from vem.problem.formulas.fields import Field
from vem.solver.boundary.edge_data import EdgeData


@dataclass(frozen=True)
class _Settings:
    # Data that this degree misses by that share of their range are not smooth on the edge.
    high_degree: int = 24
    rough: float = 1e-3
    # The share by which the nodes may miss smooth data. A line misses a curve by more.
    missed: float = 0.1
    missed_at_degree_one: float = 0.5
    samples_if_smooth: int = 40
    # No two of these are a thousandth of the edge apart.
    samples_to_miss_nothing: int = 1100
    sides_at_once: int = 200
    # Values that differ by this share of the data's size clash.
    clash: float = 1e-5
    most_vertices_named: int = 4


SETTINGS = _Settings()


class _Misfits(NamedTuple):
    """For each side: how far the nodes' interpolant misses the data, and one of high degree.

    worst: the parameter at which the first does so. least, greatest: of the data.
    """

    own: Array
    rich: Array
    worst: Array
    least: Array
    greatest: Array

    @property
    def span(self) -> float:
        """The range of the data, or a little more than their round-off."""
        ends = np.array([self.least.min(), self.greatest.max()])
        return float(np.ptp(ends) + 1e-6 * np.abs(ends).max())


def _samples(n: int) -> Array:
    return (np.arange(n) + 0.5) / n


@cache
def _to_samples(degree: int, n: int) -> Array:
    return rules.interpolation(rules.lobatto(degree), _samples(n)).T


def _misfits(data: EdgeData) -> _Misfits:
    is_smooth = all(formula.is_smooth for formula in data.formulas())
    n = SETTINGS.samples_if_smooth if is_smooth else SETTINGS.samples_to_miss_nothing
    t = _samples(n)

    def interpolant(sides: Array, degree: int) -> Array:
        return data.values_along(rules.lobatto(degree), sides) @ _to_samples(degree, n)

    parts = []
    for first in range(0, len(data.sides), SETTINGS.sides_at_once):
        sides = data.sides[first : first + SETTINGS.sides_at_once]
        values = data.values_along(t, sides)
        own = np.abs(interpolant(sides, data.degree) - values)
        rich = np.abs(
            interpolant(sides, max(data.degree, SETTINGS.high_degree)) - values
        )
        misfits = _Misfits(
            own=own.max(axis=1),
            rich=rich.max(axis=1),
            worst=t[own.argmax(axis=1)],
            least=values.min(axis=1),
            greatest=values.max(axis=1),
        )
        parts.append(misfits)
    return _Misfits(*np.hstack(parts))


def _may_be_missed(data: EdgeData) -> bool:
    """Smooth data from an exact solution are left alone, since the error then shows."""
    if isinstance(data.value, Field):
        return not data.value.is_constant
    return not all(formula.is_smooth for formula in data.formulas())


def unresolved_values(dirichlet: list[EdgeData]) -> list[str]:
    measured = [(data, _misfits(data)) for data in dirichlet if _may_be_missed(data)]
    widest = max((misfits.span for _, misfits in measured), default=0)
    notes = []
    for data, misfits in measured:
        span = max(widest, 1e-6 * data.size_inside(), 1e-300)
        is_missed = np.minimum(misfits.own, misfits.rich) > SETTINGS.rough * span
        if isinstance(data.value, Field):
            share = (
                SETTINGS.missed_at_degree_one if data.degree == 1 else SETTINGS.missed
            )
            is_missed |= misfits.own > share * span
        if not is_missed.any():
            continue
        worst = int(np.argmax(misfits.own * is_missed))
        place = SidePoints(
            data.domain.geometry, data.sides[[worst]], misfits.worst[[worst]]
        )
        x, y = place.points[0, 0]
        notes.append(
            f"the nodes do not resolve dirichlet.{data.where}: they miss it by "
            f"{100 * misfits.own[worst] / span:.3g}% of its range near x = {x:.4g}, y = {y:.4g}; "
            "refine the mesh there, or raise p if the data are smooth"
        )
    return notes


def clashes(dirichlet: list[EdgeData]) -> list[str]:
    """At a vertex that two entries share, the later one holds."""
    if len({data.where for data in dirichlet}) < 2:
        return []
    domain = dirichlet[0].domain
    at_ends = [data.values_along(np.array([0.0, 1])).ravel() for data in dirichlet]
    size = max(np.abs(values).max() for values in at_ends)
    size = max(size, *(data.size_inside() for data in dirichlet))
    winners = np.full(domain.numbering.n_dofs, -1)
    held = np.zeros(domain.numbering.n_dofs)
    # For each winner and loser, their values by vertex.
    found: dict[tuple[str, str], dict[int, tuple[float, float]]] = {}
    for number, data in reversed(list(enumerate(dirichlet))):
        dofs = data.dofs[:, [0, -1]].ravel()
        values = at_ends[number]
        is_taken = winners[dofs] >= 0
        loses = is_taken & (np.abs(held[dofs] - values) > SETTINGS.clash * size)
        for dof, value in zip(dofs[loses], values[loses], strict=True):
            pair = dirichlet[winners[dof]].where, data.where
            vertex = int(domain.numbering.node_of(dof))
            found.setdefault(pair, {})[vertex] = held[dof], value
        winners[dofs[~is_taken]] = number
        held[dofs[~is_taken]] = values[~is_taken]
    return [
        _clash(*pair, values, domain.geometry.points) for pair, values in found.items()
    ]


def _clash(
    winner: str, loser: str, values: dict[int, tuple[float, float]], points: Array
) -> str:
    named = sorted(values)[: SETTINGS.most_vertices_named]
    places = ", ".join(f"({x:.6g}, {y:.6g})" for x, y in points[named])
    if len(values) > len(named):
        places += f" and {len(values) - len(named)} more vertices"
    won, lost = values[named[0]]
    return (
        f"dirichlet.{winner} and dirichlet.{loser} clash at {places}: {winner!r} wins there "
        f"({won:.6g} against {lost:.6g}), because it is listed later; to give the vertex to "
        f"{loser!r}, list {loser!r} after {winner!r}"
    )
