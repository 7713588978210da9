"""Relative errors of a piecewise polynomial, against the exact solution or a richer one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.element.polynomial_fields import Fields
from vem.element.weights import cell_coefficient
from vem.memo import Memo
from vem.mesh.places import locate
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.singular_lines import SingularLines
from vem.solver.accuracy.singular_norms import SingularCells, singular_parts
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

_MAX_POINTS = 48


@dataclass(frozen=True, eq=False)
class _Samples:
    """The truth on the rule n, as `Approximation.polynomials` orders it: (cells, quantities, P)."""

    n: int
    weights: Array
    truth: Array
    coefficient: Array
    reaction: Array | None

    def flux(self, derivative: Array) -> Array:
        if self.coefficient.ndim == 2:
            return self.coefficient @ derivative
        return np.einsum("abcp,cbp->cap", self.coefficient, derivative)

    def reaction_energy(self, values: Array) -> Array | float:
        return 0 if self.reaction is None else self.integrals(values, self.reaction * values)

    def integrals(self, first: Array, second: Array) -> Array:
        return np.einsum("cap,cap,cp->c", first, second, self.weights)


class Yardstick:
    """Measures approximations on `domain` against `reference`, or else the exact solution."""

    def __init__(self, domain: Domain, reference: Approximation | None = None) -> None:
        self.domain, self.reference = domain, reference
        c = domain.operator.n_components
        self._values, self._derivative = slice(c), slice(c, c + domain.operator.n_fields)

    @cached_property
    def _singular(self) -> list[SingularCells | SingularLines]:
        domain = self.domain
        if self.reference is not None or all(
            one.exact_derivative.is_tame for one in domain.physics
        ):
            return []
        key = "singular", domain.problem, domain.numbering
        return domain.sharing.get(key, lambda: singular_parts(domain))

    def _samples(self, physics: Physics, batch: Batch, memo: Memo) -> _Samples:
        key = ("samples", physics, batch, self.reference)
        return memo.get(key, lambda: self._sample(physics, batch, memo))

    def _sample(self, physics: Physics, batch: Batch, memo: Memo) -> _Samples:
        mesh, reference, coefficient = self.domain.mesh, self.reference, physics.coefficient
        if reference is None:
            n = batch.p + 2 + resolution(physics.exact_flux, batch, memo).extra_points
        else:
            n = (
                max(batch.p, reference.domain.degrees.highest)
                + resolution(coefficient.entries, batch, memo).extra_points
            )
            n = max(
                n, min(_MAX_POINTS, int(n * np.sqrt(reference.domain.mesh.n_cells / mesh.n_cells)))
            )
        points, weights = batch.shapes.volume_rule(n)
        x, y, own = batch.sites(points)
        if reference is None:
            fields = (physics.exact, physics.exact_derivative, physics.exact_pressure)
            truth = np.concatenate([field(x, y, own) for field in fields if field is not None])
        else:
            flat, other = np.stack([x.ravel(), y.ravel()], axis=1), reference.domain.mesh
            cells = (
                np.repeat(batch.cells, x.shape[1])
                if other is mesh
                else locate(reference.domain.geometry, flat, always=True)
            )
            truth = reference.at(cells, flat).reshape(-1, *x.shape)
        matrix = coefficient.constant_value if coefficient.is_constant else coefficient(x, y, own)
        reaction = physics.law.reaction(x, y, own)[0][:, None] if physics.law.reaction else None
        weights = batch.per_cell(weights) * batch.scales[:, None] ** 2
        return _Samples(n, weights, truth.swapaxes(0, 1), matrix, reaction)

    def _squares(self, samples: _Samples, fields: Array) -> list[Array]:
        """For each cell: the squared energy and L² norms, and the pressure's mean and variation."""
        values, derivative = fields[:, self._values], fields[:, self._derivative]
        sums = [
            samples.integrals(derivative, samples.flux(derivative))
            + samples.reaction_energy(values),
            samples.integrals(values, values),
        ]
        if self.domain.operator.is_solenoidal:
            mean = (fields[:, -1] * samples.weights).sum(axis=1) / samples.weights.sum(axis=1)
            variation = fields[:, -1:] - mean[:, None, None]
            sums += [mean, samples.integrals(variation, variation)]
        return sums

    def errors(self, approximation: Approximation) -> dict[str, float]:
        enclosed = approximation.enclosed

        def squares(physics: Physics, batch: Batch, memo: Memo) -> Array:
            samples, basis = (
                self._samples(physics, batch, memo),
                basis_of(batch, batch.p, memo),
            )
            difference = samples.truth - basis.values(
                approximation.polynomials(batch, basis), samples.n
            )
            norms = memo.get(("norms", samples), lambda: self._squares(samples, samples.truth))
            return np.array([self._squares(samples, difference), norms])

        sums = np.concatenate(self.domain.for_batches(squares), axis=2)
        cells = np.concatenate([batch.cells for _, batch in self.domain.batches])
        for singular in self._singular:
            sums[:, 0, np.argsort(cells)[singular.cells]] = singular.squares(approximation)
        errors = {"energy": _ratio(*sums[:, 0].sum(axis=1)), "l2": _ratio(*sums[:, 1].sum(axis=1))}
        if enclosed is not None:
            areas, bodies = self.domain.geometry.areas[cells], self.domain.geometry.bodies[cells]
            totals = []
            for means, variations in sums[:, 2:]:
                level = np.where(
                    enclosed, np.bincount(bodies, means * areas) / np.bincount(bodies, areas), 0
                )
                totals.append(variations.sum() + areas @ (means - level[bodies]) ** 2)
            is_level = totals[1] <= 1e-28 * (areas @ sums[1, 2] ** 2)
            errors["pressure"] = _ratio(totals[0], 0 if is_level else totals[1])
        return errors

    def best_error(self) -> float:
        """The least energy error of any piecewise polynomial of degree p."""
        operator, p = self.domain.operator, self.domain.degrees.highest
        shape = self.domain.mesh.n_cells, operator.n_fields, n_polynomials(p - 1)
        fitted = np.zeros(shape) if self._singular else None

        def squares(physics: Physics, batch: Batch, memo: Memo) -> tuple[float, float]:
            p = batch.p
            samples, basis = self._samples(physics, batch, memo), basis_of(batch, p, memo)
            coefficient = cell_coefficient(physics, batch, basis, p - 1, memo)
            fields = Fields(p, p, operator, basis).derivatives(p)
            products = transposed(fields) @ coefficient.true.times(fields)
            weights = samples.weights / (coefficient.sizes * batch.scales**2)[:, None]
            left = samples.truth[:, self._derivative]
            # The second pass removes what the first leaves, its matrix having another quadrature.
            for _ in range(2):
                moments = basis.moments(samples.flux(left) * weights[:, None], samples.n)
                moments = transposed(moments[:, :, : n_polynomials(p - 1)]).reshape(
                    len(batch), -1, 1
                )
                best = fields @ np.linalg.solve(products, transposed(fields) @ moments)
                best = transposed(best.reshape(len(batch), -1, operator.n_fields))
                left = left - basis.values(best, samples.n)
                if fitted is not None:
                    fitted[batch.cells, :, : best.shape[2]] += best
            whole = self._squares(samples, samples.truth)[0]
            return samples.integrals(left, samples.flux(left)).sum(), whole.sum()

        sums = np.sum(self.domain.for_batches(squares), axis=0)
        if fitted is None or any(physics.law.reaction for physics in self.domain.physics):
            return _ratio(*sums)
        values = np.zeros(
            (len(fitted), operator.n_components + operator.is_solenoidal, n_polynomials(p))
        )
        return self.errors(Approximation(self.domain, values, fitted))["energy"]


def _ratio(error_squared: float, norm_squared: float) -> float:
    """The relative error, or the absolute one where the truth is zero."""
    return float(np.sqrt(error_squared / (norm_squared or 1)))
