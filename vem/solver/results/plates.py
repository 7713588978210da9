"""A plate's fields. Its plies' stresses are many, so each is computed when it is asked for."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.problem.formulas.fields import Field
from vem.problem.model.quantities import PLY_LEVELS, fields_of
from vem.problem.physics.equation import Physics
from vem.problem.physics.laminate import PlacedPly
from vem.problem.physics.plate_theory import Component, Strain
from vem.problem.physics.plies import strain_to_fibres, vector_to_fibres
from vem.problem.physics.transverse_shear import ShearPly, ShearProfile
from vem.solver.assembly.material_points import AtPoints

_PLY_STRESS = "stress_ply"


def plate_fields(at: AtPoints) -> dict[str, Array | Callable[[], Array]]:
    plies = _Plies(at)
    fields: dict[str, Array | Callable[[], Array]] = {
        "deflection": at.values[Component.W],
        "displacement": at.values[Component.TRANSLATION].T,
        "rotation": at.values[Component.ROTATION].T,
        "strain": at.strain[Strain.MEMBRANE].T,
        "curvature": at.strain[Strain.CURVATURE].T,
        "force": lambda: at.flux[Strain.MEMBRANE].T,
        "moment": lambda: at.flux[Strain.CURVATURE].T,
        "shear": lambda: at.flux[Strain.SHEAR].T,
        "stress_bottom": plies.on_the_bottom,
        "stress_top": plies.on_the_top,
        "von_mises": plies.von_mises,
    }
    known = fields_of(at.domain.problem)
    for name in known:
        if name.startswith(_PLY_STRESS):
            number, joint, level = name.removeprefix(_PLY_STRESS).partition("_")
            fields[name] = partial(
                plies.stress, int(number) - 1, PLY_LEVELS[joint + level]
            )
    return {name: fields[name] for name in known}


def _plies_of(physics: Physics) -> tuple[Field, ...]:
    return physics.law.section.plies if physics.law.section else ()


class _Plies:
    """Their stresses at some points, as (points, components). A level is a share of a ply."""

    def __init__(self, at: AtPoints) -> None:
        self._at = at
        self._sampled: dict[int, Array] = {}

    def _values(self, number: int) -> Array:
        """Those of a `PlacedPly`. They are NaN in a region that has fewer plies."""
        if number not in self._sampled:
            domain = self._at.domain

            def this_or_the_last(physics: Physics) -> Field:
                plies = _plies_of(physics)
                return plies[min(number, len(plies) - 1)]

            counts = np.array([len(_plies_of(physics)) for physics in domain.physics])
            has_it = number < counts[domain.physics_of[self._at.cells]]
            self._sampled[number] = np.where(
                has_it, self._at.data(this_or_the_last), np.nan
            )
        return self._sampled[number]

    def _ply(self, number: int) -> PlacedPly:
        return PlacedPly.of(self._values(number))

    def stress(self, number: int, level: float) -> Array:
        """11, 22, 12, 13 and 23."""
        ply = self._ply(number)
        section = self._at.domain.physics[0].law.section
        if section is not None and section.shear_is_uniform:
            transverse = ply.uniform_shear_stress(self._at.strain)
        else:
            transverse = vector_to_fibres(
                self._shear_in_equilibrium(number, level), ply.angle
            )
        return np.vstack([ply.plane_stress(self._at.strain, level), transverse]).T

    def _shear_in_equilibrium(self, number: int, level: float) -> Array:
        """xz and yz, in the regions that have such a ply."""
        at = self._at
        stresses = np.full((2, len(at.cells)), np.nan)
        for physics, own in at.domain.by_region(at.cells):
            count = len(_plies_of(physics))
            if number >= count:
                continue
            placed = (
                PlacedPly.of(self._values(other)[:, own]) for other in range(count)
            )
            plies = [
                ShearPly(ply.angle, ply.top - ply.bottom, ply.moduli) for ply in placed
            ]
            shear_force = at.flux[Strain.SHEAR, own]
            stresses[:, own] = ShearProfile(plies).stresses(number, level, shear_force)
        return stresses

    def _in_plate_axes(self, number: int, level: float) -> Array:
        ply = self._ply(number)
        stress = ply.plane_stress(self._at.strain, level)
        return np.einsum("abp,ap->pb", strain_to_fibres(ply.angle), stress)

    def on_the_bottom(self) -> Array:
        return self._in_plate_axes(0, 0)

    def on_the_top(self) -> Array:
        return self._in_plate_axes(-1, 1)

    def von_mises(self) -> Array:
        """The larger of the two faces'."""
        xx, yy, xy = np.stack([self.on_the_bottom(), self.on_the_top()]).T
        return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(axis=1)
