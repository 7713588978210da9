"""The smooth problem of one round of a search.

It repeats the discrete choices of the design that the round starts from, its anchor. Each of the
lowest modes has a row of its own, and an extreme is an aggregate, moved so that it is true there.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.model.probes import OF_A_SPECTRUM
from vem.solver.design.analysed import Spectral
from vem.solver.design.derivatives import rough_derivatives
from vem.solver.design.descent import Rows
from vem.solver.design.design import Design, Trial
from vem.solver.design.goals import LARGER, Demand, Goal
from vem.solver.design.ledger import Entry, Ledger
from vem.solver.design.targets import Target
from vem.solver.sensitivity.aggregates import Smoothing


@dataclass(frozen=True)
class _Settings:
    # Of a panel at its optimum, up to three modes were seen to coincide.
    modes: int = 4
    # The most zones of an extreme each way. Each costs an adjoint solve, if it is of a solution.
    zones: int = 6
    zones_of_a_solution: int = 3
    # An aggregate aims this share within its limit, since it is true only at the anchor.
    margin: float = 2e-4


SETTINGS = _Settings()

# It is told of each design, with the means to get each demand's value or the reason for a failure.
Witness = Callable[[Array, Callable[[], Array | str]], None]


class Piece(NamedTuple):
    """A smooth part of a demand, by that one's number."""

    demand: int
    target: Target


def spare_modes(goal: Goal) -> int:
    """Those that an anchor needs, to tell which pieces there are."""
    return SETTINGS.modes - 1 if any(target.mode for target in goal.targets) else 0


def rival_modes(design: Design, demand: Demand) -> list[int]:
    """Those that could take the place of its own, so that its value is the worst of theirs."""
    target = demand.target
    spectral = design.of(target.analysis)
    if not isinstance(spectral, Spectral) or not target.mode:
        return [target.mode]
    rate = 1.0
    if target.kind not in OF_A_SPECTRUM:
        rate = spectral.rate_with_the_factor(
            target, spectral.reading(target).functional
        )
    step = 1 if rate * demand.way > 0 else -1
    numbers = range(target.mode, target.mode + step * SETTINGS.modes, step)
    values = spectral.found.eigenvalues
    return [n for n in numbers if 0 < n <= len(values) and values[n - 1]] or [
        target.mode
    ]


def _smoothings(
    goal: Goal, demand: Demand, size: float, sharpness: float
) -> Sequence[Smoothing | None]:
    """There are about as many zones as variables, since so many peaks can be of one height."""
    target = demand.target
    if not target.is_an_extreme:
        return [None]
    most = SETTINGS.zones_of_a_solution if target.analysis else SETTINGS.zones
    # A maximum that is to be large is as good as its best zone, and not as its worst.
    is_the_worst = (target.kind == "minimum") == (demand.way == LARGER)
    count = min(most, ceil(len(goal.variables.bounds) ** 0.5)) if is_the_worst else 1
    zones = product(range(count), range(count))
    return [Smoothing(float(size), sharpness, zone, count) for zone in zones]


class Round:
    """examined: the anchor's true values and rival modes. sizes: what each demand is held against.

    sharpness: a size over the width of an aggregate. failures: of designs to give derivatives.
    """

    def __init__(
        self,
        goal: Goal,
        anchor: Design,
        examined: Entry,
        sizes: Array,
        sharpness: float,
        ledger: Ledger,
        witness: Witness,
    ) -> None:
        self._goal = goal
        self._anchor = anchor
        self._ledger = ledger
        self._witness = witness
        self._pieces = [
            Piece(number, replace(demand.target, mode=mode, smoothing=smoothing))
            for number, demand in enumerate(goal.demands)
            for mode in examined["modes"][number]
            for smoothing in _smoothings(goal, demand, sizes[number], sharpness)
        ]
        self._owners = np.array([piece.demand for piece in self._pieces])
        demands = [goal.demands[number] for number in self._owners]
        self._slopes = np.array([one.way for one in demands]) / sizes[self._owners]
        self._limits = np.array([one.limit or 0 for one in demands])
        is_smoothed = np.array([bool(piece.target.smoothing) for piece in self._pieces])
        self._margins = SETTINGS.margin * (is_smoothed & (self._owners > 0))
        self.rows = Rows(gains=self._owners == 0, slacks=self._owners > 0)
        self._name = [
            anchor.values,
            np.ravel(anchor.model.method.p).tolist(),
            anchor.model.splits,
            sharpness,
        ]
        self._last: tuple[dict[str, float], Trial] | None = None
        self.failures: list[str] = []
        self._offsets = np.zeros(len(self._pieces))
        if is_smoothed.any():
            self._offsets = is_smoothed * self._offsets_from(
                np.array(examined["values"])
            )

    def _offsets_from(self, truths: Array) -> Array:
        smooth = self._of_a_design("values", self._anchor.values).get("values")
        if smooth is None:
            return np.zeros(len(self._pieces))
        return (truths - self._worst(np.array(smooth)))[self._owners]

    def _worst(self, values: Array) -> Array:
        """Each demand's value, from those of its pieces."""
        return np.array(
            [
                demand.way * (demand.way * values[self._owners == number]).min()
                for number, demand in enumerate(self._goal.demands)
            ]
        )

    def _trial(self, values: dict[str, float]) -> Trial:
        """The optimizer asks for the derivatives of the design that it has just had solved."""
        if self._last is None or self._last[0] != values:
            targets = [piece.target for piece in self._pieces]
            self._last = values, Trial(self._anchor, values, targets)
        return self._last[1]

    def _entry(self, kind: str, x: Array) -> Entry:
        values = {
            **self._anchor.values,
            **self._goal.variables.values_at(self._ledger.as_recorded(x)),
        }
        return self._of_a_design(kind, values)

    def _of_a_design(self, kind: str, values: dict[str, float]) -> Entry:
        variables = self._goal.variables

        def work() -> Entry:
            trial = self._trial(values)
            if kind == "values":
                return {kind: trial.results().tolist()}
            ranges = list(variables.ranges.values())
            return {
                kind: (rough_derivatives(trial, variables.ranges) * ranges).tolist()
            }

        return self._ledger.once(json.dumps([kind, *self._name, values]), work)

    def demands_at(self, x: Array) -> Array | str:
        """The value of each, or why there is none."""
        entry = self._entry("values", x)
        if "failure" in entry:
            return str(entry["failure"])
        return self._worst(np.array(entry["values"]) + self._offsets)

    def values(self, x: Array) -> Array | None:
        self._witness(x, lambda: self.demands_at(x))
        found = self._entry("values", x).get("values")
        if found is None:
            return None
        return self._slopes * (found + self._offsets - self._limits) - self._margins

    def rates(self, x: Array) -> Array | None:
        if "failure" in self._entry("values", x):
            return None
        entry = self._entry("rates", x)
        if "failure" in entry:
            self.failures.append(entry["failure"])
            return None
        return self._slopes[:, None] * np.array(entry["rates"])
