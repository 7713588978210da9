"""The error of a value, from its values on a ladder of degrees.

Each rung has two degrees more than the last. Changes that shrink by a steady ratio add up to a
geometric series, as in Aitken's extrapolation, and that series stands for the rungs that were not
solved. This serves Python, studies, paths and searches alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.mesh.places import in_words
from vem.mesh.smoothing import kinks_of
from vem.problem.model.probes import quantity_of
from vem.solver.accuracy.growth import has_derivatives
from vem.solver.accuracy.probes import Integral, Probe, Reading
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.quantity import Quantity


@dataclass(frozen=True)
class _Settings:
    # The largest ratio of two changes that is believed: of two that go one way, and of any others.
    slowest: float = 0.8
    usual: float = 0.5
    # A change is large if it is above this share of the value, and that share of its field's size.
    large: float = 0.03
    noise: float = 1e-3
    negligible: float = 1e-6
    # Two degrees may agree by chance at a point, so this share of the change before them counts.
    chance: float = 1 / 3
    # A value within so many errors of zero is held against that share of its field's size.
    errors_from_zero: float = 3
    size_of_a_zero: float = 0.1
    # In radians. A kink of 0.009 moved the peak at a hole in one ply by 3%.
    kink: float = 1e-3


SETTINGS = _Settings()


class Kept(IntEnum):
    """The rung whose value is the answer: that of a given degree, or the last of an accuracy."""

    POOREST = 0
    RICHEST = -1


class Doubts(NamedTuple):
    """Relative errors that a difference between two degrees does not show.

    unseen: in thin layers and at singular points. in_the_data: from data too fine for the cells.
    in_energy: the error of the whole solution, which is all that rules out chance in an integral.
    """

    unseen: float = 0
    in_the_data: float = 0
    in_energy: float = 0


def ladder_error(
    values: Sequence[Any] | Array, kept: Kept, size: float = 0, chance: float = 0
) -> Any:
    """Return the absolute error of the kept one of two or three values, which may be arrays.

    It is NaN for a poorest value whose large changes do not shrink.
    size: that of the field which the values are read from.
    chance: the share of the first change that the richest value's error has at least.
    """
    *earlier, last = np.diff(np.asarray(values, dtype=float)[-3:], axis=0)
    if not earlier:
        return np.abs(last)
    (first,) = earlier
    ratio = np.abs(last) / np.maximum(np.abs(first), 1e-300)
    is_steady = first * last > 0
    if kept is Kept.POOREST:
        # After a small first change, which may be chance, a slow rate is not believed.
        largest = np.nanmax(np.abs(values[:2]), initial=0)
        is_steady &= np.abs(first) > max(
            SETTINGS.large * largest, SETTINGS.noise * size
        )
    else:
        # A change that outgrows the one before is no sign of an end, whichever way it goes.
        is_steady |= ratio > 1
    rate = np.minimum(ratio, np.where(is_steady, SETTINGS.slowest, SETTINGS.usual))
    beyond = np.abs(last) * rate / (1 - rate)
    if kept is Kept.RICHEST:
        return np.max([np.abs(last), beyond, chance * np.abs(first)], axis=0)
    error = np.maximum(np.abs(first), np.abs(first + last)) + beyond
    return np.where(is_steady & (ratio > SETTINGS.slowest), np.nan, error)[()]


class ProbeError(NamedTuple):
    """A probe's reading on the kept rung, with its errors.

    absolute: of each value. It is NaN where the values do not converge.
    relative: the largest, over the largest value. It is 1 where the values do not converge.
    """

    reading: Reading
    absolute: Any
    relative: float
    converges: bool


def probe_error(
    probe: Probe,
    states: Sequence[Approximation],
    kept: Kept,
    doubts: Doubts,
    with_a_third: Callable[[], Sequence[Approximation]] | None = None,
) -> ProbeError:
    """`states` are the solutions on two or three rungs, from the poorest.

    with_a_third: gives them with one more, where two leave the error of the poorest in doubt.
    """
    if with_a_third and kept is Kept.POOREST and _is_in_doubt(probe, states, doubts):
        states = with_a_third()
    own = states[kept]
    readings = [probe.read(state) for state in states]
    reading = readings[kept]
    values = [one.value for one in readings]
    size = probe.size(own)
    errors = ladder_error(values, kept, size, SETTINGS.chance)
    if kept is Kept.RICHEST:
        errors = np.maximum(errors, _by_chance(probe, reading, states, doubts))
    magnitudes = np.abs(reading.value)
    converges = not (np.isnan(errors) & ~np.isnan(values).any(axis=0)).any()
    errors = errors + doubts.unseen * magnitudes
    errors = errors + doubts.in_the_data * np.maximum(size, magnitudes)
    if not converges:
        return ProbeError(reading, errors, 1.0, converges)
    judged = np.transpose(errors) * np.transpose(probe.is_judged(own.domain))
    worst = float(np.nanmax(judged, initial=0))
    largest = float(np.nanmax(np.abs(values[-1]), initial=0))
    is_zero = largest < SETTINGS.errors_from_zero * worst
    least = size * (SETTINGS.size_of_a_zero if is_zero else SETTINGS.noise)
    return ProbeError(reading, errors, worst / max(largest, least, 1e-300), converges)


def _is_in_doubt(probe: Probe, states: Sequence[Approximation], doubts: Doubts) -> bool:
    """Whether the change is so large that it may go on, or so small that it may be chance."""
    poorer, richer = (probe.read(state) for state in states[:2])
    change = np.nanmax(np.abs(richer.value - poorer.value), initial=0)
    value = np.nanmax(np.abs([poorer.value, richer.value]), initial=0)
    size = probe.size(states[0])
    if change > max(SETTINGS.large * value, SETTINGS.noise * size):
        return True
    if poorer.point is not None:
        nearby = probe.change_nearby(poorer, *states[:2])
        return nearby is None or bool(
            nearby > SETTINGS.noise * max(value, SETTINGS.noise * size)
        )
    # An integral's error goes as the square of that in energy, at best.
    expected = isinstance(probe, Integral) * doubts.in_energy**2 * value
    return bool(max(change / SETTINGS.chance, SETTINGS.negligible * value) < expected)


def _by_chance(
    probe: Probe, reading: Reading, states: Sequence[Approximation], doubts: Doubts
) -> Any:
    """Return the error that the rungs cannot rule out, however well they agree on the value."""
    nearby = probe.change_nearby(reading, *states[-2:])
    if nearby is not None:
        return nearby
    return doubts.in_energy * np.abs(reading.value) * (len(states) == 2)


def kink_notes(probe: Probe, reading: Reading, domain: Domain) -> list[str]:
    """Return a note on a kink of the curved edges, which no richer solve on them can see."""
    if reading.point is None:
        return []
    quantity = quantity_of(probe.spec)
    if not has_derivatives(domain, Quantity(domain.problem, quantity)):
        return []
    geometry = domain.geometry
    (sides,) = geometry.loops.sides_of(np.array([reading.cell]))
    largest = kinks_of(geometry)[geometry.loops.vertices[sides]].max()
    if largest < SETTINGS.kink:
        return []
    return [
        f"beside {in_words(reading.point)} the curved edges meet at a kink of "
        f"{np.degrees(largest):.1g}°, which can move {quantity} by several per cent, and the "
        "estimate leaves that out; leave out p, and the curve is smoothed"
    ]
