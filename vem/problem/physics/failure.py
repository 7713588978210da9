"""A ply's failure indices. Each is 1 at first failure, and grows in proportion to the stress.

The stress is (σ11, σ22, σ12, σ13, σ23) in the ply's own axes.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array


class Strengths(NamedTuple):
    """Along and across the fibres, in tension and compression, and in shear. All are positive."""

    xt: Any
    xc: Any
    yt: Any
    yc: Any
    s: Any
    s13: Any
    s23: Any


def _shares(stress: Array, strengths: Strengths) -> tuple[Array, ...]:
    """Each stress over the strength that goes with its sign."""
    along, across, *shears = stress
    return (
        np.maximum(along / strengths.xt, -along / strengths.xc),
        np.maximum(across / strengths.yt, -across / strengths.yc),
        *(
            np.abs(one) / strength
            for one, strength in zip(shears, strengths[4:], strict=True)
        ),
    )


def max_stress(stress: Array, strengths: Strengths) -> Array:
    return np.max(_shares(stress, strengths), axis=0)


def tsai_wu(stress: Array, strengths: Strengths) -> Array:
    """1/R, where R times the stress meets a·R² + b·R = 1. F12 is -½·√(F11·F22)."""
    along, across, *_ = stress
    xt, xc, yt, yc, *_ = strengths
    shears = np.square(_shares(stress, strengths)[2:]).sum(axis=0)
    first = along / np.sqrt(xt * xc)
    second = across / np.sqrt(yt * yc)
    quadratic = first**2 - first * second + second**2 + shears
    linear = along * (1 / xt - 1 / xc) + across * (1 / yt - 1 / yc)
    return (linear + np.sqrt(linear**2 + 4 * quadratic)) / 2


def hashin(stress: Array, strengths: Strengths) -> Array:
    """The worse of the fibres and the matrix.

    In compression, the matrix's criterion has the same form as in tension, as it has in Hashin's
    own if the shear strength across the fibres is yc/2.
    """
    along, across, in_the_ply, along_z, across_z = _shares(stress, strengths)
    shear = np.hypot(in_the_ply, along_z)
    of_fibres = np.where(stress[0] > 0, np.hypot(along, shear), along)
    return np.maximum(of_fibres, np.sqrt(across**2 + shear**2 + across_z**2))


CRITERIA: dict[str, Callable[[Array, Strengths], Array]] = {
    "tsai_wu": tsai_wu,
    "max_stress": max_stress,
    "hashin": hashin,
}
