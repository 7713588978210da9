"""Values at points, and along a line."""

from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.limits import MAX_LINE_POINTS, whole_number
from vem.mesh.places import locate
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.quantity import Quantity


class Profile(NamedTuple):
    """Values along a line, with each one's distance from the start, and its point."""

    distance: Array
    values: Array
    points: Array


def as_points(points: Any) -> Array:
    try:
        array = np.array(points, dtype=float)
    except (TypeError, ValueError):
        array = np.empty(0)
    if array.shape[-1:] != (2,) or not np.isfinite(array).all():
        raise VemError(
            "points must be finite pairs (x, y), in an array of shape (..., 2)"
        )
    return array


def values_at_points(of: Approximation, quantity: Quantity, points: Array) -> Array:
    flat = points.reshape(-1, 2)
    values = quantity.at(of, locate(of.domain.geometry, flat), flat)
    return values.reshape((*points.shape[:-1], *values.shape[1:]))


def line_between(ends: Any, count: int) -> tuple[Array, Array]:
    """Return the distances of so many points from the start, and the points."""
    ends = as_points(ends)
    count = whole_number("count", count, 2, MAX_LINE_POINTS)
    if ends.shape != (2, 2) or (ends[0] == ends[1]).all():
        raise VemError("a line needs two different points")
    start, end = ends
    return np.linspace(0, np.linalg.norm(end - start), count), np.linspace(
        start, end, count
    )
