"""The error that the richer solution shares with the poorer: that from data too fine for either.

Two degrees agree on data that oscillate or jump within a cell, since both see only a mean. So what
the richer degree q leaves of the data is added to the estimate, by the energy that it would have:

    a flux σ:                   ∫ (σ - Π_q σ)² / k
    a source f, of frequency ω:  ∫ (f - Π_q f)² / (k ω² + c)
    a flux g on an edge:         Σ ĝ(ω)² / (k ω + h)
    a value g on an edge:        Σ ĝ(ω)² · k ω

Where the data are smooth, this is far below the difference between the two solutions.
"""

from functools import cache

import numpy as np
from scipy.fft import dst

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, diameters_of, n_polynomials
from vem.cell.resolution import resolution
from vem.cell.sides import SidePoints
from vem.memo import Memo
from vem.problem.formulas.fields import Field
from vem.problem.physics import law
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.accuracy.energy_norm import EnergyNorm
from vem.solver.analysis.static import Static
from vem.solver.boundary.edge_data import EdgeData

_SAMPLES_ON_AN_EDGE = 255
_ALONG = np.arange(1, _SAMPLES_ON_AN_EDGE + 1) / (_SAMPLES_ON_AN_EDGE + 1)


def oscillation_squares(richer: Static) -> Array:
    """By cell. Its blocks must have their metric."""
    domain = richer.domain
    cell_of = domain.geometry.loops.cell_of
    squares = np.zeros(domain.mesh.n_cells)
    if any(map(_varying, domain.physics)):
        squares = domain.by_cell(lambda *batch: _in_cells(richer, *batch))
    for data in filter(_varies, richer.system.constraints.dirichlet):
        np.add.at(squares, cell_of[data.sides], _of_values(richer, data))
    for data, transfer in richer.system.edges.fluxes:
        if _varies(data) or (transfer and _varies(transfer)):
            np.add.at(squares, cell_of[data.sides], _of_fluxes(richer, data, transfer))
    return squares


def _varying(physics: Physics) -> list[Field]:
    """A load that is derived from the exact solution need not even be integrable, so there the
    solution's derivative stands for all the data.
    """
    fields = [physics.load, *physics.materials.values()]
    if physics.load_is_derived:
        fields = [physics.exact_derivative]
    return [field for field in fields if not field.is_constant_in_cells]


def _varies(data: EdgeData) -> bool:
    if isinstance(data.value, Field):
        return not data.value.is_constant_in_cells
    return not any(physics.load_is_derived for physics in data.domain.physics)


def _mean_tangents(richer: Static, cells: Array) -> Array:
    n_fields = richer.domain.operator.n_fields
    means = np.zeros((richer.domain.mesh.n_cells, n_fields, n_fields))
    for block in richer.system.blocks:
        assert block.metric is not None
        wanted = np.isin(block.cells, cells)
        for term in block.metric.terms:
            means[block.cells[wanted], term.fields, term.fields] = term.means[wanted]
    return means[cells]


def _stiffness(richer: Static, cells: Array, frequencies: Array) -> Array:
    """k for each component: (components, *frequencies.shape), with the cells first."""
    operator = richer.domain.operator
    means = _mean_tangents(richer, cells)

    def least(fields: slice) -> Array:
        eigenvalues = np.linalg.eigvalsh(means[:, fields, fields])[:, 0]
        return eigenvalues.reshape(-1, *[1] * (frequencies.ndim - 1))

    stiffness = np.empty((operator.n_components, *frequencies.shape))
    if operator.is_plate:
        bending = least(Strain.CURVATURE)
        stiffness[Component.IN_PLANE] = least(Strain.MEMBRANE)
        stiffness[Component.W] = 1 / (
            1 / least(Strain.SHEAR) + 1 / (bending * frequencies**2)
        )
        stiffness[Component.ROTATION] = bending
    else:
        stiffness[:] = least(operator.own_fields)
    return stiffness


def _in_cells(richer: Static, physics: Physics, batch: Batch, memo: Memo) -> Array:
    fields = _varying(physics)
    if not fields:
        return np.zeros(len(batch))
    n = (
        batch.p
        + 1
        + max(resolution(field, batch, memo).extra_points for field in fields)
    )
    data = _CellData(richer, physics, batch, n, memo)
    if physics.load_is_derived:
        return data.of_the_exact_solution()
    squares = np.zeros(len(batch))
    if physics.coefficient.guide in fields or physics.initial_flux in fields:
        squares += data.of_the_flux()
    if physics.load in fields or physics.law.reaction in fields:
        squares += data.of_the_source()
    return squares


