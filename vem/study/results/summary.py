"""The few lines about a study that a run prints at its end, and that its report begins with."""

import math
import re
from collections import Counter
from typing import Any

from vem.study.grid import FACTOR, Case, Point
from vem.study.purpose import Purpose, purpose_of
from vem.study.results.answer import Rows, answers_of, best_of_the_settings, merit
from vem.study.results.readings import readings_of
from vem.study.results.solved import Results, notes_of

_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")
_MOST_MODES = 3


def summary_of(results: Results, values: Rows) -> dict[str, Any]:
    """The answers, a table for the terminal, and the count of each status and of each message."""
    by_case = _by_case(results, values)
    answers = answers_of(results, values)
    if results.study.optimize:
        caption, table = "The best found", _stacked(answers)
    elif purpose_of(results.study) is Purpose.DESIGN:
        caption, table = "Over the design", _joined(answers)
    else:
        caption = "The most accurate of each formulation"
        table = _most_accurate(results, values)
    if factors := results.study.factors:
        caption += f", at {results.study.in_equations({FACTOR: factors[-1]})}"
    return {
        "answers": answers,
        "best": best_of_the_settings(results.study, answers, values),
        "caption": caption,
        "statuses": Counter(row["status"] for row in by_case),
        "headings": table[0],
        "rows": table[1:],
        "messages": _counted(by_case),
    }


def _by_case(results: Results, values: Rows) -> list[dict[str, Any]]:
    """The status and the notes of each. A path has those of all its states."""
    rows: dict[Case, dict[str, Any]] = {}
    for point, case in results.cases.items():
        if case not in rows:
            of_case = results.of_case(point)
            rows[case] = {"status": of_case["status"], "message": "", "notes": {}}
        elif not results.study.factors:
            continue
        # The same note on several states differs only in its numbers.
        for note in notes_of(values[point]):
            key = _NUMBER.sub("", note) if results.study.factors else note
            rows[case]["notes"][key] = note
    return [{**row, "notes": list(row["notes"].values())} for row in rows.values()]


def _joined(answers: list[dict[str, Any]]) -> list[list[str]]:
    """The least and the largest of each answer, which are the last four columns of its table."""
    table = [["", "least", "at", "largest", "at"]]
    for answer in answers:
        for heading, *cells in answer["table"][1:]:
            table.append(
                [": ".join(filter(None, [answer["name"], heading])), *cells[-4:]]
            )
    return table


def _stacked(answers: list[dict[str, Any]]) -> list[list[str]]:
    """The tables of those that have the same headings as the first."""
    tables = [answer for answer in answers if answer["table"]]
    stacked = [tables[0]["table"][0] if tables else [""]]
    for answer in (one for one in tables if one["table"][0] == stacked[0]):
        for heading, *cells in answer["table"][1:]:
            stacked.append([": ".join(filter(None, [answer["name"], heading])), *cells])
    return stacked


def _most_accurate(results: Results, values: Rows) -> list[list[str]]:
    study = results.study
    named = [axis for axis in ("problem", "coefficient") if len(study.axes[axis]) > 1]
    best: dict[tuple[str, ...], Point] = {}
    last = study.last_factor
    for point in (point for point in results.cases if point.is_in(last)):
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
    degree = "least p" if study.adapts else "p"
    table = [[*named, "formulation", "mesh", degree, *columns.values(), *headings]]
    for key, point in best.items():
        row = values[point]
        readings = readings_of(study, row)
        cells = [_text(name, row) for name in columns]
        is_solved = "n_dofs" in results.of_case(point)
        cells += [readings[name].with_error if is_solved else "" for name in shown]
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
