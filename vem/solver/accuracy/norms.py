"""Relative errors of a piecewise polynomial, against the exact solution or a richer one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.material import cell_material
from vem.element.polynomial_fields import Fields
from vem.memo import Memo
from vem.mesh.places import locate
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.energy_norm import EnergyNorm
from vem.solver.accuracy.singular_norms import SingularPart, singular_parts
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# The most Gauss points each way with which a cell samples a reference on a finer mesh.
_MOST_POINTS = 48
# A pressure whose variation has a square below this share of its own is a constant.
_LEVEL = 1e-28
# The rows of `_squares`.
_ENERGY, _L2, _MEAN_PRESSURE, _PRESSURE_VARIATION = range(4)


@dataclass(frozen=True, eq=False)
class _Samples:
    """The truth on the rule n, as `Approximation.polynomials` orders it: (cells, quantities, P)."""

    n: int
    truth: Array
    norm: EnergyNorm


class Yardstick:
    """Measures approximations on `domain` against `reference`, or else the exact solution."""

    def __init__(self, domain: Domain, reference: Approximation | None = None) -> None:
        self.domain = domain
        self.reference = reference

    @cached_property
    def _singular(self) -> list[SingularPart]:
        domain = self.domain
        if self.reference is not None:
            return []
        if all(physics.exact_derivative.is_smooth for physics in domain.physics):
            return []
        key = "singular", domain.problem, domain.numbering
        return domain.sharing.get(key, lambda: singular_parts(domain))

    def _samples(self, physics: Physics, batch: Batch, memo: Memo) -> _Samples:
        key = "samples", physics, batch, self.reference
        return memo.get(key, lambda: self._sample(physics, batch, memo))

    def _n_points(self, physics: Physics, batch: Batch, memo: Memo) -> int:
        if self.reference is None:
            return (
                batch.p + 2 + resolution(physics.exact_flux, batch, memo).extra_points
            )
        other = self.reference.domain
        n = max(batch.p, other.degrees.highest)
        n += resolution(physics.coefficient.guide, batch, memo).extra_points
        finer_by = np.sqrt(other.mesh.n_cells / self.domain.mesh.n_cells)
        return max(n, min(_MOST_POINTS, int(n * finer_by)))

    def _sample(self, physics: Physics, batch: Batch, memo: Memo) -> _Samples:
        n = self._n_points(physics, batch, memo)
        sites, shares = batch.rule(n)
        if self.reference is None:
            fields = physics.exact, physics.exact_derivative, physics.exact_pressure
            truth = np.concatenate(
                [field(*sites) for field in fields if field is not None]
            )
        else:
            truth = self._reference_at(self.reference, sites)
        norm = EnergyNorm.at(physics, sites, shares * batch.scales[:, None] ** 2)
        return _Samples(n, truth.swapaxes(0, 1), norm)

    def _reference_at(
        self, reference: Approximation, sites: tuple[Array, Array, Array]
    ) -> Array:
        x, y, own_cells = sites
        points = np.stack([x.ravel(), y.ravel()], axis=1)
        if reference.domain.mesh is self.domain.mesh:
            cells = np.repeat(own_cells, x.shape[1])
        else:
            cells = locate(reference.domain.geometry, points, always=True)
        return reference.at(cells, points).reshape(-1, *x.shape)

    def _squares(self, norm: EnergyNorm, samples: Array) -> list[Array]:
        """For each cell: the squared energy and L² norms, and the pressure's mean and variation."""
        values = samples[:, norm.values]
        sums = [norm.squares(samples), norm.integrals(values, values)]
        if self.domain.operator.is_solenoidal:
            integrals = (samples[:, -1] * norm.weights).sum(axis=1)
            mean = integrals / norm.weights.sum(axis=1)
            variation = samples[:, -1:] - mean[:, None, None]
            sums += [mean, norm.integrals(variation, variation)]
        return sums

    def errors(self, approximation: Approximation) -> dict[str, float]:
        def squares(physics: Physics, batch: Batch, memo: Memo) -> Array:
            samples = self._samples(physics, batch, memo)
            basis = basis_of(batch, batch.p, memo)
            own = basis.values(approximation.polynomials(batch, basis), samples.n)
            of_truth = memo.get(
                ("norms", samples), lambda: self._squares(samples.norm, samples.truth)
            )
            return np.array(
                [self._squares(samples.norm, samples.truth - own), of_truth]
            )

        # Those of the error, and of the truth, with the cells in the order of the batches.
        sums = np.concatenate(self.domain.for_batches(squares), axis=2)
        cells = np.concatenate([batch.cells for _, batch in self.domain.batches])
        for singular in self._singular:
            positions = np.argsort(cells)[singular.cells]
            sums[:, _ENERGY, positions] = singular.squares(approximation)
        errors = {
            "energy": _ratio(*sums[:, _ENERGY].sum(axis=1)),
            "l2": _ratio(*sums[:, _L2].sum(axis=1)),
        }
        if approximation.enclosed is not None:
            errors["pressure"] = self._pressure_error(
                sums, cells, approximation.enclosed
            )
        return errors

    def _pressure_error(self, sums: Array, cells: Array, enclosed: Array) -> float:
        """On an enclosed body, up to a constant."""
        areas = self.domain.geometry.areas[cells]
        bodies = self.domain.geometry.bodies[cells]

        def square(own: Array) -> float:
            means = own[_MEAN_PRESSURE]
            of_bodies = np.bincount(bodies, means * areas) / np.bincount(bodies, areas)
            levels = np.where(enclosed, of_bodies, 0)
            return float(
                own[_PRESSURE_VARIATION].sum() + areas @ (means - levels[bodies]) ** 2
            )

        of_error, of_truth = sums
        is_level = square(of_truth) <= _LEVEL * (areas @ of_truth[_MEAN_PRESSURE] ** 2)
        return _ratio(square(of_error), 0 if is_level else square(of_truth))

    def best_error(self) -> float:
        """The least energy error of any piecewise polynomial of degree p."""
        domain = self.domain
        operator = domain.operator
        p = domain.degrees.highest
        is_singular = bool(self._singular) and not any(
            one.law.reaction for one in domain.physics
        )
        shape = domain.mesh.n_cells, operator.n_fields, n_polynomials(p - 1)
        fitted = np.zeros(shape) if is_singular else None

        def squares(physics: Physics, batch: Batch, memo: Memo) -> tuple[float, float]:
            samples = self._samples(physics, batch, memo)
            best, left = _best_fit(samples, physics, batch, memo)
            if fitted is not None:
                fitted[batch.cells, :, : best.shape[2]] = best
            norm = samples.norm
            of_the_rest = norm.integrals(left, norm.flux(left)).sum()
            return of_the_rest, norm.squares(samples.truth).sum()

        of_error, of_truth = np.sum(domain.for_batches(squares), axis=0)
        if fitted is None:
            return _ratio(of_error, of_truth)
        n_values = operator.n_components + operator.is_solenoidal
        values = np.zeros((len(fitted), n_values, n_polynomials(p)))
        return self.errors(Approximation(domain, values, fitted))["energy"]


