"""A plate's fields. Its plies' stresses are many, so each is computed when it is asked for."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from vem.arrays import Array
from vem.problem.formulas.fields import Field
from vem.problem.model.quantities import PLY_LEVELS, fields_of
from vem.problem.physics.equation import Physics
from vem.problem.physics.laminate import PLY_VALUES, SHEAR_CORRECTION
from vem.problem.physics.transverse_shear import PlyValues, ShearProfile, strain_to_fibres

if TYPE_CHECKING:
    from vem.solver.results.fields import AtPoints


def plate_fields(at: "AtPoints") -> dict[str, Array | Callable[[], Array]]:
    strain, ply = at.derivative, cache(partial(_ply, at))
    fields: dict[str, Array | Callable[[], Array]] = {
        "deflection": at.values[2],
        "displacement": at.values[:3].T,
        "rotation": at.values[3:5].T,
        "strain": strain[:3].T,
        "curvature": strain[3:6].T,
        "force": lambda: at.flux[:3].T,
        "moment": lambda: at.flux[3:6].T,
        "shear": lambda: at.flux[6:].T,
    }

    def in_ply(number: int, level: float) -> Array:
        if _shear_is_uniform(at):
            transverse = _uniform_shear(strain, ply(number))
        else:
            transverse = _shear_in_equilibrium(at, ply, number, level)
        return np.vstack([_plane_stress(strain, ply(number), level), transverse]).T

    def on_face(number: int, level: float) -> Array:
        stress = _plane_stress(strain, ply(number), level)
        return np.einsum("abp,ap->pb", strain_to_fibres(ply(number)[0]), stress)

    def von_mises() -> Array:
        xx, yy, xy = np.stack([on_face(0, 0), on_face(-1, 1)]).T
        return np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2).max(axis=1)

    fields |= {"stress_bottom": partial(on_face, 0, 0), "stress_top": partial(on_face, -1, 1)}
    for name in list(fields_of(at.approximation.domain.problem))[len(fields) :]:
        if name == "von_mises":
            fields[name] = von_mises
        else:
            number, joint, level = name.removeprefix("stress_ply").partition("_")
            fields[name] = partial(in_ply, int(number) - 1, PLY_LEVELS[joint + level])
    return fields


def _ply(at: "AtPoints", number: int) -> Array:
    """Its `PLY_VALUES`, which are NaN in a region that has fewer plies."""

    def plies(physics: Physics) -> tuple[Field, ...]:
        return physics.law.section.plies if physics.law.section else ()

    domain = at.approximation.domain
    values = at.data(lambda physics: plies(physics)[min(number, len(plies(physics)) - 1)])
    has_it = np.array([number < len(plies(physics)) for physics in domain.physics])
    return np.where(has_it[domain.physics_of[at.cells]], values, np.nan).reshape(
        len(PLY_VALUES), -1
    )


def _plane_stress(strain: Array, ply: Array, level: float) -> Array:
    """11, 22 and 12, at a share of the ply's thickness."""
    angle, bottom, top, q11, q22, q12, q66, _, _ = ply
    plane = strain[:3] + (bottom + level * (top - bottom)) * strain[3:6]
    along, across, shear = np.einsum("abp,bp->ap", strain_to_fibres(angle), plane)
    return np.array([q11 * along + q12 * across, q12 * along + q22 * across, q66 * shear])


def _shear_is_uniform(at: "AtPoints") -> bool:
    section = at.approximation.domain.physics[0].law.section
    return section is not None and section.shear_is_uniform


def _along_and_across(vector: Array, angle: Array) -> Array:
    c, s = np.cos(angle), np.sin(angle)
    return np.array([c * vector[0] + s * vector[1], c * vector[1] - s * vector[0]])


def _uniform_shear(strain: Array, ply: Array) -> Array:
    """13 and 23. They carry the correction, and so add up to Q."""
    return SHEAR_CORRECTION * ply[-2:] * _along_and_across(strain[6:], ply[0])


def _shear_in_equilibrium(
    at: "AtPoints", ply: Callable[[int], Array], number: int, level: float
) -> Array:
    """13 and 23, in the regions that have such a ply."""
    domain = at.approximation.domain
    stresses = np.full((2, len(at.cells)), np.nan)
    for region, physics in enumerate(domain.physics):
        count = len(physics.law.section.plies) if physics.law.section else 0
        inside = domain.physics_of[at.cells] == region
        if number < count and inside.any():
            rows = (ply(other)[:, inside] for other in range(count))
            plies = [PlyValues(angle, top - bottom, *rest) for angle, bottom, top, *rest in rows]
            stresses[:, inside] = ShearProfile(plies).stresses(number, level, at.flux[6:, inside])
    return _along_and_across(stresses, ply(number)[0])
