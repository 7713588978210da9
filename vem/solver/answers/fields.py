"""The named fields of a solution, at points of known cells."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import mean_moments
from vem.memo import Memo
from vem.problem.fields import Field
from vem.problem.operators import STRAIN_RATE, VECTOR_GRADIENT
from vem.problem.physics import Physics
from vem.problem.quantities import fields_of
from vem.solver.approximation import Approximation, values_at


@dataclass(frozen=True, eq=False)
class AtPoints:
    """Each array is (components, points). Every point lies in its cell."""

    approximation: Approximation
    cells: Array
    points: Array

    def data(self, field_of: Callable[[Physics], Field | None]) -> Array:
        """On an edge where they jump, those of the point's own cell."""
        domain = self.approximation.domain
        inward = 1e-7 * (domain.geometry.middles[self.cells] - self.points).T
        return domain.sampled(field_of, self.cells, self.points.T, inward)

    @cached_property
    def values(self) -> Array:
        return self.approximation.at(self.cells, self.points)

    @property
    def derivative(self) -> Array:
        operator = self.approximation.domain.operator
        return self.values[operator.n_components :][: operator.n_fields]

    @cached_property
    def flux(self) -> Array:
        """M (D u - ε₀) + ρ I, on the whole thickness."""
        domain, strain = self.approximation.domain, self.derivative
        if any(physics.initial_flux for physics in domain.physics):
            strain = strain - values_at(
                domain, _initial_strain, len(strain), self.cells, self.points
            )
        flux, middles = np.empty_like(strain), domain.geometry.middles
        for number in np.unique(domain.physics_of[self.cells]):
            group = np.flatnonzero(domain.physics_of[self.cells] == number)
            cells, points = self.cells[group], self.points[group]
            coefficient, inward = domain.physics[number].coefficient, middles[cells] - points
            entries = coefficient.entries.from_inside(
                points[:, 0], points[:, 1], cells, 1e-7 * inward.T
            )
            flux[:, group] = np.einsum("abp,bp->ap", entries[coefficient.layout], strain[:, group])
        if domain.operator.is_solenoidal:
            flux[domain.operator.diagonal] += self.values[-1]
        return flux


def _initial_strain(physics: Physics, batch: Batch, memo: Memo) -> Array:
    """Of the degree of the strain. A large bulk modulus would magnify what lies beyond."""
    if physics.law.initial_strain is None:
        return np.zeros((len(batch), physics.operator.n_fields, n_polynomials(batch.p - 1)))
    return mean_moments(physics.law.initial_strain, batch, batch.p - 1, memo)


def _diffusion(at: AtPoints) -> dict[str, Array]:
    return {"u": at.values[0], "gradient": at.derivative.T, "flux": at.flux.T}


def _elasticity(at: AtPoints) -> dict[str, Array]:
    xx, yy, xy = stress = at.flux / at.data(lambda physics: physics.law.thickness)
    fields = {"displacement": at.values[:2].T, "strain": at.derivative.T, "stress": stress.T}
    known, zz = fields_of(at.approximation.domain.problem), 0
    if "stress_zz" in known:
        poisson, swelling = at.data(lambda physics: physics.law.across)
        zz = fields["stress_zz"] = poisson * (xx + yy) - swelling
    if "von_mises" in known:
        squares = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
        fields["von_mises"] = np.sqrt(squares / 2 + 3 * xy**2)
    return fields


def _stokes(at: AtPoints) -> dict[str, Array]:
    pressure, gradient, stress = at.values[-1], at.derivative, at.flux
    if at.approximation.domain.operator is STRAIN_RATE:
        # Both forms give whole tensors.
        gradient = at.approximation.at(at.cells, at.points, VECTOR_GRADIENT)[2:-1]
        pressure, stress = -pressure, stress[[0, 2, 2, 1]]
    velocity = at.values[:2].T
    return {"velocity": velocity, "pressure": pressure, "gradient": gradient.T, "stress": stress.T}


_FIELDS = {"diffusion": _diffusion, "elasticity": _elasticity, "stokes": _stokes}


def fields_at(approximation: Approximation, cells: Array, points: Array) -> dict[str, Array]:
    """Each is (points,) or (points, components), and NaN for the cell -1."""
    inside, of_kind = cells >= 0, _FIELDS[approximation.domain.operator.name]
    if len(cells) and inside.all():
        return of_kind(AtPoints(approximation, cells, points))
    fields = {
        name: np.full((len(cells), *[len(components)] * bool(components)), np.nan)
        for name, components in fields_of(approximation.domain.problem).items()
    }
    if inside.any():
        for name, values in fields_at(approximation, cells[inside], points[inside]).items():
            fields[name][inside] = values
    return fields