class _CellData:
    """On the volume rule n."""

    def __init__(
        self, richer: Static, physics: Physics, batch: Batch, n: int, memo: Memo
    ) -> None:
        self._richer = richer
        self._physics = physics
        self._batch = batch
        self._n = n
        self._basis = basis_of(batch, batch.p, memo)
        self._sites, self._shares = memo.keep(Batch.rule, batch, n)
        self._weights = self._shares * batch.scales[:, None] ** 2

    def _beyond_the_basis(self, values: Array) -> Array:
        """(components, cells, points) -> (cells, components, points)"""
        values = values.swapaxes(0, 1)
        moments = self._basis.moments(values * self._shares[:, None], self._n)
        return values - self._basis.values(moments, self._n)

    def _own(self, coefficients: Array, degree: int) -> Array:
        """Polynomials of the richer solution: (components, cells, points)."""
        own = coefficients[self._batch.cells, :, : n_polynomials(degree)]
        return self._basis.values(own, self._n).swapaxes(0, 1)

    def of_the_exact_solution(self) -> Array:
        left = self._beyond_the_basis(self._physics.exact_derivative(*self._sites))
        norm = EnergyNorm.at(self._physics, self._sites, self._weights)
        return norm.integrals(left, norm.flux(left))

    def of_the_flux(self) -> Array:
        tangent = self._physics.coefficient(*self._sites)
        strain = self._own(self._richer.approximation.slopes, self._batch.p - 1)
        initial = self._physics.law.initial_strain
        flux = law.flux(tangent, strain, initial(*self._sites) if initial else None)
        stiffness = np.einsum("aacp->cap", tangent)
        return np.einsum(
            "cap,cp->c", self._beyond_the_basis(flux) ** 2 / stiffness, self._weights
        )

    def of_the_source(self) -> Array:
        batch = self._batch
        source = self._physics.load(*self._sites)
        diameters = (
            batch.per_cell(diameters_of(batch.shapes.edges[..., 0])) * batch.scales
        )
        # That of Legendre's polynomial of the first degree that is left out.
        frequencies = np.sqrt(2) * (2 * batch.p + 3) / diameters
        stiffness = _stiffness(self._richer, batch.cells, frequencies) * frequencies**2
        if self._physics.law.reaction is not None:
            reacting = self._physics.operator.reacting_component
            (reaction,) = self._physics.law.reaction(*self._sites)
            values = self._own(self._richer.approximation.coefficients, batch.p)
            source[reacting] -= reaction * values[reacting]
            stiffness[reacting] += (reaction * self._shares).sum(axis=1)
        left = self._beyond_the_basis(source)
        return np.einsum("cap,cp,ac->c", left**2, self._weights, 1 / stiffness)


def _waves(richer: Static, data: EdgeData, left: Array) -> tuple[Array, Array]:
    """For each side and each sine wave along it: ĝ², and k ω."""
    along = SidePoints(richer.domain.geometry, data.sides, _ALONG)
    legs = np.linalg.norm(np.diff(along.controls, axis=1), axis=2)
    lengths = legs.sum(axis=1, keepdims=True)
    frequencies = np.pi * np.arange(1, len(_ALONG) + 1) / lengths
    squares = dst(left, type=1, norm="ortho") ** 2 * lengths / len(_ALONG)
    stiffness = _stiffness(richer, along.cells, frequencies)
    return squares, stiffness[data.component] * frequencies


def _of_values(richer: Static, data: EdgeData) -> Array:
    nodes = rules.lobatto(data.degree)
    interpolated = data.values_along(nodes) @ rules.interpolation(nodes, _ALONG).T
    squares, stiffness = _waves(richer, data, data.values_along(_ALONG) - interpolated)
    return (squares * stiffness).sum(axis=1)


def _of_fluxes(richer: Static, data: EdgeData, transfer: EdgeData | None) -> Array:
    """With a Robin entry's `transfer`, the data are its ambient."""
    along = SidePoints(richer.domain.geometry, data.sides, _ALONG)
    x, y, _ = along.sites
    sites = data.sides, x, y, along.normals
    transfers = transfer.values(*sites) if transfer else np.zeros(x.shape)
    flux = transfers * data.values(*sites) if transfer else data.loads(*sites)
    polynomials = _polynomials_along(data.degree)
    squares, stiffness = _waves(richer, data, flux - flux @ polynomials @ polynomials.T)
    return (squares / (stiffness + transfers.mean(axis=1, keepdims=True))).sum(axis=1)


@cache
def _polynomials_along(degree: int) -> Array:
    """Orthonormal on the samples."""
    orthonormal, _ = np.linalg.qr(
        np.polynomial.legendre.legvander(2 * _ALONG - 1, degree)
    )
    return orthonormal
