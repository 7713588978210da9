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

from vem.arrays import Array, gram
from vem.cell import rules
from vem.cell.basis import Basis, basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.resolution import resolution
from vem.memo import Memo
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.solver.analysis.static import Static
from vem.solver.boundary.edge_data import Claim

_SAMPLES_ON_AN_EDGE = 255
_ALONG = np.arange(1, _SAMPLES_ON_AN_EDGE + 1) / (_SAMPLES_ON_AN_EDGE + 1)


def oscillation_squares(richer: Static) -> Array:
    """By cell. Its blocks must have their metric."""
    domain, measure = richer.domain, _Measure(richer)
    squares = np.zeros(domain.mesh.n_cells)
    if any(map(_varying, domain.physics)):
        found = domain.for_batches(measure.in_cells)
        for (_, batch), values in zip(domain.batches, found, strict=True):
            squares[batch.cells] = values
    cell_of, edges = domain.geometry.loops.cell_of, richer.system.edges
    for claim in filter(_varies, richer.system.constraints.dirichlet):
        np.add.at(squares, cell_of[claim.sides], measure.of_values(claim))
    for claim, transfer in edges.fluxes:
        if _varies(claim) or (transfer and _varies(transfer)):
            np.add.at(squares, cell_of[claim.sides], measure.of_fluxes(claim, transfer))
    return squares


def _varying(physics: Physics) -> list[Field]:
    """A load that is derived from the exact solution need not even be integrable, so there the
    solution's derivative stands for all the data.
    """
    fields = [physics.load, *physics.materials.values()]
    if physics.load_is_derived:
        fields = [physics.exact_derivative]
    return [field for field in fields if not field.is_constant_in_cells]


def _varies(claim: Claim) -> bool:
    if isinstance(claim.value, Field):
        return not claim.value.is_constant_in_cells
    return not any(physics.load_is_derived for physics in claim.domain.physics)


