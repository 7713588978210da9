"""The named fields of a solution, at points of known cells."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.problem.model.quantities import fields_of
from vem.problem.physics.operators import STRAIN_RATE, VECTOR_GRADIENT
from vem.solver.assembly.material_points import AtPoints
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.finite_strain import DeformedPoints
from vem.solver.results.plates import plate_fields

# Each is (points,) or (points, components), or a function that gives that when it is asked for.
NamedFields = Mapping[str, Array | Callable[[], Array]]


def _diffusion(at: AtPoints) -> NamedFields:
    return {"u": at.values[0], "gradient": at.strain.T, "flux": at.flux.T}


def _elasticity(at: AtPoints) -> NamedFields:
    known = fields_of(at.domain.problem)
    zz = np.zeros(len(at.cells))
    if isinstance(at, DeformedPoints):
        strain = at.green_strain
        xx, yy, xy, across = at.true_stress
        if "stress_zz" in known:
            zz = across
    else:
        strain = at.strain
        xx, yy, xy = at.flux / at.data(lambda physics: physics.law.thickness)
        if "stress_zz" in known:
            poisson, swelling = at.data(lambda physics: physics.law.across)
            zz = poisson * (xx + yy) - swelling
    squares = (xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2
    fields = {
        "displacement": at.values[:2].T,
        "strain": strain.T,
        "stress": np.array([xx, yy, xy]).T,
        "stress_zz": zz,
        "von_mises": np.sqrt(squares / 2 + 3 * xy**2),
    }
    return {name: fields[name] for name in known}


def _stokes(at: AtPoints) -> NamedFields:
    pressure = at.values[-1]
    gradient = at.strain
    stress = at.flux
    if at.domain.operator is STRAIN_RATE:
        # Both forms give whole tensors.
        xx, yy, xy = stress
        stress = np.array([xx, xy, xy, yy])
        gradient = at.approximation.at(at.cells, at.points, VECTOR_GRADIENT)[2:-1]
        pressure = -pressure
    return {
        "velocity": at.values[:2].T,
        "pressure": pressure,
        "gradient": gradient.T,
        "stress": stress.T,
    }


_FIELDS: dict[str, Callable[[AtPoints], NamedFields]] = {
    "diffusion": _diffusion,
    "elasticity": _elasticity,
    "stokes": _stokes,
    "plate": plate_fields,
}


class _OnDemand(Mapping[str, Array]):
    def __init__(self, fields: NamedFields) -> None:
        self._fields = dict(fields)

    def __getitem__(self, name: str) -> Array:
        field = self._fields[name]
        if callable(field):
            field = self._fields[name] = field()
        return field

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)


def fields_at(
    approximation: Approximation, cells: Array, points: Array
) -> Mapping[str, Array]:
    """Each is (points,) or (points, components), and NaN for the cell -1."""
    inside = cells >= 0
    if len(cells) and inside.all():
        of_kind = _FIELDS[approximation.domain.operator.name]
        at = AtPoints if approximation.deformation is None else DeformedPoints
        return _OnDemand(of_kind(at(approximation, cells, points)))
    known = fields_of(approximation.domain.problem)
    found = (
        fields_at(approximation, cells[inside], points[inside]) if inside.any() else {}
    )

    def padded(name: str) -> Array:
        shape = (len(cells), len(known[name])) if known[name] else len(cells)
        values = np.full(shape, np.nan)
        values[inside] = found.get(name, np.nan)
        return values

    return _OnDemand({name: partial(padded, name) for name in known})
