"""The seeds of a sum over points, each of whose terms depends on the solution there alone.

So one change of a field at all points gives each term's derivative by it. The fields are few, and
the number of dofs plays no part.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.operators import Operator
from vem.problem.physics.plate_theory import Component
from vem.solver.assembly.material_points import tangent_at
from vem.solver.dofs.approximation import Approximation, values_at
from vem.solver.dofs.domain import Domain
from vem.solver.sensitivity.seeds import Seeds, through_derivatives


@dataclass(frozen=True)
class _Settings:
    # As a share of a field's size. The quantities are simple functions, so ten digits are left.
    step: float = 1e-5
    # A field that is nearly zero counts as this share of the largest of its kind.
    least_size: float = 1e-3


SETTINGS = _Settings()

Terms = Callable[[Approximation], Array]


@dataclass(frozen=True, eq=False)
class Sampled(Approximation):
    """One that is asked at the same points every time, and so keeps its values there."""

    known: dict[Operator | None, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, approximation: Approximation) -> "Sampled":
        names = (part.name for part in fields(Approximation))
        return cls(**{name: getattr(approximation, name) for name in names})

    def at(
        self, cells: Array, points: Array, operator: Operator | None = None
    ) -> Array:
        if operator not in self.known:
            self.known[operator] = super().at(cells, points, operator)
        return self.known[operator]


def rates_by_row(terms: Callable[[Array], Array], values: Array, sizes: Array) -> Array:
    """(rows, points): each term's derivative by each row of the values, which has such a size."""
    rates = []
    for row, step in enumerate(SETTINGS.step * sizes):
        shift = np.zeros((len(values), 1))
        shift[row] = step
        rates.append((terms(values + shift) - terms(values - shift)) / (2 * step))
    return np.array(rates)


def with_floor(sizes: Array) -> Array:
    """Of fields of one kind."""
    return np.maximum(sizes, SETTINGS.least_size * (sizes.max() or 1))


def seeds_of_a_sum(
    terms: Terms, of: Approximation, cells: Array, points: Array
) -> Seeds:
    sampled = Sampled.of(of)
    # This shows which operators the terms ask for.
    terms(sampled)
    seeds = Seeds.none(of)
    domain = of.domain
    functions = _functions_at(domain, cells, points)
    lower = seeds.slopes.shape[2]
    n_components = domain.operator.n_components

    def summed(rates: Array) -> Array:
        moments = np.zeros((domain.mesh.n_cells, len(rates), len(functions)))
        for row in np.flatnonzero(rates.any(axis=1)):
            np.add.at(moments[:, row], cells, (rates[row] * functions).T)
        return moments

    for operator in sampled.known:
        moments = summed(_rates(terms, sampled, operator, cells, points))
        end = n_components + (operator or domain.operator).n_fields
        seeds.coefficients[:, :n_components] += moments[:, :n_components]
        seeds.coefficients[:, n_components:] += moments[:, end:]
        on_fields = moments[:, n_components:end, :lower]
        if operator is None:
            seeds.slopes += on_fields
        else:
            passed_on = through_derivatives(domain, on_fields, operator)
            seeds.coefficients[:, :n_components] += passed_on
    if of.deformation is not None:
        rates = _rates_by_deformation(terms, sampled) / functions[0]
        seeds.deformation += summed(rates)[:, :, :lower]
    return seeds


def _functions_at(domain: Domain, cells: Array, points: Array) -> Array:
    """(N, points): the basis of each point's cell, padded with zeros."""
    size = n_polynomials(domain.degrees.highest)

    def each_alone(_: Physics, batch: Batch, __: Memo) -> Array:
        own = np.eye(size, n_polynomials(batch.p))
        return np.broadcast_to(own, (len(batch), *own.shape))

    return values_at(domain, each_alone, size, cells, points)


def _rates(
    terms: Terms,
    sampled: Sampled,
    operator: Operator | None,
    cells: Array,
    points: Array,
) -> Array:
    def with_values(values: Array) -> Array:
        return terms(replace(sampled, known={**sampled.known, operator: values}))

    values = sampled.known[operator]
    sizes = _sizes_of_fields(sampled, cells[:1], points[:1])
    if operator is not None:
        n_components = operator.n_components
        of_fields = np.full(operator.n_fields, sizes[n_components:-1].max())
        sizes = np.concatenate([sizes[:n_components], of_fields, sizes[-1:]])
    return rates_by_row(with_values, values, sizes)


def _sizes_of_fields(of: Approximation, cell: Array, point: Array) -> Array:
    """Those of u, D u and any ρ. Strains are compared by their energy, since their units differ."""
    domain = of.domain
    operator = domain.operator
    sizes = np.abs(of.coefficients).max(axis=(0, 2))
    lengths = np.ones(operator.n_components)
    if operator.is_plate:
        lengths[Component.ROTATION] = domain.geometry.extent
    motions = with_floor(sizes[: operator.n_components] * lengths) / lengths
    roots = np.sqrt(np.diagonal(tangent_at(domain, cell, point)[..., 0]))
    strains = with_floor(np.abs(of.slopes).max(axis=(0, 2)) * roots) / roots
    stress = (strains * roots**2).max()
    pressures = np.maximum(sizes[operator.n_components :], stress)
    return np.concatenate([motions, strains, pressures])


def _rates_by_deformation(terms: Terms, sampled: Sampled) -> Array:
    """By the constant part of each of its polynomials."""
    deformation = sampled.deformation
    assert deformation is not None

    def with_constants(constants: Array) -> Array:
        changed = deformation.copy()
        changed[:, :, 0] = constants.T
        return terms(replace(sampled, deformation=changed))

    sizes = np.full(deformation.shape[1], np.abs(deformation[:, :-1]).max() or 1)
    return rates_by_row(with_constants, deformation[:, :, 0].T, sizes)
