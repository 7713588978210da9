"""A solid's law at large strain, at points. Its energy is W(F) + U(θ), where θ measures the volume.

    neo-Hookean              W = μ/2 (F:F - 2) - μ ln J    θ = ln J    U = λ/2 θ²
    Saint Venant-Kirchhoff   W = ½ E:ℂ:E - λ/2 (tr E)²     θ = tr E    U = λ/2 θ²

The element projects θ before it meets U, so that a large λ does not lock it. U′ is the pressure,
which is positive in tension. A matrix such as F has its two axes before those of the points.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.physics.law import Law

NEO_HOOKEAN = "neo_hookean"
SVK = "svk"

_DILATION = np.outer([1.0, 1, 0], [1.0, 1, 0])
_TENSOR_OF_VOIGT = np.array([[0, 2], [2, 1]])
_MOST_ITERATIONS = 60
_COMPLEX_STEP = 1e-30


class Inverted(Exception):
    """The material has no volume left at some point."""


class Volumetric(NamedTuple):
    """U, U′ and U″. softening: the change of U′ with the trace of the thermal strain."""

    energy: Array
    pressure: Array
    modulus: Array
    softening: Array


def identity_like(matrices: Array) -> Array:
    return np.eye(2).reshape(2, 2, *[1] * (matrices.ndim - 2))


def area_change(gradient: Array) -> Array:
    """J - 1, from the gradient H = F - I. A small strain keeps its digits."""
    (xx, xy), (yx, yy) = gradient
    return xx + yy + xx * yy - xy * yx


def green_strain(gradient: Array) -> Array:
    """E, as (xx, yy, engineering xy)."""
    (xx, xy), (yx, yy) = gradient
    return np.array(
        [
            xx + (xx * xx + yx * yx) / 2,
            yy + (xy * xy + yy * yy) / 2,
            xy + yx + xx * xy + yx * yy,
        ]
    )


def _product(first: Array, second: Array) -> Array:
    return np.einsum("ij...,jk...->ik...", first, second)


class Hyperelastic(ABC):
    """At the gradients H, with the linear law's stiffness and thermal strain at the same points.

    As that stiffness has the thickness in it, so have the stresses.
    """

    def __init__(
        self, law: Law, stiffness: Array, thermal: Array, gradient: Array
    ) -> None:
        self._law = law
        self._stiffness = stiffness
        self._linear_thermal = thermal
        self._gradient = gradient
        self._deformation = identity_like(gradient) + gradient
        self._shear = stiffness[2, 2]
        # In plane stress this is the reduced λ.
        self._lame = stiffness[0, 1] if law.is_isotropic else 0 * self._shear
        self._thermal = self._grown(thermal) if thermal.any() else thermal
        self._swelling = self._thermal[0] + self._thermal[1]

    @abstractmethod
    def _grown(self, thermal: Array) -> Array:
        """Return the thermal strain of this law at which a free body grows by just α·ΔT."""

    def heating(self, rate: Array) -> Array:
        """Return the change of that, from one of the linear thermal strain."""
        if not rate.any():
            return rate
        return (
            self._grown(self._linear_thermal + _COMPLEX_STEP * 1j * rate).imag
            / _COMPLEX_STEP
        )

    @property
    def _in_plane_over_free(self) -> Array | float:
        """In plane strain, the linear thermal strain is 1 + ν times the expansion."""
        if self._law.is_plane_stress or not self._law.is_isotropic:
            return 1
        return 1 + self._lame / (2 * (self._lame + self._shear))

    @property
    @abstractmethod
    def volume(self) -> Array:
        """θ, before it is projected."""

    @property
    @abstractmethod
    def volume_slope(self) -> Array:
        """∂θ/∂F"""

    @property
    @abstractmethod
    def energy(self) -> Array:
        """W"""

    @abstractmethod
    def volumetric(self, volume: Array) -> Volumetric: ...

    @abstractmethod
    def stress(self, pressure: Array) -> Array:
        """The first Piola-Kirchhoff stress, ∂W/∂F + pressure·∂θ/∂F."""

    @abstractmethod
    def tangent(self, pressure: Array) -> Array:
        """Its derivative by F at a fixed pressure: (2, 2, 2, 2, points)."""

    @abstractmethod
    def stress_of_heating(self, thermal: Array) -> Array:
        """What a further thermal strain adds to it at a fixed pressure."""

    @abstractmethod
    def kirchhoff(self, pressure: Array) -> Array:
        """The true stress times the ratio of the volumes: xx, yy, xy, and in plane strain zz."""

    @abstractmethod
    def area_ratio(self, volume: Array) -> Array: ...

    @abstractmethod
    def thickness_ratio(self, volume: Array) -> Array:
        """It is 1 in plane strain, and where the material does not say."""


class NeoHookean(Hyperelastic):
    def _grown(self, thermal: Array) -> Array:
        more = self._in_plane_over_free
        poisson = self._poisson if self._law.is_plane_stress else more - 1
        growth = thermal[0] / more
        # That is the pressure which a stretch of 1 + growth on all three axes leaves, over λ + μ.
        swelling = (1 - 2 * poisson) * growth * (2 + growth) + 6 * poisson * np.log1p(
            growth
        )
        each = swelling * more / (2 + 2 * poisson)
        return np.array([each, each, 0 * each])

    @cached_property
    def volume(self) -> Array:
        return np.log1p(area_change(self._gradient))

    @cached_property
    def volume_slope(self) -> Array:
        """F⁻ᵀ"""
        (xx, xy), (yx, yy) = self._deformation
        return np.array([[yy, -yx], [-xy, xx]]) / (1 + area_change(self._gradient))

    @property
    def energy(self) -> Array:
        xx, yy, _ = green_strain(self._gradient)
        return self._shear * (xx + yy - self.volume)

    def volumetric(self, volume: Array) -> Volumetric:
        if self._law.is_plane_stress:
            return self._of_a_sheet(volume)
        softening = -(self._lame + self._shear)
        of_heat = softening * self._swelling
        return Volumetric(
            energy=(self._lame * volume / 2 + of_heat) * volume,
            pressure=self._lame * volume + of_heat,
            modulus=self._lame,
            softening=softening,
        )

    @cached_property
    def _poisson(self) -> Array:
        """In plane stress."""
        poisson = self._stiffness[0, 1] / self._stiffness[0, 0]
        if poisson.max() > 0.5 + 1e-12:
            raise VemError(
                f"poisson is {poisson.max():.6g}, but a neo-Hookean solid needs ν ≤ 0.5"
            )
        return np.minimum(poisson, 0.5)

    def _thinning(self, volume: Array) -> Array:
        """t, the logarithm of the thickness ratio at which there is no stress across the plane:

        (1 - 2ν)(exp(2t) - 1) + 2ν (θ + t) = 2 (1 + ν) α ΔT
        """
        poisson = self._poisson
        given = (1 + poisson) * self._swelling - 2 * poisson * volume
        thinning = given / (2 - 2 * poisson)
        for _ in range(_MOST_ITERATIONS):
            widening = (1 - 2 * poisson) * np.expm1(2 * thinning)
            excess = widening + 2 * poisson * thinning - given
            step = excess / (2 * widening + 2 - 2 * poisson)
            thinning = thinning - step
            if np.abs(step).max() <= 1e-13 * np.abs(thinning).max():
                return thinning
        raise Inverted

    def _of_a_sheet(self, volume: Array) -> Volumetric:
        shear = self._shear
        poisson = self._poisson
        thinning = self._thinning(volume)
        squared = np.exp(2 * thinning)
        pressure = -shear * np.expm1(2 * thinning)
        compliance = (1 - 2 * poisson) * squared + poisson
        elastic = volume + thinning - 1.5 * self._swelling
        of_the_volume = (pressure - shear * self._swelling) * elastic / 2
        return Volumetric(
            energy=of_the_volume - pressure / 2 - shear * thinning,
            pressure=pressure,
            modulus=2 * shear * poisson * squared / compliance,
            softening=-shear * (1 + poisson) * squared / compliance,
        )

    def stress(self, pressure: Array) -> Array:
        # τ F⁻ᵀ keeps the digits of a small strain, which μ (F - F⁻ᵀ) would lose.
        return _product(self.kirchhoff(pressure)[_TENSOR_OF_VOIGT], self.volume_slope)

    def tangent(self, pressure: Array) -> Array:
        inverse = self.volume_slope
        crossed = np.einsum("il...,kj...->ijkl...", inverse, inverse)
        tangent = (self._shear - pressure) * crossed
        for i, j in np.ndindex(2, 2):
            tangent[i, j, i, j] += self._shear
        return tangent

    def stress_of_heating(self, thermal: Array) -> Array:
        return np.zeros_like(self._gradient)

    def kirchhoff(self, pressure: Array) -> Array:
        # That of the transpose is (F Fᵀ - I)/2.
        xx, yy, xy = self._shear * green_strain(self._gradient.swapaxes(0, 1))
        return np.array([2 * xx + pressure, 2 * yy + pressure, xy, pressure])

    def area_ratio(self, volume: Array) -> Array:
        return np.exp(volume)

    def thickness_ratio(self, volume: Array) -> Array:
        if not self._law.is_plane_stress:
            return np.ones_like(volume)
        return np.exp(self._thinning(volume))


class SaintVenantKirchhoff(Hyperelastic):
    def _grown(self, thermal: Array) -> Array:
        xx, yy, xy = thermal / self._in_plane_over_free
        return self._in_plane_over_free * green_strain(
            np.array([[xx, xy / 2], [xy / 2, yy]])
        )

    @cached_property
    def _strain(self) -> Array:
        return green_strain(self._gradient)

    @cached_property
    def _without_lame(self) -> Array:
        return self._stiffness - np.multiply.outer(_DILATION, self._lame)

    def _stress_of(self, strain: Array) -> Array:
        return np.einsum("ab...,b...->a...", self._without_lame, strain)

    def _second_stress(self, pressure: Array) -> Array:
        """Piola and Kirchhoff's, as a matrix."""
        stress = self._stress_of(self._strain - self._thermal)[_TENSOR_OF_VOIGT]
        return stress + identity_like(stress) * pressure

    @property
    def volume(self) -> Array:
        return self._strain[0] + self._strain[1]

    @property
    def volume_slope(self) -> Array:
        return self._deformation

    @property
    def energy(self) -> Array:
        elastic = self._strain - self._thermal
        return (elastic * self._stress_of(elastic)).sum(axis=0) / 2

    def volumetric(self, volume: Array) -> Volumetric:
        elastic = volume - self._swelling
        return Volumetric(
            energy=self._lame * elastic**2 / 2,
            pressure=self._lame * elastic,
            modulus=self._lame,
            softening=-self._lame,
        )

    def stress(self, pressure: Array) -> Array:
        return _product(self._deformation, self._second_stress(pressure))

    def tangent(self, pressure: Array) -> Array:
        deformation = self._deformation
        moduli = self._without_lame[_TENSOR_OF_VOIGT][:, :, _TENSOR_OF_VOIGT]
        halfway = np.einsum("ia...,ajbl...->ijbl...", deformation, moduli)
        tangent = np.einsum("kb...,ijbl...->ijkl...", deformation, halfway)
        stress = self._second_stress(pressure)
        for i in range(2):
            tangent[i, :, i] += stress
        return tangent

    def stress_of_heating(self, thermal: Array) -> Array:
        return -_product(self._deformation, self._stress_of(thermal)[_TENSOR_OF_VOIGT])

    def kirchhoff(self, pressure: Array) -> Array:
        stress = _product(self.stress(pressure), self._deformation.swapaxes(0, 1))
        across = pressure - self._shear * self._swelling
        return np.array([stress[0, 0], stress[1, 1], stress[0, 1], across])

    def area_ratio(self, volume: Array) -> Array:
        return 1 + area_change(self._gradient)

    def thickness_ratio(self, volume: Array) -> Array:
        if not (self._law.is_plane_stress and self._law.is_isotropic):
            return np.ones_like(volume)
        contraction = self._lame / (2 * self._shear)
        strain = self._swelling / 2 - contraction * (volume - self._swelling)
        return np.sqrt(np.maximum(1 + 2 * strain, 0))


MATERIALS: dict[str, type[Hyperelastic]] = {
    NEO_HOOKEAN: NeoHookean,
    SVK: SaintVenantKirchhoff,
}
