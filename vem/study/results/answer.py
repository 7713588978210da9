"""The answer of a study in a few sentences and a small table, for each of its settings."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from vem.labels import Label
from vem.plurals import counted
from vem.solver.design.records import INFEASIBLE
from vem.study.grid import FACTOR, Point, Study
from vem.study.paths import state_read_by
from vem.study.purpose import Goal, Purpose, Setting, goal_of, purpose_of, settings_of
from vem.study.results.readings import (
    Reading,
    critical_points_in_words,
    readings_of,
    stability_limit_in_words,
)
from vem.study.results.solved import Results, notes_of
from vem.study.searches import derivative_name, differentiated
from vem.study.spectra import main_error

Rows = dict[Point, dict[str, Any]]

# Designs whose values differ by less than this share have the same answer.
_SAME = 1e-9
_MOST_IN_A_HEADLINE = 3


@dataclass
class Answer:
    """remarks: how accurate the headline is. messages: reasons to doubt it.

    point: the case that it is about, if it is about one. table: its first row is the headings.
    derivatives: likewise, if the study has gradients.
    """

    name: str
    headline: str
    remarks: list[str] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)
    point: Point | None = None
    derivatives: list[list[str]] = field(default_factory=list)


def answers_of(results: Results, rows: Rows) -> list[dict[str, Any]]:
    """In the order of the study's settings."""
    study = results.study
    purpose = purpose_of(study)
    solved: dict[Setting, list[Point]] = {one: [] for one in settings_of(study)}
    is_design = purpose is Purpose.DESIGN
    for point in results.richest_by_design() if is_design else results.ends():
        solved[Setting.of(study, point)].append(point)
    answers = []
    for setting, points in solved.items():
        name = study.setting_in_words(*setting) if len(solved) > 1 else ""
        if not points:
            answer = Answer(name, "No case was solved. The messages say why.")
        elif study.optimize:
            answer = _of_the_best(name, results, points, rows)
        elif is_design:
            answer = _Designs(
                study, setting, {one: rows[one] for one in points}
            ).answer(name)
        elif purpose is Purpose.METHOD:
            point = min(points, key=lambda one: merit(study, one, rows[one]))
            remarks = _accuracy(study, point, rows[point], "most accurate case")
            answer = Answer(name, remarks[0], remarks[1:], point=point)
        else:
            point = results.richest(points)
            # Of a path that ends short, it is about the last factor that was reached.
            shown = [point, *results.reached(point)][-1]
            answer = _of_one_case(name, study, shown, rows[shown])
            if shown != point:
                answer.messages.append(results.values(point)["notes"][0])
        if points and study.factors:
            _say_of_the_path(answer, results, is_design or bool(study.optimize))
        if answer.point and "stability_limit" in rows[answer.point]:
            whose = "The best design's" if is_design or study.optimize else "The"
            limit = stability_limit_in_words(rows[answer.point])
            answer.headline = (
                f"{whose} nonlinear path {limit}. In linear theory: {answer.headline}"
            )
        if points and study.source:
            answer.remarks.insert(
                0, f"The design is the best that {study.source.name} has found."
            )
        if points and study.gradients:
            point = answer.point or points[(len(points) - 1) // 2]
            answer.derivatives = _derivatives(study, point, rows[point])
        if answer.point:
            answer.messages[:0] = notes_of(rows[answer.point])
        answers.append(asdict(answer))
    return answers


def best_of_the_settings(
    study: Study, answers: list[dict[str, Any]], rows: Rows
) -> str:
    """Return a sentence that names the variant, problem or mesh that is best, or ""."""
    goal = goal_of(study)
    if goal is None or goal.is_assumed or len(answers) < 2:
        return ""
    readings = {}
    for answer in (answer for answer in answers if answer["point"]):
        row = rows[Point.of(answer["point"])]
        reading = readings_of(study, row).get(goal.variable)
        if reading and math.isfinite(reading.value) and row["status"] != INFEASIBLE:
            readings[answer["name"]] = reading
    if not readings:
        return ""
    name = (max if goal.is_largest else min)(
        readings, key=lambda one: readings[one].value
    )
    best = readings.pop(name)
    end = "largest" if goal.is_largest else "least"
    sentence = (
        f"Of all {len(answers)}, {name} has the {end} {best.label.name}: {best.text}."
    )
    for other, reading in readings.items():
        if abs(reading.value - best.value) <= _margin(best, reading):
            sentence += f" Within the errors, it ties with {other}."
            break
    if missing := len(answers) - len(readings) - 1:
        sentence += f" That leaves out {missing} with no value."
    return sentence


def _of_the_best(
    name: str, results: Results, points: list[Point], rows: Rows
) -> Answer:
    from vem.study.results.best_answer import words_on_the_best

    if purpose_of(results.study) is not Purpose.DESIGN:
        points = [results.richest(points)]
    words = words_on_the_best(results, {point: rows[point] for point in points})
    others = [one for one in points if one != words.point and rows[one]["message"]]
    messages = [
        f"at {results.study.in_equations(results.study.design(one))}, {note}"
        for one in others[:_MOST_IN_A_HEADLINE]
        for note in notes_of(rows[one])
        if note not in notes_of(rows[words.point])
    ]
    return Answer(
        name, words.headline, words.remarks, messages, words.table, words.point
    )


def _derivatives(study: Study, point: Point, row: dict[str, Any]) -> list[list[str]]:
    """A column for each probe of one number, and a row for each parameter."""
    probes = [name for name, probe in study.probes.items() if "along" not in probe]
    where = study.in_equations({**study.design(point), **dict(point.others)})
    headings = [Label.of(name, study.probes[name]).heading for name in probes]
    table = [[f"derivative, at {where}" if where else "derivative", *headings]]
    for parameter in dict.fromkeys(name for _, name in differentiated(study)):
        cells = []
        for name in (derivative_name(probe, parameter) for probe in probes):
            value, error = (row.get(key, math.nan) for key in (name, f"{name}_error"))
            reading = Reading(Label(""), "", value, error)
            cells.append(reading.with_error if math.isfinite(value) else "none")
        table.append([f"by {study.label(parameter).heading}", *cells])
    return table if probes else []


def _say_of_the_path(answer: Answer, results: Results, is_design: bool) -> None:
    study = results.study
    factor = answer.point.on(FACTOR) if answer.point else study.factors[-1]
    runs_along = not all(state_read_by(study, one) for one in study.probes.values())
    if (runs_along or not study.probes) and (is_design or not answer.table):
        at = study.in_equations({FACTOR: factor})
        first, space, rest = answer.headline.partition(" ")
        start = first.lower() if first in ("The", "No") else first
        answer.headline = f"At {at}, {start}{space}{rest}"
    if answer.point:
        whose = "The best design's path" if is_design else "The path"
        critical = results.of_case(answer.point)["critical"]
        sentence = f"{whose} has {critical_points_in_words(critical)}."
        if critical:
            answer.headline += f" {sentence}"
        else:
            answer.remarks.insert(0, sentence)


def merit(study: Study, point: Point, row: dict[str, Any]) -> tuple[float, ...]:
    """It is least for the most accurate case."""
    return (
        row["status"] != "ok",
        dict(point.others).get("mass_tau", 0),
        _best_known_error(study, point, row),
        -row.get("n_dofs", 0),
    )


def _best_known_error(study: Study, point: Point, row: dict[str, Any]) -> float:
    """The true error, or else the estimate, or else that against the richest solution."""
    has_truth = study.exact_eigenvalues or study.has_exact(
        point.problem, point.coefficient
    )
    is_estimated = study.estimates(point.problem, point.coefficient)
    if is_estimated and (study.adapts or not has_truth):
        error = row.get("error_estimate", math.inf)
        return math.inf if math.isnan(error) else float(error)
    # The richest solution has no error of its own, and is the best there is.
    error = row.get(main_error(study), 0)
    return 0 if math.isnan(error) else float(error)


def _accuracy(study: Study, point: Point, row: dict[str, Any], which: str) -> list[str]:
    """Sentences that name a case, and give its errors."""
    size = f", with {row['n_dofs']:,} unknowns" if "n_dofs" in row else ""
    start = f"The {which} is {study.method_in_words(point)}{size}."
    what = (
        "worst relative error of an eigenvalue"
        if study.count
        else "relative energy error"
    )
    sentences = [start]
    is_exact = study.exact_eigenvalues or row.get("error_against") == "exact solution"
    if is_exact and math.isfinite(error := row.get(main_error(study), math.nan)):
        sentences[0] += f" Its {what} is {error:.1e}."
    if math.isfinite(estimate := row.get("error_estimate", math.nan)):
        sentences[0] += f" Its estimated {what} is {estimate:.1e}."
    elif not study.estimates(point.problem, point.coefficient) and (
        study.probes or not is_exact
    ):
        whose = "The probes' errors" if is_exact else "The errors"
        sentences.append(f"{whose} are not estimated; estimate: true would add them.")
    return sentences


def _headline(study: Study, point: Point, readings: dict[str, Reading]) -> str:
    """Of a path, those that hold at this case's factor stand apart from those of other states."""
    once: list[str] = []
    at_the_factor: list[str] = []
    for variable, reading in readings.items():
        probe = study.probes.get(variable.removeprefix("probe_"))
        runs_along = study.factors and not (probe and state_read_by(study, probe))
        clauses = at_the_factor if runs_along else once
        clauses.append(f"{reading.label.name} = {reading.text}")
    sentences = [f"{'; '.join(once)}."] if once else []
    if at_the_factor:
        at = study.in_equations({FACTOR: point.on(FACTOR)})
        sentences.append(f"At {at}, {'; '.join(at_the_factor)}.")
    return " ".join(sentences)


def _of_one_case(name: str, study: Study, point: Point, row: dict[str, Any]) -> Answer:
    by_variable = readings_of(study, row)
    readings = list(by_variable.values())
    remarks = _accuracy(study, point, row, "richest case")
    if not readings:
        return Answer(name, remarks[0], remarks[1:], point=point)
    probes = {key: one for key, one in by_variable.items() if key.startswith("probe_")}
    leading = dict(list((probes or by_variable).items())[:_MOST_IN_A_HEADLINE])
    headline = _headline(study, point, leading)
    table = [["answer", "value", "estimated error", "what it is"]]
    table += [
        [one.label.heading, one.number, one.error_number or "not known", one.meaning]
        for one in readings
    ]
    return Answer(name, headline, remarks, table=table, point=point)


def _of_a_design(study: Study, row: dict[str, Any]) -> dict[str, Reading]:
    """The probes and the goal; or else the modes; or else the energy."""
    readings = readings_of(study, row)
    goal = goal_of(study)
    if any(name.startswith("probe_") for name in readings):
        return {
            name: one
            for name, one in readings.items()
            if name.startswith("probe_") or (goal and name == goal.variable)
        }
    return readings or {
        "energy": Reading(Label("energy"), "", row.get("energy", math.nan))
    }


class _Designs:
    """The richest case of each design of one setting."""

    def __init__(self, study: Study, setting: Setting, rows: Rows) -> None:
        self._study = study
        self._rows = rows
        self._asked = {
            tuple(study.design(point).items())
            for point in study.cases()
            if Setting.of(study, point) == setting
        }
        self._readings: dict[str, dict[Point, Reading]] = {}
        for point, row in rows.items():
            for variable, one in _of_a_design(study, row).items():
                if math.isfinite(one.value):
                    self._readings.setdefault(variable, {})[point] = one

    def answer(self, name: str) -> Answer:
        if not self._readings:
            return Answer(name, "No design has a value. The messages say why.")
        goal = goal_of(self._study)
        if goal is None or goal.variable not in self._readings:
            return self._both_ends(name)
        best = self._best(goal)
        reading = self._readings[goal.variable][best]
        end = "largest" if goal.is_largest else "least"
        headline = (
            f"The best design is {self._design(best)}, with the {end} {reading.label.name}: "
            f"{reading.text}."
        )
        if self._is_level(goal.variable):
            headline = (
                f"No design is best: {reading.label.name} is {reading.text} in each."
            )
        remarks = self._doubts(goal, best)
        remarks += _accuracy(
            self._study, best, self._rows[best], "best design's richest case"
        )
        return Answer(
            name, headline, remarks, self._others(best), self._table(best), best
        )

    def _both_ends(self, name: str) -> Answer:
        varying = [one for one in self._readings if not self._is_level(one)]
        variable = next(iter(varying or self._readings))
        readings = self._readings[variable]
        low, high = self._ends(variable)
        headline = (
            f"{readings[low].label.name} is least at {self._design(low)}, with "
            f"{readings[low].text}. It is largest at {self._design(high)}, with "
            f"{readings[high].text}."
        )
        if not varying:
            headline = (
                f"{readings[low].label.name} is {readings[low].text} in each design."
            )
        remarks = self._missing(variable)
        remarks.append(
            "To have the best design named, give a probe best: least or best: largest."
        )
        remarks += _accuracy(
            self._study, low, self._rows[low], "richest case at the least value"
        )
        messages = dict.fromkeys(
            [*notes_of(self._rows[low]), *notes_of(self._rows[high])]
        )
        doubts = [*messages, *self._others(low, high)]
        return Answer(name, headline, remarks, doubts, self._table(None))

    def _others(self, *named: Point) -> list[str]:
        """A wrong value of another design could hide the true extreme."""
        if any(self._rows[point]["message"] for point in named):
            return []
        notes = [notes_of(row)[0] for row in self._rows.values() if row["message"]]
        if not notes:
            return []
        return [
            f"of the other designs, {len(notes)} had a message, such as: {notes[0]}"
        ]

    def _best(self, goal: Goal) -> Point:
        readings = self._readings[goal.variable]
        if goal.is_assumed:
            # A reaction's sign depends on the side that it is read on.
            return max(readings, key=lambda point: abs(readings[point].value))
        return self._ends(goal.variable)[goal.is_largest]

    def _ends(self, variable: str) -> tuple[Point, Point]:
        readings = self._readings[variable]
        ordered = sorted(readings, key=lambda point: readings[point].value)
        return ordered[0], ordered[-1]

    def _is_level(self, variable: str) -> bool:
        low, high = (
            self._readings[variable][one].value for one in self._ends(variable)
        )
        return high - low <= _SAME * max(abs(low), abs(high))

    def _design(self, point: Point) -> str:
        return self._study.in_equations(self._study.design(point))

    def _missing(self, variable: str) -> list[str]:
        designs = (self._study.design(point) for point in self._readings[variable])
        count = len(self._asked - {tuple(design.items()) for design in designs})
        if not count or not self._is_swept_whole():
            return []
        return [
            f"Of the {len(self._asked):,} designs, {count:,} had no value, and were left out."
        ]

    def _is_swept_whole(self) -> bool:
        """A problem that lacks a swept parameter has one case for all its values."""
        used = dict(self._study.all_parameters_at(next(iter(self._rows))))
        return all(name in used for name in self._study.parameters)

    def _doubts(self, goal: Goal, best: Point) -> list[str]:
        readings = self._readings[goal.variable]
        own = readings[best]
        doubts = [f"The best is picked from {counted(len(readings), 'solved design')}."]
        doubts += self._missing(goal.variable)
        if goal.is_assumed:
            doubts.append(
                f"No probe has the key best, so the largest size of {own.label.name} counts."
            )
        ties = sum(
            abs(other.value - own.value) <= _margin(own, other)
            for other in readings.values()
        )
        if ties > 1:
            doubts.append(
                f"Within the errors, it ties with {counted(ties - 1, 'other')}."
            )
        for name, value in self._study.design(best).items():
            swept = [dict(design)[name] for design in self._asked]
            if len(set(swept)) > 1 and value in (min(swept), max(swept)):
                equation = self._study.in_equations({name: value})
                doubts.append(
                    f"The sweep ends at {equation}, so it did not look beyond that."
                )
        return doubts

    def _table(self, best: Point | None) -> list[list[str]]:
        table = [["answer", "least", "at", "largest", "at"]]
        if best:
            table[0].insert(1, "at the best design")
        for variable, readings in self._readings.items():
            row = [next(iter(readings.values())).label.heading]
            if best:
                row.append(
                    readings[best].with_error if best in readings else "no value"
                )
            is_level = self._is_level(variable)
            for end in self._ends(variable):
                row += [
                    readings[end].with_error,
                    "every design" if is_level else self._design(end),
                ]
            table.append(row)
        return table


def _margin(first: Reading, second: Reading) -> float:
    errors = (one.error for one in (first, second) if math.isfinite(one.error))
    return sum(errors) + _SAME * abs(first.value)