class _Measure:
    def __init__(self, richer: Static) -> None:
        self._richer, self._domain = richer, richer.domain

    def _stiffness(self, cells: Array, frequencies: Array) -> Array:
        """k for each component: (components, *frequencies.shape), with the cells first."""
        count = self._domain.operator.n_fields
        means = np.zeros((self._domain.mesh.n_cells, count, count))
        for block in self._richer.system.blocks:
            assert block.metric is not None
            own, size = block.operator.own_fields, block.operator.n_fields
            wanted = np.isin(block.cells, cells)
            roots = block.metric.of_derivatives[wanted, :size, :size]
            means[block.cells[wanted], own, own] = gram(roots)

        def least(fields: slice) -> Array:
            values = np.linalg.eigvalsh(means[cells, fields, fields])[:, 0]
            return values.reshape(-1, *[1] * (frequencies.ndim - 1)) + 0 * frequencies

        if not self._domain.operator.is_plate:
            return np.array([least(slice(None))] * self._domain.operator.n_components)
        membrane, bending, shear = least(slice(3)), least(slice(3, 6)), least(slice(6, 8))
        deflection = 1 / (1 / shear + 1 / (bending * frequencies**2))
        return np.array([membrane, membrane, deflection, bending, bending])

    def in_cells(self, physics: Physics, batch: Batch, memo: Memo) -> Array:
        if not (fields := _varying(physics)):
            return np.zeros(len(batch))
        n = batch.p + 1 + max(resolution(field, batch, memo).extra_points for field in fields)
        basis, (sites, shares) = basis_of(batch, batch.p, memo), batch.rule(n)
        weights = shares * batch.scales[:, None] ** 2
        coefficient = physics.coefficient
        if coefficient.is_constant:
            matrix = coefficient.constant_value[..., None, None]
        else:
            matrix = coefficient(*sites)
        diagonal = np.einsum("aacp->cap", matrix)

        def rest(values: Array) -> Array:
            return _beyond_the_basis(values.swapaxes(0, 1), basis, shares, n)

        if physics.load_is_derived:
            left = rest(physics.exact_derivative(*sites))
            return (np.einsum("cap,abcp,cbp->cp", left, matrix, left) * weights).sum(axis=1)
        solution, squares = self._richer.approximation, np.zeros(len(batch))
        if coefficient.entries in fields or physics.initial_flux in fields:
            slopes = solution.slopes[batch.cells, :, : n_polynomials(batch.p - 1)]
            flux = np.einsum("abcp,cbp->acp", matrix, basis.values(slopes, n))
            if physics.initial_flux is not None:
                flux -= physics.initial_flux(*sites)
            squares += np.einsum("cap,cp->c", rest(flux) ** 2 / diagonal, weights)
        if physics.load in fields or physics.law.reaction in fields:
            source, reaction = physics.load(*sites), np.zeros(len(batch))
            if physics.law.reaction is not None:
                own = solution.coefficients[batch.cells, :1, : n_polynomials(batch.p)]
                sampled = physics.law.reaction(*sites)
                source = source - sampled * basis.values(own, n)[:, 0]
                reaction = (sampled[0] * shares).sum(axis=1)
            # That of Legendre's polynomial of the first degree that is left out.
            frequencies = np.sqrt(2) * (2 * batch.p + 3) / _diameters(batch)
            stiffness = self._stiffness(batch.cells, frequencies) * frequencies**2 + reaction
            squares += np.einsum("cap,cp,ac->c", rest(source) ** 2, weights, 1 / stiffness)
        return squares

    def _waves(self, claim: Claim, rest: Array) -> tuple[Array, Array]:
        """For each side and each sine wave along it: ĝ², and k ω."""
        geometry = self._domain.geometry
        controls = geometry.side_controls(claim.sides)
        lengths = np.linalg.norm(np.diff(controls, axis=1), axis=2).sum(axis=1, keepdims=True)
        frequencies = np.pi * np.arange(1, len(_ALONG) + 1) / lengths
        squares = dst(rest, type=1, norm="ortho") ** 2 * lengths / len(_ALONG)
        stiffness = self._stiffness(geometry.loops.cell_of[claim.sides], frequencies)
        return squares, stiffness[claim.component] * frequencies

    def of_values(self, claim: Claim) -> Array:
        nodes = rules.lobatto(claim.degree)
        interpolated = claim.values_along(nodes) @ rules.interpolation(nodes, _ALONG).T
        squares, stiffness = self._waves(claim, claim.values_along(_ALONG) - interpolated)
        return (squares * stiffness).sum(axis=1)

    def of_fluxes(self, claim: Claim, transfer: Claim | None) -> Array:
        """With a Robin entry's `transfer`, the claim is its ambient."""
        controls = self._domain.geometry.side_controls(claim.sides)
        x, y = np.moveaxis(bezier.points_at(controls, _ALONG), -1, 0)
        sites = claim.sides, x, y, bezier.normals_at(controls, _ALONG)
        transfers = transfer.values(*sites) if transfer else np.zeros(x.shape)
        flux = transfers * claim.values(*sites) if transfer else claim.loads(*sites)
        polynomials = _polynomials_along(claim.degree)
        squares, stiffness = self._waves(claim, flux - flux @ polynomials @ polynomials.T)
        return (squares / (stiffness + transfers.mean(axis=1, keepdims=True))).sum(axis=1)


@cache
def _polynomials_along(degree: int) -> Array:
    """Orthonormal on the samples."""
    return np.linalg.qr(np.polynomial.legendre.legvander(2 * _ALONG - 1, degree))[0]


def _beyond_the_basis(values: Array, basis: Basis, shares: Array, n: int) -> Array:
    """Of values (cells, components, points) on the rule n."""
    return values - basis.values(basis.moments(values * shares[:, None], n), n)


def _diameters(batch: Batch) -> Array:
    corners = batch.shapes.edges[:, 0, :, 0] + 1j * batch.shapes.edges[:, 1, :, 0]
    spans = np.abs(corners[:, :, None] - corners[:, None]).max(axis=(1, 2))
    return batch.per_cell(spans) * batch.scales
