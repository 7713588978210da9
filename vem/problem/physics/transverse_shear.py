"""A laminate's transverse shear stresses, from equilibrium, and the stiffness that goes with them.

1. With no membrane force, the curvature κ gives the stress σ(z) = Q̄(z)·(z - A⁻¹B)·κ.
2. Two gradients of κ that prefer no axis stand for all: those of w = x·r² and w = y·r². So the
   result turns with the laminate, as a steered one needs.
3. Integrating div σ + ∂τ/∂z = 0 from the bottom face gives τ₀(z), with a column for each gradient.
4. The shear forces are Q₀ = ∫ τ₀ dz, so a shear force Q has the stresses τ(z) = τ₀(z)·Q₀⁻¹·Q.
5. Their energy gives the stiffness H = Q₀·(∫ τ₀ᵀ Ḡ⁻¹ τ₀ dz)⁻¹·Q₀ᵀ. One ply gets 5/6 of G·t.

Within one kind of ply, div σ = slope·z - shift, with two 2 × 2 matrices. So τ₀(z) is a sum of those
few matrices, with amounts that depend on the thicknesses alone.

A matrix has its rows and columns first, and the points last. Values may be complex.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.physics.plies import Moduli, invariants, strain_to_fibres

# [axis of the derivative, entry of κ, which gradient]
_CURVATURE_GRADIENTS = np.array(
    [[[3, 0], [1, 0], [0, 2]], [[0, 1], [0, 3], [2, 0]]], dtype=float
)
# [axis of the derivative, direction, entry of σ]
_DIVERGENCE = np.array([[[1, 0, 0], [0, 0, 1]], [[0, 0, 1], [0, 1, 0]]], dtype=float)
# From the nine entries of a matrix S to the four of div(S·κ).
_DIVERGENCE_OF_STRESS = np.einsum(
    "sia,sbj->ijab", _DIVERGENCE, _CURVATURE_GRADIENTS
).reshape(4, 9)
# τ is quadratic in a ply, so three Gauss points integrate its square.
_LEVELS = 0.5 + np.sqrt(0.15) * np.array([-1.0, 0, 1])
_WEIGHTS = np.array([5.0, 8, 5]) / 18


class ShearPly(NamedTuple):
    """Numbers, arrays over points, or expressions. The angle is in radians."""

    angle: Any
    thickness: Any
    moduli: Moduli

    def flat(self) -> list[Any]:
        return [self.angle, self.thickness, *self.moduli]


def as_plies(values: Sequence[Any]) -> list[ShearPly]:
    """From their `flat` values, end to end."""
    size = 2 + len(Moduli._fields)
    rows = (values[start : start + size] for start in range(0, len(values), size))
    return [
        ShearPly(angle, thickness, Moduli(*moduli))
        for angle, thickness, *moduli in rows
    ]


def _product(left: Array, right: Array) -> Array:
    return np.einsum("ab...,bc...->ac...", left, right)


def _inverse(matrix: Array) -> Array:
    (a, b), (c, d) = matrix
    determinant = a * d - b * c
    return np.array([[d, -b], [-c, a]]) / determinant


def _turned(mean: Any, amplitude: Any, cos2: Array, sin2: Array) -> Array:
    """The matrix with mean ± amplitude along and across the fibres."""
    on_diagonal = amplitude * cos2
    off_diagonal = amplitude * sin2
    return np.array(
        [[mean + on_diagonal, off_diagonal], [off_diagonal, mean - on_diagonal]]
    )


def _slope_and_compliance(ply: ShearPly) -> tuple[Array, Array]:
    """div(Q̄ κ), in which the terms in 4θ cancel, and Ḡ⁻¹."""
    cos2 = np.cos(2 * ply.angle)
    sin2 = np.sin(2 * ply.angle)
    u1, u2, _ = invariants(ply.moduli)
    along = 1 / ply.moduli.g13
    across = 1 / ply.moduli.g23
    return (
        _turned(4 * u1, 3 * u2, cos2, sin2),
        _turned((along + across) / 2, (along - across) / 2, cos2, sin2),
    )


def _plane_stiffness(ply: ShearPly) -> Array:
    """Q̄ = TᵀQT"""
    turn = strain_to_fibres(ply.angle)
    return _product(turn.swapaxes(0, 1), ply.moduli.stress(turn))


class _Integrals:
    """τ₀ through the plies, in terms of any vectors that stand for each kind's slope and shift.

    thicknesses: (kinds, points or 1). slopes, shifts: (kinds, m, points or 1).
    rules: for each kind, τ₀ at the Gauss points of all its plies, and their weights.
    forces: Q₀.
    """

    def __init__(
        self,
        kinds: tuple[int, ...],
        thicknesses: Array,
        slopes: Array,
        shifts: Array | None,
    ) -> None:
        self._kinds = kinds
        self._slopes = slopes
        self._shifts = shifts
        self._bottoms, self._depths = _spans(kinds, thicknesses)
        self._at_bottoms = [np.zeros((1, 1))]
        for number in range(len(kinds) - 1):
            self._at_bottoms.append(self.at(number, 1.0))
        self.rules = [self._rule(kind) for kind in range(len(slopes))]
        self.forces = np.sum(
            [np.einsum("lmp,lp->mp", *rule) for rule in self.rules], axis=0
        )

    def at(self, number: int, level: float) -> Array:
        """In a ply, at a share of its thickness: τ₀ = -∫ (slope·z - shift) dz."""
        kind = self._kinds[number]
        rise = level * self._depths[number]
        first_moment = rise * (self._bottoms[number] + rise / 2)
        stresses = self._at_bottoms[number] - first_moment * self._slopes[kind]
        return (
            stresses if self._shifts is None else stresses + rise * self._shifts[kind]
        )

    def _rule(self, kind: int) -> tuple[Array, Array]:
        count = len(self._kinds)
        is_symmetric = self._shifts is None
        stresses = []
        weights = []
        # The upper half of a symmetric laminate repeats the lower.
        for number in range((count + 1) // 2 if is_symmetric else count):
            if self._kinds[number] == kind:
                copies = 2 if is_symmetric and 2 * number + 1 < count else 1
                stresses += [self.at(number, level) for level in _LEVELS]
                weights += [
                    copies * weight * self._depths[number] for weight in _WEIGHTS
                ]
        return np.array(stresses), np.array(weights)


def _spans(kinds: tuple[int, ...], thicknesses: Array) -> tuple[Array, Array]:
    """The height of each ply's bottom above the middle, and its thickness."""
    depths = thicknesses[list(kinds)]
    tops = np.cumsum(depths, axis=0)
    return tops - depths - tops[-1] / 2, depths


