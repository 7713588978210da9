"""The path between two of its points, as the cubic with their directions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from vem.arrays import Array
from vem.solver.nonlinear.distance import Metric

# An arc's factor that slows to this share of its mean rate may hide two limit points.
_NEARLY_LEVEL = 0.3


class End(Protocol):
    @property
    def point(self) -> Array: ...

    @property
    def direction(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class Arc:
    """Its parameter runs from 0 at the `start` to 1 at the `end`."""

    start: Array
    end: Array
    leaving: Array
    arriving: Array
    metric: Metric

    @classmethod
    def between(cls, first: End, second: End, metric: Metric) -> "Arc":
        return cls(first.point, second.point, first.direction, second.direction, metric)

    @cached_property
    def chord(self) -> Array:
        return self.end - self.start

    @cached_property
    def length(self) -> float:
        return self.metric.length(self.chord)

    @cached_property
    def bends(self) -> tuple[float, float]:
        """The angles of its two ends against the chord."""
        angle = self.metric.angle
        return angle(self.leaving, self.chord), angle(self.arriving, self.chord)

    @cached_property
    def _velocities(self) -> Array:
        return self.length * np.array(
            [self.metric.unit(self.leaving), self.metric.unit(self.arriving)]
        )

    def at(self, s: float) -> Array:
        leaving, arriving = self._velocities - self.chord
        return (
            self.start
            + s * self.chord
            + s * (1 - s) * ((1 - s) * leaving - s * arriving)
        )

    def direction_at(self, s: float) -> Array:
        leaving, arriving = self._velocities - self.chord
        return self.chord + (1 - s) * (1 - 3 * s) * leaving - s * (2 - 3 * s) * arriving

    @cached_property
    def _factor(self) -> Any:
        # Every job imports this module, and few need SciPy's slow-loading splines.
        from scipy.interpolate import CubicHermiteSpline

        return CubicHermiteSpline(
            [0, 1], [self.start[-1], self.end[-1]], self._velocities[:, -1]
        )

    def where_factor_is(self, factor: float) -> float:
        """It must lie between those of the ends."""
        roots = self._factor.solve(factor, extrapolate=False)
        is_nearer_the_end = abs(self.end[-1] - factor) < abs(self.start[-1] - factor)
        return float(roots[0]) if len(roots) else float(is_nearer_the_end)

    def where_factor_turns(self) -> float:
        roots = self._factor.derivative().roots(extrapolate=False)
        return float(roots[0]) if len(roots) else 0.5

    @property
    def may_hide_a_snap(self) -> bool:
        """Whether the factor rises, or falls, at both ends, and hardly does so in between."""
        first, last = self._velocities[:, -1]
        if first * last <= 0:
            return False
        # The rate is a parabola, whose mean is the chord's.
        middle = (6 * self.chord[-1] - first - last) / 4
        s = np.linspace(0, 1, 11)
        rates = (
            first * (1 - s) * (1 - 2 * s)
            + 4 * middle * s * (1 - s)
            + last * s * (2 * s - 1)
        )
        return bool(
            (rates * np.sign(first)).min() < _NEARLY_LEVEL * min(abs(first), abs(last))
        )
