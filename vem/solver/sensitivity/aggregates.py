"""Smooth stand-ins for an extreme: Kreisselmeier and Steinhauser's width·ln Σ exp(value/width).

The sum runs over samples of the part, and exceeds their maximum by at most width·ln(their number).
An optimum has many peaks of one height, and one aggregate of all would bend too sharply for the
optimizer. So each zone of the part has its own, in which the values beyond the zone fade out.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.rates.projection import Sites
from vem.errors import VemError
from vem.problem.formulas.fields import Field
from vem.problem.model.parameters import Roles
from vem.problem.model.probes import STEERING
from vem.solver.assembly.material_points import AtPoints
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.extrema import sample_grid
from vem.solver.results.plies import turning_fields
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part
from vem.solver.sensitivity.fields import FieldSeed
from vem.solver.sensitivity.functionals import Functional, Samples, WeightedSum
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Snapshot


@dataclass(frozen=True)
class _Settings:
    # A sample with less of the weight is left out of the derivative.
    least_weight: float = 1e-7
    # At one zone's distance from a zone, a value has lost so many times its size.
    fading: float = 4.0


SETTINGS = _Settings()


class Smoothing(NamedTuple):
    """size: that of the values. sharpness: that over the width.

    zone: its column and its row, among `n_zones` each way.
    """

    size: float
    sharpness: float
    zone: tuple[int, int] = (0, 0)
    n_zones: int = 1

    def of(self, values: Array, places: Array) -> tuple[float, Array]:
        """The smooth maximum, and its derivative by each value. Places run from 0 to 1."""
        from_the_middle = np.abs(self.n_zones * places - self.zone - 0.5)
        beyond = (np.maximum(from_the_middle - 0.5, 0) ** 2).sum(axis=1)
        exponents = self.sharpness * (values / self.size - SETTINGS.fading * beyond)
        highest = exponents.max()
        weights = np.exp(exponents - highest)
        total = weights.sum()
        return float(
            self.size / self.sharpness * (highest + np.log(total))
        ), weights / total


class _Turn(NamedTuple):
    """One ply's angle and its slopes, at the samples with these numbers."""

    field: Field
    numbers: Array
    sites: Sites


class Survey:
    """A quantity at the samples of a part. `sign` is 1 for its maximum, and -1 for its minimum."""

    def __init__(
        self, of: Approximation, quantity: Quantity, part: Part, sign: int
    ) -> None:
        self._of = of
        self._quantity = quantity
        self._sign = sign
        grids = []
        for patches in part.patches():
            points, elements, normals = patches.at(*sample_grid(patches))
            cells = np.repeat(patches.cells, elements.shape[1])
            grids.append(Samples(cells, points, np.ones(len(cells)), normals))
        self.samples = Samples.joined(grids)
        points = self.samples.points
        # A straight boundary has no width.
        spans = np.maximum(np.ptp(points, axis=0), 1e-3 * np.ptp(points, axis=0).max())
        self.places = (points - points.min(axis=0)) / spans

    @cached_property
    def _values(self) -> Array:
        values = self.samples.values_of(self._quantity, self._of)
        if not np.isfinite(values).all():
            raise VemError(f"{self._quantity.text!r} has no value at some points")
        return values

    @cached_property
    def _curvatures(self) -> "Curvatures | None":
        if self._quantity.text != STEERING or self._sign < 0:
            return None
        found = Curvatures(self._of, self)
        is_known = found.turns and all(turn.field.is_known for turn in found.turns)
        return found if is_known else None

    def aggregate(self, smoothing: Smoothing) -> tuple[float, Functional]:
        if curvatures := self._curvatures:
            return curvatures.smoothed(smoothing)[0], Steering(
                self._of, curvatures, smoothing
            )
        value, weights = smoothing.of(self._sign * self._values, self.places)
        kept = self.samples._replace(weights=weights).take(
            weights > SETTINGS.least_weight
        )
        return self._sign * value, WeightedSum(self._of, self._quantity.text, kept)


class Curvatures:
    """Those of each ply's fibres, with either sign.

    The largest at a point would have a kink wherever two plies turn alike.
    """

    def __init__(self, of: Approximation, survey: Survey) -> None:
        self.survey = survey
        cells, points, *_ = survey.samples
        x, y = points.T + AtPoints(of, cells, points).inward
        self.turns = [
            _Turn(field, own, (x[own], y[own], cells[own]))
            for physics, own in of.domain.by_region(cells)
            for field in turning_fields(physics)
        ]

    @cached_property
    def _signed(self) -> tuple[Array, Array]:
        """The curvatures, and their derivatives by the angle and by its two slopes."""
        angle, along_x, along_y = np.hstack(
            [turn.field(*turn.sites) for turn in self.turns]
        )
        cos, sin = np.cos(angle), np.sin(angle)
        return along_x * cos + along_y * sin, np.array(
            [along_y * cos - along_x * sin, cos, sin]
        )

    def smoothed(self, smoothing: Smoothing) -> tuple[float, Array]:
        """And its derivative by each signed curvature."""
        signed, _ = self._signed
        places = self.survey.places[
            np.concatenate([turn.numbers for turn in self.turns])
        ]
        value, (of_plus, of_minus) = smoothing.of(np.array([signed, -signed]), places)
        return value, of_plus - of_minus

    def seeds(self, smoothing: Smoothing) -> Iterator[FieldSeed]:
        rates = self._signed[1] * self.smoothed(smoothing)[1]
        ends = np.cumsum([len(turn.numbers) for turn in self.turns])
        for turn, own in zip(
            self.turns, np.split(rates, ends[:-1], axis=1), strict=True
        ):
            yield FieldSeed(turn.field, self, turn.sites, dict(enumerate(own)))


@dataclass(eq=False)
class Steering(Functional):
    base: Approximation
    curvatures: Curvatures
    smoothing: Smoothing

    def value(self, snapshot: Snapshot) -> float:
        moved = Curvatures(snapshot.approximation, self.curvatures.survey)
        return moved.smoothed(self.smoothing)[0]

    def seeds(self) -> Seeds:
        return Seeds.none(self.base)

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return set()

    def field_seeds(self) -> Iterator[FieldSeed]:
        return self.curvatures.seeds(self.smoothing)
