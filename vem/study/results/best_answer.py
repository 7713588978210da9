"""What the searches of one setting have found, in a few sentences and a small table."""

import math
from typing import Any, NamedTuple

from vem.labels import Label
from vem.plurals import counted
from vem.solver.design import records
from vem.solver.design.records import Found
from vem.study.grid import Point, Study
from vem.study.jobs.optimum import BestDesign
from vem.study.probes import label_of_probe
from vem.study.results.readings import Reading, readings_of
from vem.study.results.search_variables import history_of_probe
from vem.study.results.solved import Results
from vem.study.searches import bounds_at, limits_at

# Starts whose objectives differ by less than this share have found equally good designs.
_SAME = 2e-3
_ROUND_OFF = 1e-9
_SIGNS = {"at_least": "≥", "at_most": "≤"}
_ENDINGS = {
    records.CONVERGED: "It is a local optimum, and a better one may exist.",
    records.OUT_OF_EVALUATIONS: "The search ran out of evaluations, so it is no optimum yet.",
    records.STALLED: "The search stalled, so it may be no optimum.",
    records.UNRESOLVED: "It is a local optimum of a discretization that is too coarse.",
    records.INFEASIBLE: "",
}


class Words(NamedTuple):
    """point: the case that they are about."""

    headline: str
    remarks: list[str]
    table: list[list[str]]
    point: Point


class _Optimum:
    """Of one case that was solved."""

    def __init__(self, results: Results, point: Point, row: dict[str, Any]) -> None:
        best = results.best_design(point)
        assert best is not None
        self.study: Study = results.study
        self.point = point
        self.best: BestDesign = best
        self.found: Found = best.found
        self.readings = readings_of(self.study, row)
        self.objective: str = self.study.optimize["objective"]
        self.reading = self.readings[f"probe_{self.objective}"]

    def _number(self, value: float) -> str:
        return self.reading.label.with_units(rounded(value))

    @property
    def change(self) -> float:
        """As a share of the starting design's objective. It is NaN if that is zero or unknown."""
        start = self.best.starts[0].start_value
        return (self.found.value - start) / abs(start) if start else math.nan

    @property
    def gain(self) -> str:
        """A large one has no decimal, since a search settles only about three digits."""
        decimals = 1 if abs(self.change) < 1 else 0
        return f"{self.change:+.{decimals}%}" if math.isfinite(self.change) else ""

    @property
    def active(self) -> str:
        names = dict.fromkeys(self.found.active)
        return " and ".join(label_of_probe(self.study, name).name for name in names)

    def headline(self) -> str:
        value = f"{self.reading.label.name} = {self.reading.text}"
        if not self.found.is_feasible:
            return f"No design was found that meets the constraints. The nearest has {value}."
        first = self.best.starts[0]
        sentences = [f"The best design found has {value}."]
        if self.gain:
            breaks = ", which breaks a constraint" if first.start_violation else ""
            way = "less" if self.change < 0 else "more"
            sentences.append(
                f"That is {self.gain.lstrip('+-')} {way} than the "
                f"{self._number(first.start_value)} of the starting design{breaks}."
            )
        if self.found.constraints:
            limited = f"It is at its limit in {self.active}."
            sentences.append(limited if self.active else "No constraint is active.")
        sentences += [self.spread(), _ENDINGS[self.found.status]]
        return " ".join(filter(None, sentences))

    def _feasible_values(self) -> list[float]:
        return [one.value for one in self.best.starts if one.is_feasible]

    def range_of_starts(self) -> str:
        values = self._feasible_values()
        return f"{rounded(min(values))} to {rounded(max(values))}" if values else ""

    def spread(self) -> str:
        starts = self.best.starts
        if len(starts) == 1:
            return "There was one start."
        values = self._feasible_values()
        best = self.found.value
        n_alike = sum(abs(value - best) <= _SAME * abs(best) for value in values)
        if n_alike == len(starts):
            all_of_them = "Both" if n_alike == 2 else f"All {n_alike}"
            return f"{all_of_them} starts ended within {_SAME:.1%} of it."
        words = f"Of {len(starts)} starts, {n_alike} ended within {_SAME:.1%} of it"
        if len(values) > n_alike:
            worst = max(values, key=lambda value: abs(value - best))
            words += f", and the worst at {self._number(worst)}"
        if others := len(starts) - len(values):
            words += f"; {others} found no design that meets the constraints"
        return f"{words}."

    def remarks(self) -> list[str]:
        found = self.found
        p = self.point.p + found.more_degrees
        n_designs = sum(len(one.history) for one in self.best.starts)
        remarks = [f"The search took {counted(n_designs, 'design')} in all."]
        if found.more_degrees:
            remarks.append(f"Its check raised the degree from {self.point.p} to {p}.")
        if math.isfinite(found.checked_value):
            remarks.append(
                f"The {self.reading.label.name} is {self._number(found.value)} at p = {p}, and "
                f"{self._number(found.checked_value)} at p = {p + found.checking_degrees}."
            )
        if found.modes:
            *others, last = found.modes
            remarks.append(
                f"The modes {', '.join(map(str, others))} and {last} coincide there."
            )
        return remarks

    def table(self) -> list[list[str]]:
        study = self.study
        first = self.best.starts[0]
        limits = limits_at(study, self.point)
        table = [["", "at the start", "at the best design", "asked for", ""]]
        for variable, reading in self.readings.items():
            name = variable.removeprefix("probe_")
            history = history_of_probe(first, self.objective, name)
            start = next(filter(math.isfinite, history), math.nan)
            if abs(start) < _ROUND_OFF * abs(reading.value):
                start = 0
            asked = [
                f"{_SIGNS[key]} {one:.6g}" for key, one in limits.get(name, {}).items()
            ]
            if name == self.objective:
                asked.insert(0, "largest" if study.optimize["is_largest"] else "least")
            cells = [
                rounded(start),
                _shown(reading),
                ", ".join(asked),
                self._standing(name),
            ]
            table.append([reading.label.heading, *cells])
        for name, (low, high) in bounds_at(study, self.point).items():
            values = [
                f"{one[name]:.5g}" for one in (first.start, self.found.parameters)
            ]
            standing = "at a bound" if name in self.found.at_bounds else ""
            table.append(
                [study.label(name).heading, *values, f"{low:g} to {high:g}", standing]
            )
        return table

    def _standing(self, name: str) -> str:
        own = [one for one in self.found.constraints if one.name == name]
        if not all(one.is_met for one in own):
            return "broken"
        return "active" if any(one.is_active for one in own) else ""


