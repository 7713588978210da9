"""The variables that a study's searches give to its cube."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.labels import Label
from vem.solver.design.records import STATUSES, Evaluation, Found
from vem.study.grid import Point
from vem.study.jobs.optimum import BestDesign
from vem.study.results.solved import Results
from vem.study.searches import EVALUATION, START

Reader = Callable[[Found], Any]

_OF_THE_BEST: dict[str, tuple[str, Reader]] = {
    "search_status": (", ".join(STATUSES), lambda found: found.status),
    "search_value": ("objective of the best design", lambda found: found.value),
    "search_checked_value": (
        "objective of the best design, at the degree of its check",
        lambda found: found.checked_value,
    ),
    "search_active": (
        "constraints at their limits",
        lambda found: ", ".join(found.active),
    ),
}
_OF_EACH_START: dict[str, tuple[str, Reader]] = {
    "start_status": (
        "how the search from each start ended",
        lambda found: found.status,
    ),
    "start_value": ("objective that each start ended with", lambda found: found.value),
    "start_checked_value": (
        "objective that each start ended with, at the degree of its check",
        lambda found: found.checked_value,
    ),
    "start_evaluations": (
        "number of designs of each start",
        lambda found: len(found.history),
    ),
}


class Variable(NamedTuple):
    """dimensions: those beyond the grid's. values: a row for each case."""

    name: str
    dimensions: tuple[str, ...]
    values: Array
    long_name: str
    units: str = ""


def history_of_probe(found: Found, objective: str, name: str) -> list[float]:
    if name == objective:
        return [design.value for design in found.history]
    names = [constraint.name for constraint in found.constraints]
    if name not in names:
        return []
    return [design.constraints[names.index(name)] for design in found.history]


class SearchVariables:
    """`points` has one for each case of the cube, and for a path one for all its factors."""

    def __init__(self, results: Results, points: list[Point]) -> None:
        self._results = results
        self._study = results.study
        self._points = points
        self._designs = [results.best_design(point) for point in points]

    def axes(self) -> dict[str, Array]:
        if not self._study.optimize:
            return {}
        searches = [found for best in self._designs if best for found in best.starts]
        return {
            START: np.arange(1, self._study.optimize["starts"] + 1),
            EVALUATION: np.arange(1, max(len(found.history) for found in searches) + 1),
        }

    def __iter__(self) -> Iterator[Variable]:
        study = self._study
        yield from map(self._optimum, (study.source or study).optimize["variables"])
        if not study.optimize:
            return
        for name, (words, read) in _OF_THE_BEST.items():
            yield Variable(name, (), self._of_the_best(read), words)
        first_values = self._by_case(lambda best: best.starts[0].start_value)
        yield Variable(
            "search_start_value", (), first_values, "objective of the starting design"
        )
        more = self._by_case(lambda best: best.more_degrees)
        degrees = more + [point.p for point in self._points]
        yield Variable("search_p", (), degrees, "degree that the search ended with")
        for name, (words, read) in _OF_EACH_START.items():
            yield Variable(name, (START,), self._by_start(read), words)
        for name in study.optimize["variables"]:
            yield from self._of_a_variable(name)
        yield from self._of_the_history()

    def _of_a_variable(self, name: str) -> Iterator[Variable]:
        label = self._study.label(name)
        ends = self._by_start(lambda found: found.parameters[name])
        words = f"{label.name} that each start ended with"
        yield Variable(f"start_optimum_{name}", (START,), ends, words, label.units)
        yield self._along(
            f"history_{name}", label, self._each(lambda one: one.parameters[name])
        )

    def _optimum(self, name: str) -> Variable:
        label = self._study.label(name)
        values = self._of_the_best(lambda found: found.parameters[name])
        return Variable(
            f"optimum_{name}", (), values, f"best {label.name}", label.units
        )

    def _of_the_history(self) -> Iterator[Variable]:
        wanted = self._study.optimize
        for name in dict.fromkeys([wanted["objective"], *wanted["subject_to"]]):
            label = Label.of(name, self._study.probes[name])
            read = partial(history_of_probe, objective=wanted["objective"], name=name)
            yield self._along(f"history_probe_{name}", label, read)
        violation = Label("largest share by which a constraint is broken")
        yield self._along(
            "search_violation", violation, self._each(lambda one: one.violation)
        )

    @staticmethod
    def _each(read: Callable[[Evaluation], float]) -> Reader:
        return lambda found: list(map(read, found.history))

    def _by_case(self, read: Callable[[BestDesign], Any]) -> Array:
        """A point that is skipped has NaN, or no text."""
        found = [
            None if best is None else np.asarray(read(best)) for best in self._designs
        ]
        like = next(one for one in found if one is not None)
        missing = np.full(like.shape, "" if like.dtype.kind == "U" else math.nan)
        values = np.array([missing if one is None else one for one in found])
        return values if like.dtype.kind == "U" else values.astype(float)

    def _of_the_best(self, read: Reader) -> Array:
        return self._by_case(lambda best: read(best.found))

    def _by_start(self, read: Reader) -> Array:
        return self._by_case(lambda best: list(map(read, best.starts)))

    def _along(self, name: str, label: Label, read: Reader) -> Variable:
        count = len(self.axes()[EVALUATION])
        values = self._by_start(
            lambda found: [*read(found), *[math.nan] * count][:count]
        )
        words = f"{label.name} in each design of a search"
        return Variable(name, (START, EVALUATION), values, words, label.units)
