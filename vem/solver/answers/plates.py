"""A plate's fields. Its plies' stresses are many, so each is computed when it is asked for."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from vem.arrays import Array
from vem.problem.fields import Field
from vem.problem.laminate import PLY_VALUES, SHEAR_CORRECTION
from vem.problem.physics import Physics
from vem.problem.quantities import PLY_LEVELS, fields_of

if TYPE_CHECKING:
    from vem.solver.answers.fields import AtPoints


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
        return _stress(strain, ply(number), level).T

    def on_face(number: int, level: float) -> Array:
        angle = ply(number)[0]
        return np.einsum("abp,pa->pb", _to_fibres(angle), in_ply(number, level)[:, :3])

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


def _to_fibres(angle: Array) -> Array:
    """For strains. Its transpose takes stresses back."""
    c, s = np.cos(angle), np.sin(angle)
    return np.array(
        [[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]]
    )


def _stress(strain: Array, ply: Array, level: float) -> Array:
    """In the ply's own axes. The transverse shear carries the correction, and so adds up to Q."""
    angle, bottom, top, q11, q22, q12, q66, g13, g23 = ply
    plane = strain[:3] + (bottom + level * (top - bottom)) * strain[3:6]
    along, across, shear = np.einsum("abp,bp->ap", _to_fibres(angle), plane)
    transverse = SHEAR_CORRECTION * (strain[6] + 1j * strain[7]) * np.exp(-1j * angle)
    normal = q11 * along + q12 * across, q12 * along + q22 * across
    return np.array([*normal, q66 * shear, g13 * transverse.real, g23 * transverse.imag])
