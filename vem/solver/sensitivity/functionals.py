"""Results of one solution, in the form that a derivative needs.

Each is set up at one design, and need be right only to first order beside it. So a maximum is the
value at a fixed point, and an integral has a fixed rule.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.model.parameters import Roles
from vem.problem.model.probes import STEERING, ProbeSpec
from vem.solver.accuracy.probes import At
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results import stringers
from vem.solver.results.mass import total_mass
from vem.solver.results.quantity import Quantity
from vem.solver.sensitivity.fields import FieldSeed
from vem.solver.sensitivity.samples import Sampled, rates_by_row, seeds_of_a_sum
from vem.solver.sensitivity.seeds import Seeds
from vem.solver.sensitivity.states import Snapshot

# The quantities that start so need no material.
_KINEMATIC = (
    "u", "gradient", "velocity", "pressure", "displacement", "deflection", "rotation", "strain",
    "curvature",
)  # fmt: skip


class Functional(ABC):
    """`base` is the solution that it was set up at."""

    base: Approximation

    @abstractmethod
    def value(self, snapshot: Snapshot) -> float: ...

    @abstractmethod
    def seeds(self) -> Seeds: ...

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        """Those of a material that may change it though the solution stays, in `on` alone."""
        return names

    def on(self, domain: Domain) -> float:
        """With the same solution, but the data of another design."""
        return self.value(Snapshot(replace(self.base, domain=domain)))

    def field_seeds(self) -> Iterable[FieldSeed]:
        """What it says itself of how the material changes it, in place of `on`."""
        return ()


@dataclass(eq=False)
class Mass(Functional):
    base: Approximation

    def value(self, snapshot: Snapshot) -> float:
        return total_mass(snapshot.approximation.domain)

    def seeds(self) -> Seeds:
        return Seeds.none(self.base)

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return names & roles.in_inertias


class Samples(NamedTuple):
    """Points with their cells, their weights, and on a boundary their normals (2, points)."""

    cells: Array
    points: Array
    weights: Array
    normals: Array | None = None

    @classmethod
    def joined(cls, parts: "list[Samples]") -> "Samples":
        cells, points, weights, normals = zip(*parts, strict=True)
        return cls(
            np.concatenate(cells),
            np.concatenate(points),
            np.concatenate(weights),
            None if normals[0] is None else np.hstack(normals),
        )

    def take(self, which: Array) -> "Samples":
        normals = None if self.normals is None else self.normals[:, which]
        return Samples(
            self.cells[which], self.points[which], self.weights[which], normals
        )

    def values_of(self, quantity: Quantity, of: Approximation) -> Array:
        return quantity.at(of, self.cells, self.points, self.normals)


@dataclass(eq=False)
class WeightedSum(Functional):
    """Of a quantity at some points."""

    base: Approximation
    text: str
    samples: Samples

    @cached_property
    def _quantity(self) -> Quantity:
        return Quantity(self.base.domain.problem, self.text)

    @cached_property
    def _sampled(self) -> Sampled:
        return Sampled.of(self.base)

    def _sum(self, of: Approximation, samples: Samples) -> float:
        quantity = self._quantity
        if quantity.names != [self.text]:
            # A formula holds the values of its parameters.
            quantity = Quantity(of.domain.problem, self.text)
        return float(samples.weights @ samples.values_of(quantity, of))

    def value(self, snapshot: Snapshot) -> float:
        return self._sum(snapshot.approximation, self.samples)

    def on(self, domain: Domain) -> float:
        return self._sum(replace(self._sampled, domain=domain), self.samples)

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        if all(name.startswith(_KINEMATIC) for name in self._quantity.names):
            return names & roles.in_words(self.text)
        return names

    def seeds(self) -> Seeds:
        quantity = self._quantity
        cells, points, weights, normals = self.samples
        if set(quantity.names) <= {STEERING}:
            return Seeds.none(self.base)
        sides = (
            stringers.located(self.base, cells, points, normals)
            if quantity.is_on_stringers
            else []
        )
        resultants = stringers.resultants_at(self.base, sides, len(cells))

        def terms(of: Approximation, on_stringers: Array = resultants) -> Array:
            named = stringers.named_resultants(on_stringers)
            return weights * quantity.at(of, cells, points, normals, named)

        seeds = seeds_of_a_sum(terms, self.base, cells, points)
        if sides:
            sizes = np.abs(resultants).max(axis=0)
            rates = rates_by_row(
                lambda values: terms(self._sampled, values.T),
                resultants.T,
                np.where(sizes > 0, sizes, 1),
            )
            for beam, side, own, rows in sides:
                by_dof = beam.resultant_rates(self.base)[side, :, : len(rates)]
                on_resultants = (rates[:, own] @ rows).T
                np.add.at(
                    seeds.dofs, beam.dofs[side], np.tensordot(on_resultants, by_dof)
                )
        return seeds


@dataclass(eq=False)
class AtAMovingPoint(WeightedSum):
    """A probe whose point has formulas. It stays in its cell, since the next has other values."""

    probe: ProbeSpec
    design: Mapping[str, float]

    def value(self, snapshot: Snapshot) -> float:
        of = snapshot.approximation
        _, points = At(self.probe, self.design).place(of.domain)
        return self._sum(of, self.samples._replace(points=points))

    def on(self, domain: Domain) -> float:
        return Functional.on(self, domain)

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return names


@dataclass(eq=False)
class Scaled(Functional):
    """Another one, of so many times the solution."""

    base: Approximation
    factor: float
    inner: Functional

    def value(self, snapshot: Snapshot) -> float:
        return self.inner.value(Snapshot(snapshot.approximation.times(self.factor)))

    def seeds(self) -> Seeds:
        seeds = Seeds.none(self.base)
        seeds.add(self.factor, self.inner.seeds())
        return seeds

    def explicit_among(self, names: set[str], roles: Roles) -> set[str]:
        return self.inner.explicit_among(names, roles)

    def on(self, domain: Domain) -> float:
        return self.inner.on(domain)