@lru_cache(16)
def _amounts(kinds: tuple[int, ...], thicknesses: tuple[float, ...]) -> _Integrals:
    """Those of each slope and shift in τ₀, for plies of an even thickness."""
    depths = np.array(thicknesses)[:, None]
    if kinds == kinds[::-1]:
        amounts = _Integrals(kinds, depths, np.eye(len(depths))[..., None], None)
    else:
        units = np.eye(2 * len(depths))[..., None]
        slopes, shifts = np.split(units, 2)
        amounts = _Integrals(kinds, depths, slopes, shifts)
    # The triangle of a QR factorization has fewer levels, and the same sums of squares.
    for kind, (levels, weights) in enumerate(amounts.rules):
        triangle = np.linalg.qr(levels[..., 0] * np.sqrt(weights), mode="r")
        amounts.rules[kind] = np.expand_dims(triangle, 2), np.ones((len(triangle), 1))
    return amounts


class ShearProfile:
    """τ₀ through the plies, which are listed from the bottom up."""

    def __init__(self, plies: Sequence[ShearPly]) -> None:
        # Equal plies share their values, and are turned only once.
        keys = [tuple(map(id, ply.flat())) for ply in plies]
        distinct = dict(zip(keys, plies, strict=True))
        numbers = {key: number for number, key in enumerate(distinct)}
        kinds = tuple(numbers[key] for key in keys)
        shapes = {np.shape(value) for ply in distinct.values() for value in ply.flat()}
        self._shape = np.broadcast_shapes(*shapes)
        unique = [self._on_points(ply) for ply in distinct.values()]
        given = tuple(ply.thickness for ply in unique)
        thicknesses = np.array(np.broadcast_arrays(*given)).reshape(len(unique), -1)
        matrices, self._compliances = zip(
            *map(_slope_and_compliance, unique), strict=True
        )
        slopes = np.reshape(matrices, (len(unique), 4, -1))
        shifts = None if kinds == kinds[::-1] else _shifts(unique, kinds, thicknesses)
        self._sources = None
        if all(isinstance(thickness, float) and thickness > 0 for thickness in given):
            self._integrals = _amounts(kinds, given)
            self._sources = (
                slopes if shifts is None else np.concatenate([slopes, shifts])
            )
        else:
            self._integrals = _Integrals(kinds, thicknesses, slopes, shifts)

    def _on_points(self, ply: ShearPly) -> ShearPly:
        """With the points on one axis. A number stays one, but for the angle."""

        def flat(value: Any) -> Array:
            if np.shape(value) != self._shape:
                value = np.broadcast_to(value, self._shape)
            return np.ravel(value)

        _, *others = ply.flat()
        thickness, *moduli = (
            flat(value) if np.ndim(value) else value for value in others
        )
        return ShearPly(flat(ply.angle), thickness, Moduli(*moduli))

    def _matrices(self, integrals: Array) -> Array:
        """From one of the `_Integrals`: (..., 2, 2, points)."""
        lead = integrals.shape[:-2]
        if self._sources is not None:
            integrals = integrals[..., 0] @ self._sources.reshape(
                len(self._sources), -1
            )
        return integrals.reshape(*lead, 2, 2, -1)

    def stiffness(self) -> Array:
        """H: (2, 2, *points)."""
        energies: Any = 0
        for kind, (levels, weights) in enumerate(self._integrals.rules):
            stresses = self._matrices(levels)
            strains = np.einsum("abp,lbjp->lajp", self._compliances[kind], stresses)
            energies = energies + np.einsum(
                "laip,lajp->ijp", stresses * weights[:, None, None], strains
            )
        forces = self._matrices(self._integrals.forces)
        stiffness = _product(
            _product(forces, _inverse(energies)), forces.swapaxes(0, 1)
        )
        return stiffness.reshape(2, 2, *self._shape)

    def stresses(self, number: int, level: float, shear_force: Array) -> Array:
        """(τxz, τyz) in a ply, at a share of its thickness. Both are (2, points)."""
        unscaled = self._matrices(self._integrals.at(number, level))
        forces = self._matrices(self._integrals.forces)
        per_force = _product(unscaled, _inverse(forces))
        return np.einsum("abp,bp->ap", per_force, shear_force)


def _shifts(
    unique: list[ShearPly], kinds: tuple[int, ...], thicknesses: Array
) -> Array:
    """div(Q̄·A⁻¹B·κ) of each kind: (kinds, 4, points)."""
    stiffnesses = [_plane_stiffness(ply) for ply in unique]
    membrane: Any = 0
    coupling: Any = 0
    for kind, bottom, depth in zip(kinds, *_spans(kinds, thicknesses), strict=True):
        membrane = membrane + stiffnesses[kind] * depth
        coupling = coupling + stiffnesses[kind] * (depth * (bottom + depth / 2))
    by_point = np.moveaxis(membrane, -1, 0), np.moveaxis(coupling, -1, 0)
    solved = np.linalg.solve(*by_point)
    neutral = np.moveaxis(solved, 0, -1)
    stresses = [
        _product(stiffness, neutral).reshape(9, -1) for stiffness in stiffnesses
    ]
    return _DIVERGENCE_OF_STRESS @ np.array(stresses)
