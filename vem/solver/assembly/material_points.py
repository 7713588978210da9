"""The material's response to a solution, at points: its tangent, its strain and its flux.

Results, prestresses and checks all take their stresses from here, so they have one material law.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.repeats import repeats_of
from vem.cell.resolution import mean_moments
from vem.cell.sides import STEP_INSIDE
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics import law
from vem.problem.physics.equation import Physics
from vem.solver.dofs.approximation import Approximation, values_at
from vem.solver.dofs.domain import Domain

_ALL = slice(None)


def initial_strain_of(physics: Physics, batch: Batch, memo: Memo) -> Array:
    """ε₀, of the degree of the strain. A large bulk modulus would magnify what lies beyond."""
    if physics.law.initial_strain is None:
        return np.zeros(
            (len(batch), physics.operator.n_fields, n_polynomials(batch.p - 1))
        )
    return mean_moments(physics.law.initial_strain, batch, batch.p - 1, memo)


def _steps_inward(domain: Domain, cells: Array, points: Array) -> Array:
    return STEP_INSIDE * (domain.geometry.middles[cells] - points).T


def tangent_at(
    domain: Domain,
    cells: Array,
    points: Array,
    rows: slice = _ALL,
    columns: slice = _ALL,
) -> Array:
    """M, or a block of it, at points (n, 2) of these cells."""
    shape = domain.physics[0].coefficient.layout[rows, columns].shape
    matrices = np.empty((*shape, len(cells)))
    inward = _steps_inward(domain, cells, points)
    for physics, own in domain.by_region(cells):
        entries, layout = physics.coefficient.block(rows, columns)
        x, y = points[own].T
        matrices[:, :, own] = entries.from_inside(x, y, cells[own], inward[:, own])[
            layout
        ]
    return matrices


class MaterialPoints(ABC):
    """Each array has its fields first, and the points last."""

    def __init__(self, approximation: Approximation) -> None:
        self.approximation = approximation
        self.domain = approximation.heated_domain

    @abstractmethod
    def tangent(self, rows: slice = _ALL, columns: slice = _ALL) -> Array:
        """M, or a block of it."""

    @property
    @abstractmethod
    def strain(self) -> Array:
        """D u"""

    @abstractmethod
    def _initial_strain(self) -> Array: ...

    @cached_property
    def initial_strain(self) -> Array | None:
        has_one = any(physics.initial_flux for physics in self.domain.physics)
        return self._initial_strain() if has_one else None

    def flux_through(self, tangent: Array, columns: slice = _ALL) -> Array:
        """M (D u - ε₀), on the whole thickness, for a block of M with these columns."""
        initial = None if self.initial_strain is None else self.initial_strain[columns]
        return law.flux(tangent, self.strain[columns], initial)


class OnRule(MaterialPoints):
    """At the points of the volume rule n, on a batch. Arrays end in (cells, points).

    functions: (cells, N, points), the basis up to degree p. lower: that up to p - 1.
    shares: the weights on the cell of unit area.
    """

    def __init__(
        self,
        approximation: Approximation,
        physics: Physics,
        batch: Batch,
        n: int,
        memo: Memo,
    ) -> None:
        super().__init__(approximation)
        self._physics = physics
        self._batch = batch
        self._memo = memo
        self.n = n
        self.sites, self.shares = memo.keep(Batch.rule, batch, n)
        basis = basis_of(batch, batch.p, memo)
        self.functions = memo.keep(Basis.functions, basis, n_polynomials(batch.p), n)
        self.lower = self.functions[:, : n_polynomials(batch.p - 1)]

    def values_of(self, coefficients: Array) -> Array:
        """Polynomials (cells, m, N or fewer) -> (m, cells, points)"""
        return (coefficients @ self.functions[:, : coefficients.shape[2]]).swapaxes(
            0, 1
        )

    def tangent(self, rows: slice = _ALL, columns: slice = _ALL) -> Array:
        entries, layout = self._physics.coefficient.block(rows, columns)
        distinct, owner_of = repeats_of(entries, self._batch, self._memo)
        sites, _ = self._memo.keep(Batch.rule, distinct, self.n)
        values = entries(*sites)
        if distinct is not self._batch:
            values = values[:, owner_of]
        return values[layout]

    @cached_property
    def strain(self) -> Array:
        slopes = self.approximation.slopes[self._batch.cells]
        return self.values_of(slopes[:, :, : self.lower.shape[1]])

    def _initial_strain(self) -> Array:
        return self.values_of(initial_strain_of(self._physics, self._batch, self._memo))


class AtPoints(MaterialPoints):
    """At points (n, 2), each of which lies in its cell. Data that jump are those of that cell."""

    def __init__(
        self, approximation: Approximation, cells: Array, points: Array
    ) -> None:
        super().__init__(approximation)
        self.cells = cells
        self.points = points
        self.inward = _steps_inward(self.domain, cells, points)

    def data(self, field_of: Callable[[Physics], Field | None]) -> Array:
        return self.domain.sampled(field_of, self.cells, self.points.T, self.inward)

    @cached_property
    def values(self) -> Array:
        """u, then D u, then any ρ."""
        return self.approximation.at(self.cells, self.points)

    def tangent(self, rows: slice = _ALL, columns: slice = _ALL) -> Array:
        return tangent_at(self.domain, self.cells, self.points, rows, columns)

    @property
    def strain(self) -> Array:
        operator = self.domain.operator
        return self.values[operator.n_components :][: operator.n_fields]

    def _initial_strain(self) -> Array:
        n_fields = self.domain.operator.n_fields
        return values_at(
            self.domain, initial_strain_of, n_fields, self.cells, self.points
        )

    @cached_property
    def flux(self) -> Array:
        """M (D u - ε₀) + ρ I, on the whole thickness."""
        flux = self.flux_through(self.tangent())
        if self.domain.operator.is_solenoidal:
            flux[self.domain.operator.diagonal] += self.values[-1]
        return flux


class CellMeans(AtPoints):
    """Each cell's mean strain, in which a singular point does not count, and M well inside it."""

    def __init__(self, approximation: Approximation) -> None:
        domain = approximation.domain
        points = domain.sharing.kept("inner points", domain.geometry.inner_points)
        super().__init__(approximation, np.arange(domain.mesh.n_cells), points)

    @property
    def strain(self) -> Array:
        return self.approximation.slopes[:, :, 0].T

    def _initial_strain(self) -> Array:
        return self.domain.by_cell(lambda *batch: initial_strain_of(*batch)[:, :, 0].T)
