"""A sandwich's faces, and the compression at which they wrinkle on its core.

A face of the bending stiffness D on a thick core wrinkles at the force 1.5·(2·D·E₃·G)^⅓, which for
one material is the stress 0.825·(E·E₃·G)^⅓ (Plantema, Sandwich Construction, 1966). A honeycomb
has no stiffness in its plane, and so is also a bed of springs 2·E₃/c, on which the face wrinkles at
2·√(2·D·E₃/c). The lower of the two counts for it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.physics.plies import Moduli, strain_to_fibres

# A core is at most this share as stiff as the stiffest ply on either side of it.
_SOFT = 0.05
# A foam has one modulus, within this factor. A honeycomb is far stiffer along z than in its plane.
_ALIKE = 2.0


def _harmonics(angles: Array) -> Array:
    twice = 2 * angles
    waves = [wave(n * twice) for n in (1, 2) for wave in (np.cos, np.sin)]
    return np.hstack([np.ones_like(angles), *waves])


# A ply's stiffness and stress in any direction follow from those in five. 180 are tried.
_ANGLES, _TRIED = (np.linspace(0, np.pi, n, endpoint=False)[:, None] for n in (5, 180))
_IN_EACH_DIRECTION = _harmonics(_TRIED) @ np.linalg.inv(_harmonics(_ANGLES))


def cores_among(stiffnesses: Sequence[float]) -> tuple[int, ...]:
    """Return the numbers of the plies that are far softer than some ply on each side."""
    return tuple(
        number
        for number in range(1, len(stiffnesses) - 1)
        if stiffnesses[number]
        < _SOFT * min(max(stiffnesses[:number]), max(stiffnesses[number + 1 :]))
    )


def is_a_foam(e1: float, e2: float, g13: float, g23: float) -> bool:
    """Whether these fit one isotropic material, whose modulus along z is then known too."""
    moduli = [e1, e2, 2.6 * g13, 2.6 * g23]
    return max(moduli) < _ALIKE * min(moduli)


class Layer(NamedTuple):
    """A ply at some points, with its mean stress in its own axes. e3: that of a core."""

    angle: Array
    bottom: Array
    top: Array
    moduli: Moduli
    stress: Array
    e3: Any = None

    @property
    def thickness(self) -> Array:
        return self.top - self.bottom

    def along(self, angles: Array) -> tuple[Array, Array]:
        """Return its stiffness under a strain in each direction alone, and its stress in that."""
        strain = strain_to_fibres(self.angle - angles)[:, 0]
        stiffness = (strain * self.moduli.stress(strain)).sum(axis=0)
        return stiffness, (strain * self.stress[:, None]).sum(axis=0)

    def shear_along(self, angles: Array) -> Array:
        """Return its transverse shear modulus in each direction."""
        squares = np.cos(self.angle - angles) ** 2
        return self.moduli.g13 * squares + self.moduli.g23 * (1 - squares)


def wrinkling(face: Sequence[Layer], core: Sequence[Layer]) -> tuple[Array, Array]:
    """Return the face's compression over that at which it wrinkles, and the half wavelength.

    Each is that of the worst direction. Of several plies of core, the softest values count.
    """
    stretching = coupling = bending = force = np.zeros(1)
    for ply in face:
        stiffness, stress = ply.along(_ANGLES)
        low, high = ply.bottom - face[0].bottom, ply.top - face[0].bottom
        stretching = stretching + stiffness * (high - low)
        coupling = coupling + stiffness * (high**2 - low**2) / 2
        bending = bending + stiffness * (high**3 - low**3) / 3
        force = force + stress * ply.thickness
    # As is usual and safe, the faces carry the core's small share of the load too.
    force = force + sum(ply.along(_ANGLES)[1] * ply.thickness for ply in core) / 2
    stretching, coupling, bending, force = (
        _IN_EACH_DIRECTION @ one for one in (stretching, coupling, bending, force)
    )
    bending = bending - coupling**2 / stretching
    e3 = np.min([ply.e3 for ply in core], axis=0)
    shear = np.min(
        [_IN_EACH_DIRECTION @ ply.shear_along(_ANGLES) for ply in core], axis=0
    )
    in_its_plane = np.min(
        [np.maximum(ply.moduli.q11, ply.moduli.q22) for ply in core], axis=0
    )
    critical = 1.5 * np.cbrt(2 * bending * e3 * shear)
    # The face's bending takes a third of the work on a solid core, and a half on springs.
    of_bending = np.full(critical.shape, 1 / 3)
    if (is_a_honeycomb := e3 > _ALIKE * in_its_plane).any():
        springs = 2 * e3 / np.sum([ply.thickness for ply in core], axis=0)
        on_springs = 2 * np.sqrt(bending * springs)
        is_on_springs = is_a_honeycomb & (on_springs < critical)
        critical[is_on_springs], of_bending[is_on_springs] = (
            on_springs[is_on_springs],
            1 / 2,
        )
    shares = -force / critical
    worst = shares.argmax(axis=0), np.arange(shares.shape[1])
    half_waves = np.pi * np.sqrt(bending[worst] / (of_bending[worst] * critical[worst]))
    return np.maximum(shares[worst], 0), half_waves
