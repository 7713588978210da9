"""The few lines about a study that a run prints at its end."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from vem.study.grid import Point, Study, in_equations
from vem.study.probes import probe_labels
from vem.study.results.solved import Results
from vem.study.spectra import main_error, main_values, spectrum_labels

_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")


def summary_of(results: Results, values: dict[Point, dict[str, Any]]) -> dict[str, Any]:
    """Each formulation's most accurate case, the count of each status, and of each message."""
    study = results.study
    distinct = list(
        {case: point for point, case in reversed(results.cases.items())}.values()
    )[::-1]
    named = [axis for axis in ("problem", "coefficient") if len(study.axes[axis]) > 1]
    best: dict[tuple[str, ...], Point] = {}

    def merit(point: Point) -> tuple[float, ...]:
        row = values[point]
        return (
            row["status"] != "ok",
            dict(point.others).get("mass_tau", 0),
            _best_known_error(study, point, row),
            -row.get("n_dofs", 0),
        )

    for point in results.cases:
        key = (*(getattr(point, axis) for axis in named), point.formulation)
        best[key] = min(best.get(key, point), point, key=merit)
    columns = {
        "n_dofs": "unknowns",
        "error_energy": "energy error",
        "error_eigenvalue": "worst error",
    }
    columns |= {"error_estimate": "estimate"} if study.has_estimates else {}
    columns = {
        name: words
        for name, words in columns.items()
        if name == "n_dofs" or any(name in row for row in values.values())
    }
    columns |= _answers(study) | ({"spurious": "spurious"} if study.count else {})
    headings = [*named, "formulation", "mesh", "p", *columns.values()]
    rows = [
        [
            *key,
            point.mesh,
            str(point.p),
            *(_text(name, values[point]) for name in columns),
        ]
        for key, point in best.items()
    ]
    caption = "The most accurate of each formulation"
    if (
        is_design := len(
            {tuple(study.design(point).items()) for point in results.distinct()}
        )
        > 1
    ):
        caption, headings = (
            "Over the design",
            [*named, "", "least", "at", "largest", "at"],
        )
        rows = _design_rows(results, values, named)
    return {
        "caption": caption,
        "is_design": is_design,
        "statuses": Counter(values[point]["status"] for point in distinct),
        "headings": headings,
        "rows": rows,
        "messages": _counted([values[point] for point in distinct]),
    }


def _best_known_error(study: Study, point: Point, row: dict[str, Any]) -> float:
    """The true error, or else the estimate, or else that against the richest solution."""
    has_truth = study.exact_eigenvalues or study.has_exact(
        point.problem, point.coefficient
    )
    is_estimated = study.estimates(point.problem, point.coefficient)
    if is_estimated and (study.adapts or not has_truth):
        return float(np.nan_to_num(row.get("error_estimate", np.inf), nan=np.inf))
    # The richest solution has no error of its own, and is the best there is.
    return float(np.nan_to_num(row.get(main_error(study), 0)))


def _answers(study: Study) -> dict[str, str]:
    """The probes, or else the first eigenvalues."""
    labels = spectrum_labels(study)
    return probe_labels(study) or {
        name: labels[name].lower() for name in main_values(study, 3)
    }


def richest_by_design(results: Results) -> list[Point]:
    """One case for each problem and each value of the parameters and of the mesh's options."""
    groups: dict[Any, list[Point]] = {}
    for point in results.solved():
        study = results.study
        of_probes = study.answer_key(point)[1:]
        design = (
            study.meshes[point.mesh]["family"],
            study.parameters_at(point),
            of_probes,
        )
        groups.setdefault((point.problem, point.coefficient, design), []).append(point)
    return list(map(results.richest, groups.values()))


def _design_rows(
    results: Results, values: dict[Point, dict[str, Any]], named: list[str]
) -> list[list[str]]:
    settings: dict[tuple[str, ...], list[Point]] = {}
    for point in richest_by_design(results):
        settings.setdefault(tuple(point.on(axis) for axis in named), []).append(point)
    rows = []
    for setting, points in settings.items():
        for name, label in (_answers(results.study) or {"energy": "energy"}).items():
            found = [(values[point].get(name, math.nan), point) for point in points]
            if found := sorted(pair for pair in found if math.isfinite(pair[0])):
                ends = (
                    (f"{value:.6g}", in_equations(results.study.design(point)))
                    for value, point in (found[0], found[-1])
                )
                rows.append([*setting, label, *(text for end in ends for text in end)])
    return rows


def _text(name: str, row: dict[str, Any]) -> str:
    if "n_dofs" not in row:
        return row["status"] if name == "n_dofs" else ""
    if not math.isfinite(value := row.get(name, math.nan)):
        return "-"
    return format(
        value, "," if name == "n_dofs" else ".1e" if name.startswith("error") else ".6g"
    )


def _counted(rows: list[dict[str, Any]]) -> list[tuple[str, int, bool]]:
    """Messages that differ only in their numbers count as one. The last item says if they do."""
    alike: dict[str, Counter[str]] = {}
    for row in rows:
        for note in filter(None, row.get("notes", [row["message"]])):
            alike.setdefault(_NUMBER.sub("", note), Counter())[note] += 1
    counted = [
        (next(iter(found)), found.total(), len(found) > 1) for found in alike.values()
    ]
    return sorted(counted, key=lambda item: -item[1])
