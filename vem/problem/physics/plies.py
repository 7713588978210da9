"""One orthotropic ply: how it turns, its stiffness in the plate's axes, and its stresses.

Its angle θ is in radians, anticlockwise from x. Strains are (xx, yy, engineering xy).
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy

from vem.arrays import Array
from vem.problem.formulas.symbolic import Expr
from vem.problem.physics.failure import Strengths

# Each entry of an upper triangle, as pairs of a modulus and the function of θ that it multiplies.
Harmonics = dict[tuple[int, int], list[tuple[Expr, Expr]]]


class Moduli(NamedTuple):
    """In the ply's own axes: Q in plane stress, and the transverse shear moduli."""

    q11: Any
    q22: Any
    q12: Any
    q66: Any
    g13: Any
    g23: Any

    def stress(self, strain: Array) -> Array:
        """(σ11, σ22, σ12), from the strain in the same axes."""
        along, across, shear = strain
        return np.array(
            [
                self.q11 * along + self.q12 * across,
                self.q12 * along + self.q22 * across,
                self.q66 * shear,
            ]
        )


@dataclass(frozen=True, kw_only=True)
class Ply:
    """As expressions. expansion: along and across its fibres. e3: the modulus along z."""

    angle: Expr
    thickness: Expr
    density: Expr | None
    moduli: Moduli
    expansion: tuple[Expr, Expr] | None = None
    strengths: Strengths | None = None
    e2: Expr | None = None
    e3: Expr | None = None


def cosine_and_sine(angle: Any) -> tuple[Any, Any]:
    """Of numbers, or of an expression."""
    library = sympy if isinstance(angle, sympy.Basic) else np
    return library.cos(angle), library.sin(angle)


def strain_to_fibres(angle: Any) -> Array:
    """T, which turns a strain into the ply's axes: (3, 3, ...). Tᵀ takes a stress back."""
    c, s = cosine_and_sine(angle)
    return np.array(
        [
            [c * c, s * s, c * s],
            [s * s, c * c, -c * s],
            [-2 * c * s, 2 * c * s, c * c - s * s],
        ]
    )


def vector_to_fibres(vector: Array, angle: Array) -> Array:
    """Its parts along and across the fibres."""
    c, s = cosine_and_sine(angle)
    x, y = vector
    return np.array([c * x + s * y, c * y - s * x])


def invariants(moduli: Moduli) -> tuple[Any, Any, Any]:
    """Tsai and Pagano's U₁, U₂ and U₃, with which Q̄xx = U₁ + U₂·cos 2θ + U₃·cos 4θ."""
    q11, q22, q12, q66, _, _ = moduli
    u2 = (q11 - q22) / 2
    u3 = (q11 + q22 - 2 * q12 - 4 * q66) / 8
    return (q11 + q22) / 2 - u3, u2, u3


def plane_harmonics(moduli: Moduli, angle: Expr) -> Harmonics:
    """Q̄ = TᵀQT, multiplied out. A sum over many plies is then short."""
    if angle == 0:
        return {
            (0, 0): [(moduli.q11, 1)],
            (1, 1): [(moduli.q22, 1)],
            (0, 1): [(moduli.q12, 1)],
            (2, 2): [(moduli.q66, 1)],
        }
    u1, u2, u3 = invariants(moduli)
    cos2, sin2 = cosine_and_sine(2 * angle)
    cos4 = 2 * cos2**2 - 1
    sin4 = 2 * sin2 * cos2
    return {
        (0, 0): [(u1, 1), (u2, cos2), (u3, cos4)],
        (1, 1): [(u1, 1), (-u2, cos2), (u3, cos4)],
        (0, 1): [(moduli.q12 + u3, 1), (-u3, cos4)],
        (2, 2): [(moduli.q66 + u3, 1), (-u3, cos4)],
        (0, 2): [(u2 / 2, sin2), (u3, sin4)],
        (1, 2): [(u2 / 2, sin2), (-u3, sin4)],
    }


def shear_harmonics(moduli: Moduli, angle: Expr) -> Harmonics:
    """Ḡ, for the transverse shear strains (xz, yz)."""
    if angle == 0:
        return {(0, 0): [(moduli.g13, 1)], (1, 1): [(moduli.g23, 1)]}
    mean = (moduli.g13 + moduli.g23) / 2
    half_difference = (moduli.g13 - moduli.g23) / 2
    cos2, sin2 = cosine_and_sine(2 * angle)
    return {
        (0, 0): [(mean, 1), (half_difference, cos2)],
        (1, 1): [(mean, 1), (-half_difference, cos2)],
        (0, 1): [(half_difference, sin2)],
    }
