"""A plate's stiffness and inertia, integrated through its plies."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.fields import ANYWHERE, Check, Field, positive
from vem.problem.formulas.symbolic import CellValue, Computed, Entry, Expr, rate_of
from vem.problem.physics import thermal
from vem.problem.physics.law import Law, Section, flux
from vem.problem.physics.materials import SoundCoefficient
from vem.problem.physics.plate_theory import PLATE, Strain
from vem.problem.physics.plies import (
    Harmonics,
    Moduli,
    Ply,
    plane_harmonics,
    shear_harmonics,
    strain_to_fibres,
    vector_to_fibres,
)
from vem.problem.physics.sandwich import cores_among, is_a_foam
from vem.problem.physics.transverse_shear import ShearPly, ShearProfile, as_plies

SHEAR_CORRECTION = 5 / 6


class PlacedPly(NamedTuple):
    """One of a section's plies, at some points."""

    angle: Array
    bottom: Array
    top: Array
    expansion: Array
    moduli: Moduli

    @classmethod
    def of(cls, values: Array) -> "PlacedPly":
        angle, bottom, top = values[:3]
        return cls(angle, bottom, top, values[3:5], Moduli(*values[5:]))

    def plane_stress(self, strain: Array, level: float, heating: Array | None) -> Array:
        """σ = Q·(T·(ε + zκ) - α·ΔT) in its own axes, at a share of its thickness.

        heating: the rise of the temperature, and its gradient.
        """
        height = self.bottom + level * (self.top - self.bottom)
        stretch = strain[Strain.MEMBRANE] + height * strain[Strain.CURVATURE]
        stress = flux(self.moduli.stress(strain_to_fibres(self.angle)), stretch)
        if heating is None:
            return stress
        along, across = self.expansion * (heating[0] + height * heating[1])
        return stress - self.moduli.stress(np.array([along, across, 0 * along]))

    def uniform_shear_stress(self, strain: Array) -> Array:
        """σ13 and σ23. They carry the correction, and so add up to the shear force."""
        moduli = np.array([self.moduli.g13, self.moduli.g23])
        return (
            SHEAR_CORRECTION
            * moduli
            * vector_to_fibres(strain[Strain.SHEAR], self.angle)
        )


def _shear_entries(*values: Any) -> Array:
    stiffness = ShearProfile(as_plies(values)).stiffness()
    return stiffness[[0, 0, 1], [0, 1, 1]]


class ShearStiffnessRate(Computed):
    function = staticmethod(rate_of(_shear_entries))


class ShearStiffness(Computed):
    """Hxx, Hxy and Hyy, from the values of each `ShearPly` in turn."""

    function = staticmethod(_shear_entries)
    rate = ShearStiffnessRate


def laminate_law(
    plies: list[Ply],
    checks: list[Check],
    *,
    is_laminate: bool,
    shear_is_uniform: bool,
    offset: Expr,
    heating: thermal.Heating | None,
) -> Law:
    """The plies are listed from the bottom up, and their middle lies at the height `offset`."""
    is_symmetric = _is_symmetric(plies, offset)
    moments = moments_of(plies, offset)
    masses = [
        own * (1 if ply.density is None else ply.density)
        for ply, own in moments.items()
    ]
    placed = (
        Field("the layup", [ply.angle, *span, *(ply.expansion or (0, 0)), *ply.moduli])
        for ply, span in zip(plies, _spans(plies, offset), strict=True)
    )
    cores = _cores(plies)
    section = Section(
        cores=tuple(
            _modulus_along_z(ply) if number in cores else None
            for number, ply in enumerate(plies)
        ),
        core_without_e3=next((n for n in cores if not _has_e3(plies[n])), None),
        plies=tuple(placed),
        strengths=tuple(
            ply.strengths and Field("the strengths", ply.strengths) for ply in plies
        ),
        inertias=inertias_of(np.sum(masses, axis=0), is_symmetric),
        is_laminate=is_laminate,
        is_symmetric=is_symmetric,
        has_density=all(ply.density is not None for ply in plies),
        shear_is_uniform=shear_is_uniform,
    )

    uniform = stiffness_of(moments)
    name = "the plate's stiffness"
    coefficient = SoundCoefficient(name, uniform, *checks)
    # Throughout one material, equilibrium gives the same 5/6.
    if not shear_is_uniform and len({(ply.angle, ply.moduli) for ply in plies}) > 1:
        stiffness = uniform.copy()
        stiffness[Strain.SHEAR, Strain.SHEAR] = _shear_from_equilibrium(plies)
        # The uniform stiffness varies with the same data, and costs far less to sample.
        coefficient = SoundCoefficient(
            name, stiffness, *checks, guide=coefficient.entries
        )
    law = Law(PLATE, coefficient, section=section)
    if heating is None:
        return law
    forces, strain = thermal.of_plies(moments, heating, uniform)
    return replace(
        law,
        initial_strain=strain,
        initial_flux=forces,
        heating=Field("temperature", heating),
    )


