"""Which components a plate's supports hold, side by side."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.sides import middles_of
from vem.problem.model.statement import Condition
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.sloping_symmetry import slopes_across
from vem.solver.dofs.domain import Domain

_HELD = {
    "clamped": (Component.W, Component.BETA_X, Component.BETA_Y),
    "simple": (Component.W,),
    "soft": (Component.W,),
    "antisymmetry": (Component.W,),
}
# The vectors, each by its first component, that are held along or across the edge.
_HELD_IN_ONE_DIRECTION = {
    "simple": {Component.BETA_X: "along"},
    "symmetry": {Component.U: "across", Component.BETA_X: "across"},
    "guided": {Component.U: "across", Component.BETA_X: "across"},
    "antisymmetry": {Component.U: "along", Component.BETA_X: "along"},
}
# A side whose width is less than this share of its length follows an axis.
_ON_AN_AXIS = 1e-12
# Lines of symmetry are at right angles, so two normals with a larger cosine are one.
_ALIKE = 0.9


class Hold(NamedTuple):
    """One component on some sides.

    kind: "dirichlet"; or on sides that follow no axis, "along" or "across" for each of a vector's;
        or "sloping" for each that a leaning plane of symmetry ties.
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
        sides = np.flatnonzero(holder == number)
        kind = str(support.values[0])
        if kind == "symmetry" and domain.problem.antisymmetric and len(sides):
            normals = middles_of(domain.geometry, sides).normals[..., 0]
            is_flipped = (
                np.array(domain.problem.antisymmetric) @ normals > _ALIKE
            ).any(axis=0)
            yield from _holds_of(domain, support, "antisymmetry", sides[is_flipped])
            sides = sides[~is_flipped]
        yield from _holds_of(domain, support, kind, sides)


def _holds_of(
    domain: Domain, support: Condition, kind: str, sides: Array
) -> Iterator[Hold]:
    held: tuple[int, ...] = _HELD.get(kind, ())
    if held and domain.problem.plane_is_assumed and kind != "antisymmetry":
        held = (Component.U, Component.V, *held)
    for component in held:
        yield Hold("dirichlet", support.where, sides, component)
    spans = np.ptp(domain.geometry.side_controls(sides), axis=1)
    runs_along = spans[:, ::-1] <= _ON_AN_AXIS * spans
    leans = np.zeros(len(sides), dtype=bool)
    if kind == "symmetry" and len(sides):
        leans = slopes_across(domain, middles_of(domain.geometry, sides))[:, 0] != 0
    yield Hold("sloping", support.where, sides[leans], Component.W)
    for axis in (0, 1):
        yield Hold("sloping", support.where, sides[leans & ~runs_along[:, axis]], axis)
    for first, direction in _HELD_IN_ONE_DIRECTION.get(kind, {}).items():
        is_held = ~leans | (first != Component.U)
        slanted = sides[is_held & ~runs_along.any(axis=1)]
        for axis in (0, 1):
            is_level = runs_along[:, axis if direction == "along" else 1 - axis]
            yield Hold(
                "dirichlet", support.where, sides[is_held & is_level], first + axis
            )
            yield Hold(direction, support.where, slanted, first + axis)
