"""Leaving a path at a bifurcation, for the branch that the structure would take."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.solver.nonlinear.critical import Crossing
from vem.solver.nonlinear.distance import Metric
from vem.solver.nonlinear.newton import Equilibrium, Newton


@dataclass(frozen=True)
class _Settings:
    """Lengths are those of the path's metric."""

    first_step: float = 0.2
    halvings: int = 5
    # A column's branch is so flat that only a longer step shows whether it rises.
    least_rise: float = 2e-4
    nearly_level: float = 1e-2
    lengthening: float = 3.0
    lengthenings: int = 6
    # A branch that has risen by less than this, after so many of those, is level.
    no_rise: float = 1e-6
    until_level: int = 4
    # In radians. A point that lies farther off the way in which it was sought is on another branch.
    largest_bend: float = 1.1
    # Of coinciding modes, those that are tried alone and in pairs.
    most_modes: int = 4
    # A smaller imperfection is round-off.
    least_pull: float = 1e-9
    # Branches whose factors differ by less than this share of their change are mirror images.
    alike: float = 0.05


SETTINGS = _Settings()

# It gives the direction in which to leave a bifurcation, or None if it has no opinion.
Guide = Callable[[Crossing], Array | None]


class Exit(NamedTuple):
    """leaving: the branch's direction at the bifurcation. first: a point on it.

    is_clean: whether the count of negative eigenvalues shows that no critical point lies between.
    is_uneven: whether the branch falls in the opposite direction, and rises in this one.
    is_level: whether its factor stays the same, however far it is followed.
    """

    leaving: Array
    first: Equilibrium
    is_clean: bool
    is_uneven: bool = False
    is_level: bool = False


def best_exit(newton: Newton, crossing: Crossing, wanted: Array | None) -> Exit | None:
    """A stable one if there is any, a rising one if it can, and then the one that rises least.

    `wanted` is a direction to take, where another solve of the same problem has taken it.
    """
    if wanted is not None and (found := _exit(newton, crossing, wanted)):
        return found
    exits = [_exit(newton, crossing, way) for way in _ways(newton, crossing)]
    found_exits = [one for one in exits if one]
    if not found_exits:
        return None
    fewest = min(one.first.unstable for one in found_exits)
    candidates = [one for one in found_exits if one.first.unstable == fewest]
    candidates = [one for one in candidates if leads_up(crossing, one)] or candidates
    rises = np.array([_rise(crossing, one) for one in candidates])
    is_least = rises <= rises.min() + SETTINGS.alike * np.abs(rises).max()
    best = candidates[int(np.argmax(is_least))]
    is_simple = len(crossing.modes) == 1 and not crossing.is_a_meeting
    falls = any(one.first.factor < crossing.factor for one in found_exits)
    return best._replace(
        is_uneven=is_simple and falls and best.first.factor > crossing.factor
    )


def upward_exit(newton: Newton, crossing: Crossing) -> Exit | None:
    """The stable state under a further load, if there is one.

    Where two paths meet, a mesh's slight lack of symmetry can lead a step round the corner, and
    past the stable one.
    """
    metric = crossing.metric
    step = SETTINGS.first_step * metric.unit(_along_the_other_path(crossing))
    exit = _exit_by(newton, crossing, step, metric)
    if exit is None or not leads_up(crossing, exit):
        return None
    return exit._replace(is_clean=True)


def leads_up(crossing: Crossing, exit: Exit) -> bool:
    first = exit.first
    return not first.unstable and first.is_rising and first.factor > crossing.factor


def _rise(crossing: Crossing, exit: Exit) -> float:
    """Of the factor, over the square of the distance."""
    chord = exit.first.point - crossing.point
    return float(chord[-1] / crossing.metric.dot(chord, chord))


def _ways(newton: Newton, crossing: Crossing) -> list[Array]:
    """The preferred come first."""
    if crossing.is_a_meeting:
        way = _along_the_other_path(crossing)
        return [way, -way]
    modes = crossing.modes[: SETTINGS.most_modes]
    mixed = [
        one + sign * other for one, other in combinations(modes, 2) for sign in (1, -1)
    ]
    ways = [way * newton.ruler.sign_of(way) for way in (*modes, *mixed)]
    pull = crossing.pull
    if pull is not None and crossing.metric.length(pull) > SETTINGS.least_pull:
        ways = [way * np.sign(crossing.metric.dot(way, pull)) for way in ways]
    return [sign * way for way in ways for sign in (1, -1)]


def _along_the_other_path(crossing: Crossing) -> Array:
    """The motion under a further load, without the mode."""
    linearization = crossing.after.linearization
    across = crossing.metric.weights * crossing.modes[0]
    loaded, pushed = linearization.tangent.solve(
        np.array([linearization.rate, across[:-1]])
    )
    loaded += linearization.moved
    return np.append(
        loaded - (across[:-1] @ loaded) / (across[:-1] @ pushed) * pushed, 1
    )


def _exit(newton: Newton, crossing: Crossing, way: Array) -> Exit | None:
    metric = crossing.metric
    # The path itself crosses no plane that lies along it, so it cannot be found again.
    own = metric.unit(crossing.direction)
    way = metric.unit(way - metric.dot(way, own) * own)
    unclean = None
    for halving in range(SETTINGS.halvings):
        step = SETTINGS.first_step / 2**halving * way
        found = _exit_by(newton, crossing, step, metric)
        if found and not halving:
            found = _lengthened(newton, crossing, step, found)
        if found and found.is_clean:
            return found
        unclean = found or unclean
    return unclean


def _lengthened(newton: Newton, crossing: Crossing, step: Array, first: Exit) -> Exit:
    weights = crossing.metric.weights.copy()
    exit = first
    for count in range(SETTINGS.lengthenings):
        rise = abs(exit.first.factor / crossing.factor - 1)
        if rise > SETTINGS.least_rise:
            break
        if count == SETTINGS.until_level and rise < SETTINGS.no_rise:
            return first._replace(is_clean=True, is_level=True)
        step = SETTINGS.lengthening * step
        weights[:-1] /= SETTINGS.lengthening**2
        farther = _exit_by(newton, crossing, step, Metric(weights))
        if farther is None:
            break
        exit = farther
    return exit


def _exit_by(
    newton: Newton, crossing: Crossing, step: Array, metric: Metric
) -> Exit | None:
    stresses = crossing.after.linearization.stresses_after(step)
    found = newton.solve(crossing.point + step, metric, across=step, stresses=stresses)
    if found and abs(found.factor / crossing.factor - 1) < SETTINGS.nearly_level:
        found = newton.polished(found, metric, step)
    if found is None:
        return None
    chord = found.point - crossing.point
    found = found.facing(chord, metric)
    if metric.angle(chord, step) > SETTINGS.largest_bend:
        return None
    if metric.angle(chord, found.direction) > SETTINGS.largest_bend / 2:
        return None
    # That of the parabola through both points.
    leaving = 2 * metric.unit(chord) - metric.unit(found.direction)
    return Exit(leaving, found, _is_clean(crossing, found))


def _is_clean(crossing: Crossing, found: Equilibrium) -> bool:
    """A branch has the path's stability on the side on which the path has lost it."""
    added = found.unstable - crossing.unstable
    is_above = found.factor > crossing.factor
    if is_above != found.is_rising:
        return False
    if crossing.is_a_meeting:
        return added in (0, 1, 2)
    if len(crossing.modes) > 1:
        return 0 <= added <= len(crossing.modes)
    is_lost_after = crossing.after.unstable > crossing.unstable
    is_lost_above = is_lost_after == crossing.after.is_rising
    return added == int(is_above != is_lost_above)
