"""A laminate's transverse shear stresses, from equilibrium, and the stiffness that goes with them.

1. With no membrane force, the curvature κ gives the stress σ(z) = Q̄(z)·(z - A⁻¹B)·κ.
2. Two gradients of κ that prefer no axis stand for all: those of w = x·r² and w = y·r². So the
   result turns with the laminate, as a steered one needs.
3. Integrating div σ + ∂τ/∂z = 0 from the bottom face gives τ₀(z), with a column for each gradient.
4. The shear forces are Q₀ = ∫ τ₀ dz, so a shear force Q has the stresses τ(z) = τ₀(z)·Q₀⁻¹·Q.
5. Their energy gives the stiffness H = Q₀·(∫ τ₀ᵀ Ḡ⁻¹ τ₀ dz)⁻¹·Q₀ᵀ. One ply gets 5/6 of G·t.

A matrix has its rows and columns first, and the points last. Values may be complex.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array

# [axis of the derivative, entry of κ, which gradient]
_CURVATURE_GRADIENTS = np.array([[[3, 0], [1, 0], [0, 2]], [[0, 1], [0, 3], [2, 0]]], dtype=float)
# [axis of the derivative, direction, entry of σ]
_DIVERGENCE = np.array([[[1, 0, 0], [0, 0, 1]], [[0, 0, 1], [0, 1, 0]]], dtype=float)
# From the nine entries of a matrix S to the four of div(S·κ).
_DIVERGENCE_OF_STRESS = np.einsum("sia,sbj->ijab", _DIVERGENCE, _CURVATURE_GRADIENTS).reshape(4, 9)
# τ is quadratic in a ply, so three Gauss points integrate its square.
_LEVELS = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0, 1])
_WEIGHTS = np.array([5.0, 8, 5]) / 18


class PlyValues(NamedTuple):
    """Numbers, arrays over points, or expressions. The angle is in radians."""

    angle: Any
    thickness: Any
    q11: Any
    q22: Any
    q12: Any
    q66: Any
    g13: Any
    g23: Any


def strain_to_fibres(angle: Array) -> Array:
    """Turns (xx, yy, engineering xy) into a ply's axes. Its transpose takes stresses back."""
    c, s = np.cos(angle), np.sin(angle)
    return np.array(
        [
            [c * c, s * s, c * s],
            [s * s, c * c, -c * s],
            [-2 * c * s, 2 * c * s, c * c - s * s],
        ]
    )


def _product(left: Array, right: Array) -> Array:
    return np.einsum("ab...,bc...->ac...", left, right)


def _inverse(matrix: Array) -> Array:
    (a, b), (c, d) = matrix
    return np.array([[d, -b], [-c, a]]) / (a * d - b * c)


def _divergence(stiffness: Array) -> Array:
    flat = _DIVERGENCE_OF_STRESS @ stiffness.reshape(9, -1)
    return flat.reshape(2, 2, -1)