def _typical(*values: Expr) -> list[float]:
    """Return them at the parameters' own values, at some point, with NaN for one with none."""
    field = Field("the layup", values)
    if any(isinstance(symbol, CellValue) for symbol in field.symbols):
        return [np.nan] * len(values)
    return list(field.unchecked(*ANYWHERE, 0).ravel())


def _cores(plies: list[Ply]) -> tuple[int, ...]:
    if len({ply.moduli for ply in plies}) < 2:
        return ()
    return cores_among([max(_typical(ply.moduli.q11, ply.moduli.q22)) for ply in plies])


def _has_e3(core: Ply) -> bool:
    """Whether the core gives its modulus along z, or is a foam, which has only one."""
    moduli = core.moduli
    return core.e3 is not None or is_a_foam(
        *_typical(moduli.q11, moduli.q22, moduli.g13, moduli.g23)
    )


def _modulus_along_z(core: Ply) -> Field:
    """Return it, or else a lower bound: honeycomb, wood and trusses are all softer in shear."""
    if not _has_e3(core):
        return Field("ply.g13", [sympy.Min(core.moduli.g13, core.moduli.g23)])
    return Field("ply.e3", [core.e2 if core.e3 is None else core.e3])


def _is_symmetric(plies: list[Ply], offset: Expr) -> bool:
    return bool(offset.is_zero) and plies == plies[::-1]


def _spans(plies: list[Ply], offset: Expr) -> list[tuple[Expr, Expr]]:
    """The heights of each ply's bottom and top."""
    heights = list(accumulate((ply.thickness for ply in plies), initial=sympy.S.Zero))
    return list(pairwise(height - heights[-1] / 2 + offset for height in heights))


def moments_of(plies: list[Ply], offset: Expr = sympy.S.Zero) -> dict[Ply, Array]:
    """∫dz, ∫z dz and ∫z² dz over all the plies of each kind."""
    is_symmetric = _is_symmetric(plies, offset)
    moments: dict[Ply, Array] = {}
    for ply, (bottom, top) in zip(plies, _spans(plies, offset), strict=True):
        first = 0 if is_symmetric else (top**2 - bottom**2) / 2
        second = (top**3 - bottom**3) / 3
        moments[ply] = moments.get(ply, 0) + np.array([ply.thickness, first, second])
    return moments


def inertias_of(moments: Array, is_symmetric: bool) -> tuple[Field, ...]:
    """From ∫ρ dz, ∫ρz dz and ∫ρz² dz."""
    mass, coupling, rotary = moments
    name = "the density"
    inertias = positive(name, mass, or_zero=True), positive(name, rotary, or_zero=True)
    return inertias if is_symmetric else (*inertias, Field(name, [coupling]))


def stiffness_of(moments: Mapping[Ply, Array]) -> Array:
    """[[A, B, 0], [B, D, 0], [0, 0, H]], with A, B, D = ∫ (1, z, z²) Q̄ dz and H = 5/6 ∫ Ḡ dz."""
    matrix = np.full((Strain.COUNT, Strain.COUNT), sympy.S.Zero, dtype=object)

    def add(rows: slice, columns: slice, harmonics: Harmonics, weight: Expr) -> None:
        for (i, j), terms in harmonics.items():
            total = matrix[rows, columns][i, j]
            total += sympy.Add(*(weight * modulus * wave for modulus, wave in terms))
            for block in (matrix[rows, columns], matrix[columns, rows]):
                block[i, j] = block[j, i] = total

    for ply, (thickness, first, second) in moments.items():
        plane = plane_harmonics(ply.moduli, ply.angle)
        shear = shear_harmonics(ply.moduli, ply.angle)
        add(Strain.MEMBRANE, Strain.MEMBRANE, plane, thickness)
        if first != 0:
            add(Strain.MEMBRANE, Strain.CURVATURE, plane, first)
        add(Strain.CURVATURE, Strain.CURVATURE, plane, second)
        add(Strain.SHEAR, Strain.SHEAR, shear, SHEAR_CORRECTION * thickness)
    return matrix


def _shear_from_equilibrium(plies: list[Ply]) -> list[list[Expr]]:
    values = []
    for ply in plies:
        values += ShearPly(ply.angle, ply.thickness, ply.moduli).flat()
    if all(value.is_Number for value in values):
        xx, xy, yy = map(sympy.Float, _shear_entries(*map(float, values)))
    else:
        stiffness = ShearStiffness(*values)
        xx, xy, yy = (Entry(stiffness, number) for number in range(3))
    return [[xx, xy], [xy, yy]]
