"""Which components a plate's supports hold, side by side."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.model.statement import Condition
from vem.solver.dofs.domain import Domain

_W, _IN_PLANE, _BETA = 2, 0, 3
# For each support: the components that it holds; and the vectors, held along or across the edge.
_HELD = {"clamped": (_W, _BETA, _BETA + 1), "simple": (_W,), "soft": (_W,)}
_DIRECTED = {"simple": {_BETA: "along"}, "symmetry": {_IN_PLANE: "across", _BETA: "across"}}


class Hold(NamedTuple):
    """kind: "dirichlet"; or "along" or "across", for each component of a vector on sides that
    follow no axis.
    """

    kind: str
    where: str
    sides: Array
    component: int


def holds(domain: Domain, supports: list[tuple[Condition, Array]]) -> Iterator[Hold]:
    """A later support replaces an earlier one, and "all" gives way to a named part."""
    holder = np.full(len(domain.geometry.loops.vertices), -1)
    for number in sorted(range(len(supports)), key=lambda i: supports[i][0].where != "all"):
        holder[supports[number][1]] = number
    for number, (support, _) in enumerate(supports):
        sides, kind = np.flatnonzero(holder == number), str(support.values[0])
        held: tuple[int, ...] = _HELD.get(kind, ())
        if held and domain.problem.plane_is_assumed:
            held = (_IN_PLANE, _IN_PLANE + 1, *held)
        yield from (Hold("dirichlet", support.where, sides, component) for component in held)
        spans = np.ptp(domain.geometry.side_controls(sides), axis=1)
        runs_along = spans[:, ::-1] <= 1e-12 * spans
        for first, way in _DIRECTED.get(kind, {}).items():
            for axis in (0, 1):
                level = sides[runs_along[:, axis if way == "along" else 1 - axis]]
                yield Hold("dirichlet", support.where, level, first + axis)
                yield Hold(way, support.where, sides[~runs_along.any(axis=1)], first + axis)