def _in_plate_axes(ply: PlyValues, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """Q̄ and Ḡ⁻¹, with the points on one axis."""
    angle, _, q11, q22, q12, q66, g13, g23 = (np.broadcast_to(v, shape).ravel() for v in ply)
    turn = strain_to_fibres(angle)
    along, across, shear = turn
    stresses = np.array([q11 * along + q12 * across, q12 * along + q22 * across, q66 * shear])
    cos_squared, sin_squared, both = along
    cross = both * (1 / g13 - 1 / g23)
    compliance = [
        [cos_squared / g13 + sin_squared / g23, cross],
        [cross, sin_squared / g13 + cos_squared / g23],
    ]
    return _product(turn.swapaxes(0, 1), stresses), np.array(compliance)


class ShearProfile:
    """τ₀ through the plies, which are listed from the bottom up."""

    def __init__(self, plies: Sequence[PlyValues]) -> None:
        # Equal plies share their values, and are turned only once.
        keys = [tuple(map(id, ply)) for ply in plies]
        distinct = dict(zip(keys, plies, strict=True))
        self._shape = np.broadcast_shapes(*(np.shape(v) for ply in distinct.values() for v in ply))
        turned = {key: _in_plate_axes(ply, self._shape) for key, ply in distinct.items()}
        depths = {key: self._on_points(ply.thickness) for key, ply in distinct.items()}
        self._is_symmetric = keys == keys[::-1]
        self._compliances = [turned[key][1] for key in keys]
        self._thicknesses = [depths[key] for key in keys]
        heights = np.cumsum(np.broadcast_arrays(0, *self._thicknesses), axis=0)
        self._bottoms = heights[:-1] - heights[-1] / 2
        # In each ply, div σ = slope·z - shift.
        slopes = {key: _divergence(turned[key][0]) for key in distinct}
        shifts = dict.fromkeys(distinct, np.zeros((2, 2, 1)))
        if not self._is_symmetric:
            neutral = self._neutral([turned[key][0] for key in keys])
            shifts = {key: _divergence(_product(turned[key][0], neutral)) for key in distinct}
        self._slopes = [slopes[key] for key in keys]
        self._shifts = [shifts[key] for key in keys]
        self._at_bottoms = [np.zeros((2, 2, 1))]
        for number in range(len(plies) - 1):
            self._at_bottoms.append(self._unscaled(number, 1.0))

    def _on_points(self, value: Any) -> Array:
        """A number stays one."""
        return np.broadcast_to(value, self._shape).ravel() if np.ndim(value) else np.array([value])

    def _neutral(self, stiffnesses: list[Array]) -> Array:
        """A⁻¹B"""
        plies = list(zip(stiffnesses, self._bottoms, self._thicknesses, strict=True))
        membrane = np.sum([q * t for q, _, t in plies], axis=0)
        coupling = np.sum([q * t * (bottom + t / 2) for q, bottom, t in plies], axis=0)
        solved = np.linalg.solve(np.moveaxis(membrane, -1, 0), np.moveaxis(coupling, -1, 0))
        return np.moveaxis(solved, 0, -1)

    def _unscaled(self, number: int, level: Any) -> Array:
        """τ₀ in a ply, at a share of its thickness."""
        rise = level * self._thicknesses[number]
        first_moment = rise * (self._bottoms[number] + rise / 2)
        stresses = self._at_bottoms[number] - first_moment * self._slopes[number]
        return stresses if self._is_symmetric else stresses + rise * self._shifts[number]

    def _integrals(self) -> tuple[Array, Array]:
        """Q₀, and ∫ τ₀ᵀ Ḡ⁻¹ τ₀ dz."""
        forces: Any = 0
        energies: Any = 0
        count = len(self._thicknesses)
        # The upper half of a symmetric laminate repeats the lower.
        for number in range((count + 1) // 2 if self._is_symmetric else count):
            copies = 2 if self._is_symmetric and 2 * number + 1 < count else 1
            stresses = self._unscaled(number, _LEVELS[:, None, None, None])
            weighted = stresses * (
                copies * _WEIGHTS[:, None, None, None] * self._thicknesses[number]
            )
            strains = np.einsum("abp,gbjp->gajp", self._compliances[number], stresses)
            forces = forces + weighted.sum(axis=0)
            energies = energies + np.einsum("gaip,gajp->ijp", weighted, strains)
        return forces, energies

    def stiffness(self) -> Array:
        """H: (2, 2, *points)."""
        forces, energies = self._integrals()
        stiffness = _product(_product(forces, _inverse(energies)), forces.swapaxes(0, 1))
        return stiffness.reshape(2, 2, *self._shape)

    def stresses(self, number: int, level: float, shear_force: Array) -> Array:
        """(τxz, τyz) in a ply, at a share of its thickness. Both are (2, points)."""
        per_force = _product(self._unscaled(number, level), _inverse(self._integrals()[0]))
        return np.einsum("abp,bp->ap", per_force, shear_force)


def as_plies(values: Sequence[Any]) -> list[PlyValues]:
    """From their values, end to end."""
    size = len(PlyValues._fields)
    return [PlyValues(*values[start : start + size]) for start in range(0, len(values), size)]
