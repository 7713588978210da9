"""The variables of a nonlinear study that run along its critical points, and along its steps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.study.results.solved import Results

UNSTABLE = "number of the tangent's negative eigenvalues; 0 in a stable state"

# name: (its key in what a job stores, its long name)
_OF_A_CRITICAL_POINT = {
    "critical_factor": ("factor", "load factor of the critical point"),
    "critical_kind": ("kind", "limit or bifurcation"),
    "critical_error": ("error", "estimated relative error of the critical factor"),
}
_OF_A_STEP = {
    "path_factor": ("factors", "load factor of the step"),
    "path_deflection": (
        "motions",
        "largest deflection, or of a solid the largest displacement",
    ),
    "path_unstable": ("unstable", UNSTABLE),
}


class Dimension(NamedTuple):
    """variables: {name: (long name, values)}, with a row of values for each path."""

    numbers: Array
    variables: dict[str, tuple[str, Array]]


def path_variables(results: Results) -> dict[str, Dimension]:
    study = results.study
    points = list(study.points(study.last_factor))
    critical = [results.of_case(point).get("critical", []) for point in points]
    curves = [
        results.arrays(point, "curve") if point in results.cases else {}
        for point in points
    ]
    by_point = {}
    for name, (key, words) in _OF_A_CRITICAL_POINT.items():
        rows = [[one[key] for one in found] for found in critical]
        if key != "error" or study.has_estimates:
            by_point[name] = words, _padded(rows, "" if key == "kind" else np.nan)
    by_step = {
        name: (words, _padded([curve.get(key, ()) for curve in curves], np.nan))
        for name, (key, words) in _OF_A_STEP.items()
    }
    n_points = by_point["critical_factor"][1].shape[1]
    n_steps = by_step["path_factor"][1].shape[1]
    return {
        "critical_point": Dimension(1 + np.arange(n_points), by_point),
        "step": Dimension(np.arange(n_steps), by_step),
    }


def _padded(rows: Sequence[Any], none: Any) -> Array:
    """To at least one column, since netCDF takes a length of zero for one that can grow."""
    width = max(1, *map(len, rows))
    padded = [[*row, *[none] * (width - len(row))] for row in rows]
    return np.array(padded, dtype=type(none))
