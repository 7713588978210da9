"""The few lines about a study that a run prints at its end, and that its report begins with."""

import math
import re
from collections import Counter
from typing import Any

from vem.study.grid import Point
from vem.study.purpose import Purpose, purpose_of
from vem.study.results.answer import Rows, answers_of, merit, notes_of
from vem.study.results.readings import readings_of
from vem.study.results.solved import Results

_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")
_MOST_MODES = 3


def summary_of(results: Results, values: Rows) -> dict[str, Any]:
    """The answers, a table for the terminal, and the count of each status and of each message."""
    first_of_each = {case: point for point, case in reversed(results.cases.items())}
    distinct = list(first_of_each.values())[::-1]
    answers = answers_of(results, values)
    if purpose_of(results.study) is Purpose.DESIGN:
        caption, table = "Over the design", _joined(answers)
    else:
        caption = "The most accurate of each formulation"
        table = _most_accurate(results, values)
    return {
        "answers": answers,
        "caption": caption,
        "statuses": Counter(values[point]["status"] for point in distinct),
        "headings": table[0],
        "rows": table[1:],
        "messages": _counted([values[point] for point in distinct]),
    }


def _joined(answers: list[dict[str, Any]]) -> list[list[str]]:
    """The least and the largest of each answer, which are the last four columns of its table."""
    table = [["", "least", "at", "largest", "at"]]
    for answer in answers:
        for heading, *cells in answer["table"][1:]:
            table.append(
                [": ".join(filter(None, [answer["name"], heading])), *cells[-4:]]
            )
    return table


def _most_accurate(results: Results, values: Rows) -> list[list[str]]:
    study = results.study
    named = [axis for axis in ("problem", "coefficient") if len(study.axes[axis]) > 1]
    best: dict[tuple[str, ...], Point] = {}
    for point in results.cases:
        key = (*(getattr(point, axis) for axis in named), point.formulation)
        rivals = best.get(key, point), point
        best[key] = min(rivals, key=lambda one: merit(study, one, values[one]))
    columns = {
        "n_dofs": "unknowns",
        "error_energy": "energy error",
        "error_eigenvalue": "worst eigenvalue error",
        "error_estimate": "eigenvalue estimate" if study.count else "estimate",
        "spurious": "spurious",
    }
    columns = {
        name: words
        for name, words in columns.items()
        if name == "n_dofs"
        or any(math.isfinite(values[one].get(name, math.nan)) for one in best.values())
    }
    readings = readings_of(study, {})
    shown = [name for name in readings if name.startswith("probe_")]
    shown = shown or list(readings)[:_MOST_MODES]
    headings = [readings[name].label.heading for name in shown]
    table = [[*named, "formulation", "mesh", "p", *columns.values(), *headings]]
    for key, point in best.items():
        row = values[point]
        readings = readings_of(study, row)
        cells = [_text(name, row) for name in columns]
        cells += [
            readings[name].with_error if "n_dofs" in row else "" for name in shown
        ]
        table.append([*key, point.mesh, str(point.p), *cells])
    return table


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
        for note in notes_of(row):
            alike.setdefault(_NUMBER.sub("", note), Counter())[note] += 1
    counted = [
        (next(iter(found)), found.total(), len(found) > 1) for found in alike.values()
    ]
    return sorted(counted, key=lambda item: -item[1])