def _best_fit(
    samples: _Samples, physics: Physics, batch: Batch, memo: Memo
) -> tuple[Array, Array]:
    """The derivative of the best polynomial, and what it leaves of the truth's at the points."""
    p = batch.p
    norm = samples.norm
    basis = basis_of(batch, p, memo)
    material = cell_material(physics, batch, basis, p - 1, memo)
    fields = Fields(p, p, physics.operator, basis).derivatives(p)
    products = transposed(fields) @ material.true.times(fields)
    weights = norm.weights / (material.sizes * batch.scales**2)[:, None]
    left = samples.truth[:, norm.derivative]
    steps = []
    # The second pass removes what the first leaves, its matrix having another quadrature.
    for _ in range(2):
        moments = basis.moments(norm.flux(left) * weights[:, None], samples.n)
        moments = moments[:, :, : n_polynomials(p - 1)]
        moments = transposed(moments).reshape(len(batch), -1, 1)
        step = fields @ np.linalg.solve(products, transposed(fields) @ moments)
        steps.append(
            transposed(step.reshape(len(batch), -1, physics.operator.n_fields))
        )
        left = left - basis.values(steps[-1], samples.n)
    return np.add(*steps), left


def _ratio(error_squared: float, norm_squared: float) -> float:
    """The relative error, or the absolute one where the truth is zero."""
    return float(np.sqrt(error_squared / (norm_squared or 1)))
