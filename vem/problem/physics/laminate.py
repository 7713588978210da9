"""A plate's stiffness and inertia, integrated through its plies."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.fields import Check, Field, positive
from vem.problem.formulas.symbolic import Computed, Entry, Expr, rate_of
from vem.problem.physics.law import Law, Section, flux
from vem.problem.physics.materials import SoundCoefficient
from vem.problem.physics.plate_theory import PLATE, Strain
from vem.problem.physics.plies import (
    Harmonics,
    Moduli,
    plane_harmonics,
    shear_harmonics,
    strain_to_fibres,
    vector_to_fibres,
)
from vem.problem.physics.transverse_shear import ShearPly, ShearProfile, as_plies

SHEAR_CORRECTION = 5 / 6


@dataclass(frozen=True)
class Ply:
    """As expressions. The angle is in radians."""

    angle: Expr
    thickness: Expr
    density: Expr | None
    moduli: Moduli


class PlacedPly(NamedTuple):
    """One of a section's plies, at some points."""

    angle: Array
    bottom: Array
    top: Array
    moduli: Moduli

    @classmethod
    def of(cls, values: Array) -> "PlacedPly":
        angle, bottom, top, *moduli = values
        return cls(angle, bottom, top, Moduli(*moduli))

    def plane_stress(self, strain: Array, level: float) -> Array:
        """σ = Q·T·(ε + zκ) in its own axes, at a share of its thickness, for the plate's strain."""
        height = self.bottom + level * (self.top - self.bottom)
        stretch = strain[Strain.MEMBRANE] + height * strain[Strain.CURVATURE]
        return flux(self.moduli.stress(strain_to_fibres(self.angle)), stretch)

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
    plies: list[Ply], checks: list[Check], is_laminate: bool, shear_is_uniform: bool
) -> Law:
    """The plies are listed from the bottom up. The reference plane is their middle."""
    heights = list(accumulate((ply.thickness for ply in plies), initial=sympy.S.Zero))
    spans = list(pairwise(height - heights[-1] / 2 for height in heights))
    is_symmetric = plies == plies[::-1]
    moments = _moments(plies, spans, is_symmetric)
    placed = (
        Field("the layup", [ply.angle, *span, *ply.moduli])
        for ply, span in zip(plies, spans, strict=True)
    )
    section = Section(
        plies=tuple(placed),
        inertias=_inertias(moments, is_symmetric),
        is_laminate=is_laminate,
        is_symmetric=is_symmetric,
        has_density=all(ply.density is not None for ply in plies),
        shear_is_uniform=shear_is_uniform,
    )
    uniform = _stiffness(moments)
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
    return Law(PLATE, coefficient, section=section)


def _moments(
    plies: list[Ply], spans: list[tuple[Expr, Expr]], is_symmetric: bool
) -> dict[Ply, Array]:
    """∫dz, ∫z dz and ∫z² dz over all the plies of each kind."""
    moments: dict[Ply, Array] = {}
    for ply, (bottom, top) in zip(plies, spans, strict=True):
        first = 0 if is_symmetric else (top**2 - bottom**2) / 2
        second = (top**3 - bottom**3) / 3
        moments[ply] = moments.get(ply, 0) + np.array([ply.thickness, first, second])
    return moments


def _inertias(moments: Mapping[Ply, Array], is_symmetric: bool) -> tuple[Field, ...]:
    parts = [
        own * (1 if ply.density is None else ply.density)
        for ply, own in moments.items()
    ]
    mass, coupling, rotary = np.sum(parts, axis=0)
    name = "the density"
    inertias = positive(name, mass, or_zero=True), positive(name, rotary, or_zero=True)
    return inertias if is_symmetric else (*inertias, Field(name, [coupling]))


def _stiffness(moments: Mapping[Ply, Array]) -> Array:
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
