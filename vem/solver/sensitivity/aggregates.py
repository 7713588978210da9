"""Smooth stand-ins for an extreme: Kreisselmeier and Steinhauser's width·ln Σ exp(value/width).

The sum runs over samples of the part. It exceeds their maximum by at most width·ln(their number),
and a minimum's width is negative.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.parameters import Roles
from vem.problem.model.probes import STEERING
from vem.solver.assembly.material_points import AtPoints
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.extrema import sample_grid
from vem.solver.results.plies import turning_fields
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part
from vem.solver.sensitivity.functionals import Functional, Samples, WeightedSum
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Snapshot

# A sample with less of the weight is left out of the derivative.
_LEAST_WEIGHT = 1e-9


def samples_of(part: Part) -> Samples:
    grids = []
    for patches in part.patches():
        points, elements, normals = patches.at(*sample_grid(patches))
        cells = np.repeat(patches.cells, elements.shape[1])
        grids.append(Samples(cells, points, np.ones(len(cells)), normals))
    return Samples.joined(grids)


def _smoothed(values: Array, width: float) -> tuple[float, Array]:
    """And its derivative by each value."""
    exponents = values / width
    weights = np.exp(exponents - exponents.max())
    total = weights.sum()
    return float(width * (exponents.max() + np.log(total))), weights / total


def aggregate(
    of: Approximation, quantity: Quantity, samples: Samples, width: float
) -> tuple[float, Functional]:
    if quantity.text == STEERING and width > 0:
        steering = Steering(of, samples, width)
        turns = list(steering.turns(of))
        if turns and all(turn.field.is_known for turn in turns):
            return steering.value(Snapshot(of)), steering
    values = samples.values_of(quantity, of)
    if not np.isfinite(values).all():
        raise VemError(f"{quantity.text!r} has no value at some points")
    value, weights = _smoothed(values, width)
    kept = samples._replace(weights=weights).take(weights > _LEAST_WEIGHT)
    return value, WeightedSum(of, quantity.text, kept)


class _Turn(NamedTuple):
    """One ply's angle and its slopes, at the samples of its region."""

    field: Field
    sites: tuple[Array, Array, Array]


@dataclass(eq=False)
class Steering(Functional):
    """That of the steering curvature, with a value for each ply and each sign.

    The largest of those at a point would have a kink wherever two plies turn alike.
    """

    base: Approximation
    samples: Samples
    width: float

    def turns(self, of: Approximation) -> Iterator[_Turn]:
        cells, points, *_ = self.samples
        inside = points.T + AtPoints(of, cells, points).inward
        for physics, own in of.domain.by_region(cells):
            for field in turning_fields(physics):
                yield _Turn(field, (inside[0, own], inside[1, own], cells[own]))

    def _smoothed(self, at_sites: list[Array]) -> tuple[float, Array]:
        """And its derivative by each signed curvature."""
        signed = np.concatenate(
            [
                along_x * np.cos(angle) + along_y * np.sin(angle)
                for angle, along_x, along_y in at_sites
            ]
        )
        value, (of_plus, of_minus) = _smoothed(np.array([signed, -signed]), self.width)
        return value, of_plus - of_minus

    def value(self, snapshot: Snapshot) -> float:
        turns = self.turns(snapshot.approximation)
        return self._smoothed([field(*sites) for field, sites in turns])[0]

    def seeds(self) -> Seeds:
        return Seeds.none(self.base)

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return set()

    def parameter_seeds(self) -> Iterator[tuple[Expr, float]]:
        turns = list(self.turns(self.base))
        at_sites = [field(*sites) for field, sites in turns]
        _, weights = self._smoothed(at_sites)
        ends = np.cumsum([values.shape[1] for values in at_sites])
        parts = zip(turns, at_sites, np.split(weights, ends[:-1]), strict=True)
        for (field, sites), (angle, along_x, along_y), own in parts:
            cos, sin = np.cos(angle), np.sin(angle)
            rates = along_y * cos - along_x * sin, cos, sin
            seeds = {number: (own * rate)[None] for number, rate in enumerate(rates)}
            for symbol, (seed,) in field.pulled_back(*sites, seeds).items():
                yield symbol, seed
