"""The few lines about a study that a run prints at its end."""

import math
import re
from collections import Counter
from typing import Any

from vem.study.grid import Point
from vem.study.quantities import probe_labels
from vem.study.results.solved import Results

_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")


def summary_of(results: Results, values: dict[Point, dict[str, Any]]) -> dict[str, Any]:
    """Each formulation's most accurate case, the count of each status, and of each message."""
    study = results.study
    distinct = list({case: point for point, case in reversed(results.cases.items())}.values())[::-1]
    named = [axis for axis in ("problem", "coefficient") if len(study.axes[axis]) > 1]
    best: dict[tuple[str, ...], Point] = {}

    def merit(point: Point) -> tuple[float, ...]:
        row = values[point]
        # The richest solution has no error of its own, and is the best there is.
        return row["status"] != "ok", row.get("error_energy", 0), -row.get("n_dofs", 0)

    for point in distinct:
        key = (*(getattr(point, axis) for axis in named), point.formulation)
        best[key] = min(best.get(key, point), point, key=merit)
    columns = {"n_dofs": "unknowns", "error_energy": "energy error"}
    columns |= probe_labels(study)
    return {
        "statuses": Counter(values[point]["status"] for point in distinct),
        "headings": [*named, "formulation", "mesh", "p", *columns.values()],
        "rows": [
            [*key, point.mesh, str(point.p), *(_text(name, values[point]) for name in columns)]
            for key, point in best.items()
        ],
        "messages": _counted([values[point] for point in distinct]),
    }


def _text(name: str, row: dict[str, Any]) -> str:
    if row["status"] != "ok":
        return row["status"] if name == "n_dofs" else ""
    if not math.isfinite(value := row.get(name, math.nan)):
        return "-"
    return format(value, {"n_dofs": ",", "error_energy": ".1e"}.get(name, ".6g"))


def _counted(rows: list[dict[str, Any]]) -> list[tuple[str, int, bool]]:
    """Messages that differ only in their numbers count as one. The last item says if they do."""
    alike: dict[str, Counter[str]] = {}
    for row in rows:
        for note in filter(None, row.get("notes", [row["message"]])):
            alike.setdefault(_NUMBER.sub("", note), Counter())[note] += 1
    counted = [(next(iter(found)), found.total(), len(found) > 1) for found in alike.values()]
    return sorted(counted, key=lambda item: -item[1])
