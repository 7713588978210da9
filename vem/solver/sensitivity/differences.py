"""The slope of a function of one parameter, from differences with a step that suits it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError


@dataclass(frozen=True)
class _Settings:
    # As a share of the parameter. A thin plate's energy has about ten digits, and this keeps six.
    step: float = 1e-4
    # Shares of the function's size. A change below the first has few digits, and a bend below the
    # second is of no concern.
    weak: float = 1e-8
    straight: float = 1e-7
    # A second difference above this share of the first calls for a shorter step, since the error is
    # about its square. Above the next, it may be a kink that matters.
    bent: float = 1e-3
    sharp: float = 1e-2
    # A tenth of the step leaves a hundredth of a smooth bend, but a tenth of a kink.
    left_of_a_kink: float = 0.03
    most_longer_steps: int = 3
    most_shorter_steps: int = 10


SETTINGS = _Settings()

Function = Callable[[float], Array]


class _Differences(NamedTuple):
    step: float
    first: Array
    second: Array

    @property
    def slope(self) -> Array:
        return self.first / self.step

    def is_bent(self, sizes: Array, share: float = SETTINGS.bent) -> Array:
        allowed = np.maximum(share * abs(self.first), SETTINGS.straight * sizes)
        return ~(abs(self.second) <= allowed)

    def is_weak(self, sizes: Array) -> bool:
        return bool(np.all(abs(self.first) + abs(self.second) < SETTINGS.weak * sizes))


def _tried(function: Function, value: float) -> Array | VemError:
    try:
        return function(value)
    except VemError as error:
        return error


def _differences(
    function: Function, at: float, here: Array, step: float
) -> _Differences:
    """To one side, if the function has no value on the other."""
    above = _tried(function, at + step)
    below = _tried(function, at - step)
    if not isinstance(above, VemError) and not isinstance(below, VemError):
        return _Differences(step, (above - below) / 2, above - 2 * here + below)
    near, sign = (below, -1) if isinstance(above, VemError) else (above, 1)
    if isinstance(near, VemError):
        raise near
    far = function(at + 2 * sign * step)
    first = sign * (4 * near - far - 3 * here) / 2
    return _Differences(step, first, far - 2 * near + here)


def central_slope(function: Function, at: float, here: Array, scale: float) -> Array:
    """With no checks, for a parameter that is known to vary over this scale."""
    return _differences(function, at, here, SETTINGS.step * scale).slope


def one_sided_slope(function: Function, at: float, here: Array, scale: float) -> Array:
    """At half the cost, with about four digits."""
    step = SETTINGS.step * scale
    above = _tried(function, at + step)
    if isinstance(above, VemError):
        return (here - function(at - step)) / step
    return (above - here) / step


def checked_slope(function: Function, at: float, here: Array, sizes: Array) -> Array:
    """`here` is the function's value, and `sizes` are those of the terms that add up to it."""
    found = _differences(function, at, here, SETTINGS.step * (abs(at) or 1))
    if found.is_weak(sizes):
        return _with_longer_steps(function, at, here, sizes, found).slope
    for _ in range(SETTINGS.most_shorter_steps):
        if not found.is_bent(sizes).any():
            return found.slope
        longer = found
        found = _differences(function, at, here, longer.step / 10)
        has_stayed = abs(found.second) > SETTINGS.left_of_a_kink * abs(longer.second)
        was_sharp = longer.is_bent(sizes, SETTINGS.sharp)
        if (was_sharp & has_stayed & ~found.is_bent(sizes)).any():
            break
    raise VemError(
        "the result has a kink or a jump at just this value of it, or round-off hides its change"
    )


def _with_longer_steps(
    function: Function, at: float, here: Array, sizes: Array, found: _Differences
) -> _Differences:
    """A parameter at or near zero tells nothing of its own scale."""
    for _ in range(SETTINGS.most_longer_steps):
        if at and found.step >= SETTINGS.step:
            break
        try:
            step = max(1e3 * found.step, SETTINGS.step) if not at else SETTINGS.step
            longer = _differences(function, at, here, step)
        except VemError:
            break
        if longer.is_bent(sizes).any():
            break
        found = longer
        if not found.is_weak(sizes):
            break
    return found
