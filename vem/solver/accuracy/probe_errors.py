"""A probe's error, from its values on richer solutions.

The difference from the solution at p + 2 is the error only if that one is much better. In a layer
that is thinner than the cells can follow, it is not. So a probe that changes much is taken at p + 4
too, and its error follows from how fast the changes shrink. So is one at a point where two degrees
may agree by chance.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.mesh.places import locate
from vem.problem.model.probes import Probe, kind_of, quantity_of
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.fields import fields_at
from vem.solver.results.quantity import Quantity

# Shares of the probe's value, and of the size of its field, that a change must pass to be much.
_MUCH, _NOISE = 0.03, 1e-3
# The share of the probe's value by which its quantity may change nearby, and the places for that:
# as shares of the way from its point to the middle of its cell.
_NEARBY = 0.01
_ON_THE_WAY = np.linspace(0.1, 1, 7)
# If the second change is more than this share of the first, their sum cannot be told.
_SLOWEST = 0.8
_USUAL = 0.5


def probe_error(
    own: Any,
    richer: Any,
    richest: Callable[[], Any],
    size: Callable[[], float],
    nearby: Callable[[], float],
) -> tuple[Any, bool]:
    """The absolute error, which is NaN where the values do not converge; and whether they do.

    The values are numbers, or arrays along a line. `size` and `nearby` are as `size_of_the_field`
    and `change_nearby` give them.
    """
    first = richer - own
    largest = np.nanmax(np.abs([own, richer]), initial=0)
    is_much = np.abs(first) > _MUCH * largest
    if np.any(is_much):
        is_much &= np.abs(first) > _NOISE * size()
    if not np.any(is_much):
        change = nearby()
        if change > _NEARBY * largest and change > _NOISE * size():
            return error_from_two_changes(first, richest() - richer), True
        return np.abs(first), True
    second = richest() - richer
    shrinks_by = np.where(is_much, second / np.where(is_much, first, 1), 0)
    errors = np.abs(first) / (1 - np.clip(shrinks_by, 0, _SLOWEST))
    errors = np.maximum(errors, np.abs(first + second))
    goes_on = shrinks_by > _SLOWEST
    return np.where(goes_on, np.nan, errors)[()], not goes_on.any()


def change_nearby(
    probe: Probe, point: Array, own: Approximation, richer: Approximation
) -> float:
    """The largest in the probe's quantity, within the cell of the point that it reads."""
    geometry = own.domain.geometry
    quantity = Quantity(own.domain.problem, quantity_of(probe))
    if quantity.uses_normal or quantity.is_on_stringers:
        # It has no values within the cell, so nothing rules chance out.
        return np.inf
    (middle,) = geometry.inner_points(locate(geometry, point[None], always=True))
    points = point + np.outer(_ON_THE_WAY, middle - point)
    before, after = (
        quantity.at(one, locate(one.domain.geometry, points), points)
        for one in (own, richer)
    )
    return float(np.nanmax(np.abs(after - before), initial=0))


def size_of_the_field(probe: Probe, of: Approximation) -> float:
    """In the probe's own units. Beside it, a value that symmetry makes zero is only noise."""
    geometry, kind = of.domain.geometry, kind_of(probe)
    if kind == "reaction":
        assert of.forces is not None
        arm = geometry.extent if probe.get("component", "").startswith("moment") else 1
        return float(np.abs(of.forces[:, 2]).max(initial=0) * arm)
    if kind == "mass":
        return 0
    quantity = Quantity(of.domain.problem, quantity_of(probe))
    if quantity.uses_normal or quantity.is_on_stringers:
        return 0
    cells, points = np.arange(len(geometry.areas)), geometry.inner_points()
    fields = fields_at(of, cells, points)
    field = quantity.text.rpartition("_")[0]
    values = fields[field] if field in fields else quantity.at(of, cells, points)
    measure = min(geometry.extent, geometry.areas.sum()) if kind == "integral" else 1
    return float(np.nanmax(np.abs(values), initial=0) * measure)


def error_from_two_changes(first: Any, second: Any) -> Any:
    """With what further changes add, if they go on shrinking alike."""
    shrinks_by = np.abs(second) / np.maximum(np.abs(first), 1e-300)
    # The first may be small by chance, so a slow rate is not believed.
    rate = np.minimum(shrinks_by, _USUAL)
    tail = np.abs(second) * rate / (1 - rate)
    return np.maximum(np.abs(first), np.abs(first + second)) + tail
