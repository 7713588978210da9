"""One run of SciPy's SLSQP, on the problem in its bound form:

    maximize β, with each gain ≥ β, each slack ≥ 0, and each variable between 0 and 1.

The least of several gains has a kink where two of them cross, as coinciding modes do. This form
has none.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.optimize import linprog, minimize

from vem.arrays import Array


@dataclass(frozen=True)
class _Settings:
    # The relative change of the objective at which a run ends, and the slack that counts as none.
    tolerance: float = 1e-5
    # How far below zero a failed design's values are put, so that the line search steps back.
    penalty: float = 10.0
    # A run ends after so many designs that are no better than earlier ones, as where a mesh changes
    # its cells.
    patience: int = 15
    # In picking the design to go on from, a violation counts so many times as much as a gain.
    price: float = 10.0
    # At an optimum, no move by this share of the ranges promises that relative gain.
    small_move: float = 1e-2
    no_gain: float = 1e-3


SETTINGS = _Settings()


class Landscape(Protocol):
    """Its rows are relative values that are to be large. They are None for a design that fails."""

    def values(self, x: Array) -> Array | None: ...

    def rates(self, x: Array) -> Array | None: ...


class Rows(NamedTuple):
    """Masks: the least of the `gains` is maximized, and the `slacks` may not be negative."""

    gains: Array
    slacks: Array

    def gain(self, values: Array) -> float:
        return float(values[self.gains].min())

    def violation(self, values: Array) -> float:
        return float(-values[self.slacks].min(initial=0))

    def merit(self, values: Array) -> tuple[float, float]:
        """Any design that is feasible is better than any that is not."""
        return -max(self.violation(values) - SETTINGS.tolerance, 0), self.gain(values)


class Ending(NamedTuple):
    """The design to go on from, and whether it is a local optimum."""

    x: Array
    is_stationary: bool


class _Stop(Exception):
    """SciPy has no other way to end a run from within a function."""


class Descent:
    """It ends early once the gain is `enough`. `best` is there however it ends.

    first_step: the share of its range by which that moves the most telling variable.
    """

    def __init__(
        self,
        landscape: Landscape,
        rows: Rows,
        start: Array,
        first_step: float,
        enough: float = np.inf,
    ) -> None:
        self._first_step = first_step
        self._is_satisfied = False
        self._landscape = landscape
        self._rows = rows
        self._enough = enough
        self._start = start
        self._seen: set[bytes] = set()
        self._solved: list[tuple[Array, Array]] = []
        self._last_gain = 0

    @property
    def best(self) -> Array:
        return self._best_by(self._rows.merit)

    def _best_by(self, merit: Callable[[Array], Any]) -> Array:
        if not self._solved:
            return self._start
        return max(self._solved, key=lambda pair: merit(pair[1]))[0]

    def run(self) -> Ending:
        with suppress(_Stop):
            self._slsqp(self._start)
        rows = self._rows
        x = self._best_by(
            lambda one: rows.gain(one) + SETTINGS.price * rows.merit(one)[0]
        )
        return Ending(x, self._is_stationary(x) or self._has_confirmed(x))

    def _has_confirmed(self, x: Array) -> bool:
        """SLSQP may stop early, so it is trusted only where it has started from its optimum."""
        if not self._is_satisfied:
            return False
        first = self._rows.gain(self._solved[0][1])
        last = next(self._rows.gain(values) for own, values in self._solved if own is x)
        return abs(last - first) < SETTINGS.no_gain

    def _slsqp(self, start: Array) -> None:
        gains, slacks = self._rows
        values, rates = self._values(start), self._rates(start)
        if values is None:
            return
        # SLSQP starts from a unit Hessian, so the size of the gains sets its first step.
        steepest = np.abs(rates[gains][values[gains].argmin()]).max()
        scale = self._first_step / max(steepest, SETTINGS.small_move)
        first = values[gains].min()
        is_used = gains | slacks

        def constraints(z: Array) -> Array:
            found = self._values(z[:-1])
            if found is None:
                return np.full(np.count_nonzero(is_used), -SETTINGS.penalty * scale)
            return (scale * (found - first * gains) - z[-1] * gains)[is_used]

        def jacobian(z: Array) -> Array:
            return np.column_stack([scale * self._rates(z[:-1]), -1.0 * gains])[is_used]

        slope = np.append(np.zeros(len(start)), -1.0)
        found = minimize(
            lambda z: -z[-1],
            np.append(start, 0),
            jac=lambda _: slope,
            method="SLSQP",
            bounds=[(0, 1)] * len(start) + [(None, None)],
            constraints={"type": "ineq", "fun": constraints, "jac": jacobian},
            options={"maxiter": 100_000, "ftol": SETTINGS.tolerance * scale},
        )
        self._is_satisfied = found.success and len(self._solved) == len(self._seen)

    def _values(self, x: Array) -> Array | None:
        x = np.clip(x, 0, 1)
        values = self._landscape.values(x)
        if x.tobytes() in self._seen:
            return values
        self._seen.add(x.tobytes())
        if values is not None:
            self._take_note(x, values)
        if len(self._seen) - self._last_gain > SETTINGS.patience:
            raise _Stop
        return values

    def _take_note(self, x: Array, values: Array) -> None:
        merit = self._rows.merit(values)
        earlier = np.reshape(
            [self._rows.merit(one) for _, one in self._solved], (-1, 2)
        )
        if (merit > earlier + SETTINGS.tolerance).any(axis=1).all():
            self._last_gain = len(self._seen)
        self._solved.append((x, values))
        if merit >= (0, self._enough):
            raise _Stop

    def _rates(self, x: Array) -> Array:
        rates = self._landscape.rates(np.clip(x, 0, 1))
        if rates is None:
            raise _Stop
        return rates

    def _is_stationary(self, x: Array) -> bool:
        """By a linear program, so that it owes nothing to the way in which the run ended."""
        values = self._landscape.values(x)
        if values is None or self._rows.gain(values) >= self._enough:
            return False
        rates = self._landscape.rates(x)
        if rates is None:
            return False
        gains, slacks = self._rows
        room = np.where(gains, values - self._rows.gain(values), np.maximum(values, 0))
        is_used = gains | slacks
        moves = np.clip(
            np.column_stack([-x, 1 - x]), -SETTINGS.small_move, SETTINGS.small_move
        )
        found = linprog(
            np.append(np.zeros(len(x)), -1.0),
            A_ub=np.column_stack([-rates, 1.0 * gains])[is_used],
            b_ub=room[is_used],
            bounds=[*moves.tolist(), (None, None)],
        )
        return bool(found.success and found.x[-1] < SETTINGS.no_gain)
