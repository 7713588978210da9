"""The named fields of a solution, at points of known cells."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import mean_moments
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.model.quantities import fields_of
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import STRAIN_RATE, VECTOR_GRADIENT
from vem.solver.dofs.approximation import Approximation, values_at
from vem.solver.results.plates import plate_fields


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
    def coefficient(self) -> Array:
        """M: (fields, fields, points)."""
        domain = self.approximation.domain
        matrices = np.empty((domain.operator.n_fields,) * 2 + (len(self.cells),))
        for number in np.unique(domain.physics_of[self.cells]):
            group = np.flatnonzero(domain.physics_of[self.cells] == number)
            cells, points = self.cells[group], self.points[group]
            own, inward = (
                domain.physics[number].coefficient,
                domain.geometry.middles[cells] - points,
            )
            entries = own.entries.from_inside(points[:, 0], points[:, 1], cells, 1e-7 * inward.T)
            matrices[:, :, group] = entries[own.layout]
        return matrices

    @cached_property
    def flux(self) -> Array:
        """M (D u - ε₀) + ρ I, on the whole thickness."""
        domain, strain = self.approximation.domain, self.derivative
        if any(physics.initial_flux for physics in domain.physics):
            strain = strain - values_at(
                domain, _initial_strain, len(strain), self.cells, self.points
            )
        flux = np.einsum("abp,bp->ap", self.coefficient, strain)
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


_FIELDS: dict[str, Callable[[AtPoints], Mapping[str, Array | Callable[[], Array]]]] = {
    "diffusion": _diffusion,
    "elasticity": _elasticity,
    "stokes": _stokes,
    "plate": plate_fields,
}


class _OnDemand(Mapping[str, Array]):
    def __init__(self, fields: Mapping[str, Array | Callable[[], Array]]) -> None:
        self._fields = dict(fields)

    def __getitem__(self, name: str) -> Array:
        if callable(field := self._fields[name]):
            field = self._fields[name] = field()
        return field

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)


def fields_at(approximation: Approximation, cells: Array, points: Array) -> Mapping[str, Array]:
    """Each is (points,) or (points, components), and NaN for the cell -1."""
    inside, of_kind = cells >= 0, _FIELDS[approximation.domain.operator.name]
    if len(cells) and inside.all():
        return _OnDemand(of_kind(AtPoints(approximation, cells, points)))
    known = fields_of(approximation.domain.problem)
    found = fields_at(approximation, cells[inside], points[inside]) if inside.any() else {}

    def padded(name: str) -> Array:
        values = np.full((len(cells), *[len(known[name])] * bool(known[name])), np.nan)
        values[inside] = found.get(name, np.nan)
        return values

    return _OnDemand({name: partial(padded, name) for name in known})