def _shown(reading: Reading) -> str:
    """A value that needs no solution has no error to show."""
    is_exact = reading.error <= _ROUND_OFF * abs(reading.value)
    return rounded(reading.value) if is_exact else reading.with_error


def rounded(value: float) -> str:
    """To five digits."""
    if not math.isfinite(value):
        return ""
    return Reading(
        Label(""), "", value, 2e-4 * 10 ** math.floor(math.log10(abs(value) or 1))
    ).number


def words_on_the_best(results: Results, rows: dict[Point, dict[str, Any]]) -> Words:
    """`rows` has the richest case of each design of the sweep."""
    optima = [_Optimum(results, point, row) for point, row in rows.items()]
    if len(optima) > 1:
        return _of_a_trade_off(results.study, optima)
    (one,) = optima
    return Words(one.headline(), one.remarks(), one.table(), one.point)


def _of_a_trade_off(study: Study, optima: list[_Optimum]) -> Words:
    def where(one: _Optimum) -> str:
        return study.in_equations(study.design(one.point))

    label = optima[0].reading.label
    table = [
        [
            "",
            f"best {label.heading}",
            *(study.label(name).heading for name in study.optimize["variables"]),
            "against the start",
            "active constraints",
            "the starts",
            "status",
        ]
    ]
    table += [
        [
            where(one),
            one.reading.with_error,
            *(
                f"{one.found.parameters[name]:.5g}"
                for name in study.optimize["variables"]
            ),
            one.gain,
            one.active,
            one.range_of_starts(),
            one.found.status,
        ]
        for one in optima
    ]
    feasible = [one for one in optima if one.found.is_feasible]
    if not feasible:
        return Words(
            "No design was found that meets the constraints.",
            [],
            table,
            optima[0].point,
        )
    ordered = sorted(
        feasible, key=lambda one: one.found.value, reverse=study.optimize["is_largest"]
    )
    best, worst = ordered[0], ordered[-1]
    headline = f"The best {label.name} found is {best.reading.text}, at {where(best)}."
    if worst is not best:
        headline += f" At {where(worst)} it is {worst.reading.text}."
    if missing := len(optima) - len(feasible):
        headline += f" In {counted(missing, 'case')}, none was found that meets the constraints."
    remarks = [f"At {where(best)}: {best.spread()}", *best.remarks()]
    headline += " Each search is local, so better designs may exist."
    return Words(headline, remarks, table, best.point)
