"""Which components a plate's supports hold, side by side."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.model.statement import Condition
from vem.problem.physics.plate_theory import Component
from vem.solver.dofs.domain import Domain

_HELD = {
    "clamped": (Component.W, Component.BETA_X, Component.BETA_Y),
    "simple": (Component.W,),
    "soft": (Component.W,),
}
# The vectors, each by its first component, that are held along or across the edge.
_HELD_IN_ONE_DIRECTION = {
    "simple": {Component.BETA_X: "along"},
    "symmetry": {Component.U: "across", Component.BETA_X: "across"},
}
# A side whose width is less than this share of its length follows an axis.
_ON_AN_AXIS = 1e-12


class Hold(NamedTuple):
    """One component on some sides.

    kind: "dirichlet"; or on sides that follow no axis, "along" or "across" for each of a vector's.
    """

    kind: str
    where: str
    sides: Array
    component: int


def holds(domain: Domain, supports: list[tuple[Condition, Array]]) -> Iterator[Hold]:
    """A later support replaces an earlier one, and "all" gives way to a named part."""
    holder = np.full(len(domain.geometry.loops.vertices), -1)
    all_first = sorted(
        range(len(supports)), key=lambda i: supports[i][0].where != "all"
    )
    for number in all_first:
        _, sides = supports[number]
        holder[sides] = number
    for number, (support, _) in enumerate(supports):
        yield from _holds_of(domain, support, np.flatnonzero(holder == number))


def _holds_of(domain: Domain, support: Condition, sides: Array) -> Iterator[Hold]:
    kind = str(support.values[0])
    held: tuple[int, ...] = _HELD.get(kind, ())
    if held and domain.problem.plane_is_assumed:
        held = (Component.U, Component.V, *held)
    for component in held:
        yield Hold("dirichlet", support.where, sides, component)
    spans = np.ptp(domain.geometry.side_controls(sides), axis=1)
    runs_along = spans[:, ::-1] <= _ON_AN_AXIS * spans
    slanted = sides[~runs_along.any(axis=1)]
    for first, direction in _HELD_IN_ONE_DIRECTION.get(kind, {}).items():
        for axis in (0, 1):
            level = sides[runs_along[:, axis if direction == "along" else 1 - axis]]
            yield Hold("dirichlet", support.where, level, first + axis)
            yield Hold(direction, support.where, slanted, first + axis)
