"""How a solution's energy is spread over the degrees of its polynomials, and how fast it falls."""

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell.batch import n_polynomials
from vem.cell.resolution import mean_moments
from vem.memo import Memo
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.analysis.static import Static
from vem.solver.dofs.domain import Domain

# The largest factor on the error for each degree that is assumed. It keeps the tail finite.
SLOWEST = 0.9
# The rate is fitted to so many of the last degrees.
_DEGREES_FITTED = 4
# The share of the data's energy that counts as round-off, and that of a rigid motion's.
_ROUND_OFF = 1e-12
_OF_A_RIGID_MOTION = 1e-6


def _by_degree(by_polynomial: Array, n_degrees: int) -> Array:
    firsts = [n_polynomials(degree - 1) for degree in range(n_degrees)]
    return np.add.reduceat(by_polynomial, firsts, axis=1)


def spectra_of(static: Static, n_degrees: int) -> tuple[Array, float]:
    """(cells, degrees): the energy in each degree of the derivative, and in the next of u.

    Also what a reaction adds for the constants.
    """
    own = static.approximation
    spectra = np.zeros((static.domain.mesh.n_cells, n_degrees))
    of_constants = 0.0
    for block in static.system.blocks:
        assert block.metric is not None
        polynomials = own.slopes[block.cells], own.coefficients[block.cells]
        of_slopes, of_values = block.metric.by_polynomial(*polynomials)
        spectrum = _by_degree(of_slopes, block.p)
        if of_values is not None:
            spectrum += _by_degree(of_values, block.p + 1)[:, 1:]
            of_constants += of_values[:, 0].sum()
        spectra[block.cells, : block.p] += spectrum
    return spectra, of_constants


def decay_of(spectra: Array, p: Array) -> tuple[Array, Array]:
    """The `remainders` and the `rates` of a `Reference`, on cells of the degrees p."""
    remainders = np.zeros((len(p), 3))
    rates = np.zeros(len(p))
    for cells in positions_by_value(p):
        spectrum = spectra[cells, : p[cells[0]] + EXTRA_DEGREES]
        rate = _rates(spectrum)
        last = spectrum[:, -1]
        last_two = spectrum[:, -2] + last
        # Each further pair of degrees has rate⁴ times the energy of the one before.
        beyond = last_two * rate**4 / (1 - rate**4)
        remainders[cells] = np.column_stack([last_two + beyond, last + beyond, beyond])
        rates[cells] = rate
    return remainders, rates


def _rates(spectrum: Array) -> Array:
    """From a straight line through the logarithms of the last norms."""
    last = spectrum[:, max(1, spectrum.shape[1] - _DEGREES_FITTED) :]
    # A symmetric function has every other degree missing.
    floor = 1e-3 * last[:, -2:].sum(axis=1, keepdims=True)
    logarithms = np.log(last + floor + 1e-300) / 2
    steps = np.arange(last.shape[1]) - (last.shape[1] - 1) / 2
    slopes = logarithms @ steps / (steps @ steps)
    return np.minimum(np.exp(slopes), SLOWEST)


def noise_floor(static: Static, coarse: Domain) -> float:
    """Where the solution has no energy, as a held body that is heated, its data give a size."""
    domain = static.domain
    floor = 0.0
    for block in static.system.blocks:
        assert block.metric is not None
        areas = block.metric.areas
        stiffness = block.metric.terms[0].means[:, 0, 0]
        squares = (
            static.approximation.coefficients[block.cells, :, : n_polynomials(1)] ** 2
        )
        motion = squares[:, block.operator.own_components].sum(axis=(1, 2))
        floor += (
            _OF_A_RIGID_MOTION
            * (areas * stiffness)
            @ motion
            / domain.geometry.extent**2
        )
        if domain.operator.is_solenoidal:
            floor += (areas / stiffness) @ squares[:, -1].sum(axis=1)
    if any(physics.initial_flux for physics in domain.physics):
        floor += thermal_energy(coarse)
    return _ROUND_OFF * floor


def thermal_energy(domain: Domain) -> float:
    energy = 0.0
    for physics, batch in domain.batches:
        if physics.initial_flux and physics.law.initial_strain:
            stress = mean_moments(physics.initial_flux, batch, 0, Memo())
            strain = mean_moments(physics.law.initial_strain, batch, 0, Memo())
            energy += np.abs(stress * strain).sum(axis=(1, 2)) @ batch.scales**2
    return energy
