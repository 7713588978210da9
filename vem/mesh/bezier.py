"""Bézier curves, given by control points of shape (..., degree + 1, 2)."""

from functools import cache
from math import comb

import numpy as np

from vem.arrays import Array, cross


@cache
def _tables(degree: int) -> tuple[Array, Array, Array]:
    """The powers, their binomial coefficients, and the differences of neighbouring controls."""
    powers = np.arange(degree + 1)
    binomials = np.array([comb(degree, power) for power in powers])
    return powers, binomials, np.diff(np.eye(degree + 1), axis=0)


def bernstein(degree: int, t: Array) -> Array:
    """The Bernstein polynomials at `t`: (len(t), degree + 1)."""
    i, binomials, _ = _tables(degree)
    t = np.asarray(t, dtype=float)[:, None]
    return binomials * t**i * (1 - t) ** (degree - i)


def bernstein_slopes(degree: int, t: Array) -> Array:
    """The derivatives of the Bernstein polynomials at `t`: (len(t), degree + 1)."""
    return degree * bernstein(degree - 1, t) @ _tables(degree)[2]


def points_at(controls: Array, t: Array) -> Array:
    return bernstein(controls.shape[-2] - 1, t) @ controls


def tangents_at(controls: Array, t: Array) -> Array:
    return bernstein_slopes(controls.shape[-2] - 1, t) @ controls


def normals_at(controls: Array, t: Array) -> Array:
    """Of unit length, to the right of the curve: (2, ..., len(t))."""
    tangents = tangents_at(controls - controls[..., :1, :], t)
    return np.array([tangents[..., 1], -tangents[..., 0]]) / np.linalg.norm(
        tangents, axis=-1
    )


def curvatures_at(controls: Array, t: Array) -> Array:
    """Positive where it turns left. The curve must move at each `t`."""
    degree = controls.shape[-2] - 1
    if degree == 1:
        return np.zeros((*controls.shape[:-2], len(t)))
    velocities = tangents_at(controls, t)
    accelerations = tangents_at(degree * np.diff(controls, axis=-2), t)
    return cross(velocities, accelerations) / np.linalg.norm(velocities, axis=-1) ** 3


def through(nodes: Array) -> Array:
    """The control points of the curve that meets `nodes` at equal steps of its parameter."""
    degree = nodes.shape[-2] - 1
    controls = np.linalg.solve(bernstein(degree, np.linspace(0, 1, degree + 1)), nodes)
    controls[..., [0, -1], :] = nodes[..., [0, -1], :]
    return controls


def elevated(controls: Array, degree: int) -> Array:
    """The same curve, with the same parameter, written in a higher degree."""
    for n in range(controls.shape[-2], degree + 1):
        share = (np.arange(1, n) / n)[:, None]
        inner = share * controls[..., :-1, :] + (1 - share) * controls[..., 1:, :]
        controls = np.concatenate(
            [controls[..., :1, :], inner, controls[..., -1:, :]], axis=-2
        )
    return controls


def piece(controls: Array, start: float, end: float) -> Array:
    """The part of a curve between two values of its parameter."""
    return through(points_at(controls, np.linspace(start, end, controls.shape[-2])))


def halves(controls: Array, t: float) -> tuple[Array, Array]:
    """One curve, before and after the parameter t, by de Casteljau's rule."""
    rows = [controls]
    while len(rows[-1]) > 1:
        rows.append(rows[-1][:-1] + t * np.diff(rows[-1], axis=0))
    return np.array([row[0] for row in rows]), np.array(
        [row[-1] for row in reversed(rows)]
    )


def is_straight(controls: Array) -> Array:
    """Whether the control points lie, in order, on the chord, up to round-off."""
    offsets = controls - controls[..., :1, :]
    chord = offsets[..., -1:, :]
    length = np.linalg.norm(chord, axis=-1)
    away = np.abs(offsets[..., 0] * chord[..., 1] - offsets[..., 1] * chord[..., 0])
    noise = 1e-11 * length + 1e-14 * np.abs(controls).max(axis=(-2, -1))[..., None]
    forward = np.diff((offsets * chord).sum(-1), axis=-1) >= -noise * length
    return (away <= noise * length).all(-1) & forward.all(-1) & (length[..., 0] > 0)
