"""Curves of a nonlinear path: the load factor against the deflection, or against a probe."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from vem.arrays import Array
from vem.solver.results.load_curve import Curve

_POINTS_PER_STEP = 8
_DASHES: dict[str, Any] = {
    "stable": "-",
    "unstable": (0, (4, 2.5)),
    "snap": (0, (1, 2.5)),
}
_MARKERS = {"limit": ("o", "limit point"), "bifurcation": ("D", "bifurcation")}
_KEY_COLOUR = "#444444"


def draw_path(axes: Any, curve: Curve, values: Array, colour: Any) -> dict[str, Any]:
    """The factor against a value at each step. Returns the key to the marks that it has used."""
    key = {}
    for kind, line in _lines(curve, values):
        axes.plot(*line.T, color=colour, linestyle=_DASHES[kind], linewidth=1.4)
        if kind != "stable":
            key[kind] = Line2D([], [], color=_KEY_COLOUR, linestyle=_DASHES[kind])
    for kind, (marker, words) in _MARKERS.items():
        is_one = curve.kinds == kind
        if is_one.any():
            look: dict[str, Any] = {
                "marker": marker,
                "ms": 5,
                "mfc": "white",
                "linestyle": "none",
            }
            axes.plot(
                values[is_one], curve.factors[is_one], color=colour, zorder=4, **look
            )
            key[words] = Line2D([], [], color=_KEY_COLOUR, **look)
    axes.grid(True)
    return key


def _lines(curve: Curve, values: Array) -> Iterator[tuple[str, Array]]:
    """Each run of steps of one kind, as (points, 2)."""
    from scipy.interpolate import PchipInterpolator

    points = np.column_stack([values, curve.factors])
    if not np.isfinite(points).all():
        return
    last = len(points) - 1
    # They rise even where two steps coincide.
    parameters = curve.distances + 1e-9 * np.arange(len(points))
    # A critical point's own count leaves out the eigenvalue that is zero there.
    is_unstable = np.maximum(curve.unstable[:-1], curve.unstable[1:]) > 0
    kinds = np.where(is_unstable, "unstable", "stable").astype(object)
    kinds[curve.is_a_landing[1:]] = "snap"
    landings = np.flatnonzero(curve.is_a_landing)
    corners = {0, last, *np.flatnonzero(curve.is_a_kink), *landings, *(landings - 1)}
    for start, stop in pairwise(sorted(corners)):
        steps = np.arange(start, stop + 1)
        # It keeps each extreme at its step, so that no curve rises above its limit point.
        smooth = PchipInterpolator(parameters[steps], points[steps])
        changes = (
            start
            + 1
            + np.flatnonzero(kinds[start + 1 : stop] != kinds[start : stop - 1])
        )
        for first, end in pairwise([start, *changes, stop]):
            fine = np.linspace(first, end, _POINTS_PER_STEP * (end - first) + 1)
            along = np.interp(fine, np.arange(last + 1), parameters)
            yield kinds[first], smooth(along)
