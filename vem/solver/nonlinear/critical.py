"""Finding the critical point within a step, where the tangent is singular.

At a limit point the factor turns, and an eigenvalue changes its sign. At a bifurcation just one of
the two happens: the second where a branch leaves the path, and the first where the path is itself a
branch, and meets the one that it would leave.

A mesh is seldom as symmetric as its problem, so a bifurcation is a little imperfect. It is sought
with its mode held, and the force that this takes tells whether it is one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from vem.arrays import Array
from vem.solver.nonlinear import newton as newtons
from vem.solver.nonlinear.arcs import Arc
from vem.solver.nonlinear.distance import Metric, Reach
from vem.solver.nonlinear.newton import Equilibrium, Newton

LIMIT = "limit"
BIFURCATION = "bifurcation"


@dataclass(frozen=True)
class _Settings:
    """Lengths are those of the path's metric."""

    # How near the points on both sides come. Modes within that count as coinciding.
    margin: float = 4e-4
    # A place that is found from two ends so far apart is off by this times their distance squared.
    doubt: float = 0.03
    most_trials: int = 25
    # An imperfection up to this moves the critical factor by at most 3e-3, and is passed over.
    imperfection: float = 1.5e-4
    # Nearer to where two paths meet, a solve may find either.
    margin_at_a_meeting: float = 2e-2
    # Before a turn of the factor is named, other critical points are parted from it down to this.
    apart: float = 4e-2
    largest_bend: float = 0.5
    inverse_iterations: int = 4


SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class Crossing:
    """direction: the path's own there. modes: (count, dofs and the factor), orthonormal.

    after: a point just past it. unstable: the negative eigenvalues besides its own.
    pull: where the structure's own imperfection leads, if it has any. is_a_meeting: see above.
    """

    kind: str
    point: Array
    direction: Array
    modes: Array
    after: Equilibrium
    unstable: int
    metric: Metric
    pull: Array | None = None
    is_a_meeting: bool = False

    @property
    def factor(self) -> float:
        return float(self.point[-1])


class _Held(NamedTuple):
    """The mode that the last trial held, if any, with the force on it in that trial's metric."""

    mode: Array | None
    force: float
    metric: Metric


def differ(first: Equilibrium, second: Equilibrium) -> bool:
    """Whether a critical point lies between them."""
    return first.unstable != second.unstable or first.is_rising != second.is_rising


class Search:
    """For the first critical point between two points of the path."""

    def __init__(
        self, newton: Newton, first: Equilibrium, last: Equilibrium, reach: Reach
    ) -> None:
        self._newton = newton
        self._before = first
        self._after = last
        self._reach = reach
        self._whole = self._arc()

    def _arc(self) -> Arc:
        """Between the nearest points so far. A first step may have gone far too far."""
        ruler = self._newton.ruler
        metric = ruler.metric(ruler.reach(self._reach, self._after.point))
        return Arc.between(self._before, self._after, metric)

    def crossing(self) -> Crossing | None:
        """None if the path does not go from the one to the other, but turns away before."""
        for _ in range(SETTINGS.most_trials):
            if self._before.is_rising == self._after.is_rising:
                return self._bifurcation()
            change = abs(self._after.unstable - self._before.unstable)
            arc = self._arc()
            if change == 1 or arc.length < SETTINGS.apart:
                return self._turning_point() if change else self._meeting()
            s = arc.where_factor_turns()
            offset = SETTINGS.margin_at_a_meeting / 2 / arc.length
            if not self._close_in(arc, _beside(s, offset)):
                return self._meeting() if not change else None
        return None

    def _solved(self, arc: Arc, s: float) -> Equilibrium | None:
        found = self._newton.solve(
            arc.at(s),
            arc.metric,
            across=arc.chord,
            tolerance=newtons.SETTINGS.round_off,
        )
        return found and found.facing(arc.chord, arc.metric)

    def _close_in(self, arc: Arc, s: float) -> bool:
        found = self._solved(arc, s)
        if found is None:
            return False
        if (
            arc.metric.angle(found.direction, arc.direction_at(s))
            > SETTINGS.largest_bend
        ):
            return False
        self._keep(found)
        return True

    def _keep(self, found: Equilibrium) -> None:
        if differ(self._before, found):
            self._after = found
        else:
            self._before = found

    def _turning_point(self) -> Crossing | None:
        for _ in range(SETTINGS.most_trials):
            if self._before.is_rising == self._after.is_rising:
                # It has come upon a bifurcation on its way.
                return self._bifurcation()
            arc = self._arc()
            s = arc.where_factor_turns()
            if arc.length < SETTINGS.apart / 2:
                if self._before.unstable == self._after.unstable:
                    return self._meeting()
                return self._limit(arc, s)
            if not self._close_in(arc, _beside(s, SETTINGS.apart / 8 / arc.length)):
                return None
        return None

    def _limit(self, arc: Arc, s: float) -> Crossing | None:
        found = self._solved(arc, s)
        if found is None:
            return None
        direction = np.append(found.direction[:-1], 0)
        return Crossing(
            kind=LIMIT,
            point=found.point,
            direction=direction,
            modes=arc.metric.unit(direction)[None],
            after=self._after,
            unstable=min(self._before.unstable, self._after.unstable),
            metric=arc.metric,
        )

    def _meeting(self) -> Crossing:
        arc = self._arc()
        s = arc.where_factor_turns()
        direction = np.append(arc.direction_at(s)[:-1], 0)
        # One eigenvalue touches zero, and the count does not tell from which side.
        return Crossing(
            kind=BIFURCATION,
            point=arc.at(s),
            direction=direction,
            modes=arc.metric.unit(direction)[None],
            after=self._after,
            unstable=max(self._before.unstable - 1, 0),
            metric=arc.metric,
            is_a_meeting=True,
        )

    def _bifurcation(self) -> Crossing | None:
        mode = None
        held = None
        for _ in range(SETTINGS.most_trials):
            arc = self._arc()
            s, found_mode = self._first_singular(arc)
            mode = mode if found_mode is None else found_mode
            if arc.length < 3 * SETTINGS.margin and held:
                return self._between_near_points(arc, s, held)
            offset = max(
                SETTINGS.margin / arc.length, min(SETTINGS.doubt * arc.length, 0.1)
            )
            s = _beside(s, offset)
            found = self._newton.solve(
                arc.start + s * arc.chord,
                arc.metric,
                across=arc.chord,
                held_mode=mode,
                tolerance=newtons.SETTINGS.round_off,
            )
            if found is None:
                return None
            held = _Held(mode, found.held_force, arc.metric)
            self._keep(found.facing(arc.chord, arc.metric))
            if self._before.unstable == self._after.unstable:
                return None
        return None

    def _softening(self, motions: Array) -> Array:
        """K₀ - K₁ times each row."""
        first = self._before.linearization.tangent
        last = self._after.linearization.tangent
        return np.array(
            [first.times(motion) - last.times(motion) for motion in motions]
        )

    def _softened(self, motions: Array) -> Array:
        return self._before.linearization.tangent.solve(self._softening(motions))

    def _first_singular(self, arc: Arc) -> tuple[float, Array | None]:
        """The least s at which K₀ + s (K₁ - K₀) is singular, and its mode."""
        size = len(arc.start) - 1
        operator = LinearOperator(
            (size, size), lambda motion: self._softened(motion[None])[0], dtype=float
        )
        start = operator @ np.random.default_rng(0).standard_normal(size)
        try:
            (value,), vectors = eigs(
                operator,
                1,
                which="LR",
                v0=start,
                ncv=min(size, 10),
                tol=1e-5,
                maxiter=30,
            )
        except ArpackError:
            return 0.5, None
        if value.imag or value.real < 0.99:
            return 0.5, None
        return min(1 / value.real, 1), arc.metric.unit(np.append(vectors[:, 0].real, 0))

    def _modes(self, metric: Metric) -> Array:
        """So near to it, they swamp all others after a few steps of inverse iteration."""
        count = abs(self._after.unstable - self._before.unstable)
        roots = np.sqrt(metric.weights[:-1])
        modes: Array = np.random.default_rng(0).standard_normal((count, len(roots)))
        for _ in range(SETTINGS.inverse_iterations):
            modes = self._softened(modes)
            triangle = np.linalg.qr((modes * roots).T).R
            modes = np.linalg.solve(triangle.T, modes)
        return np.pad(modes, ((0, 0), (0, 1)))

    def _between_near_points(self, arc: Arc, s: float, held: _Held) -> Crossing | None:
        metric = arc.metric
        pull = None
        if held.mode is not None:
            # The motion in the mode that the holding force would make, a unit of length away.
            mode = metric.unit(held.mode)
            work = -held.force * held.metric.dot(held.mode, mode)
            softening = (
                abs(mode[:-1] @ self._softening(mode[None, :-1])[0]) / arc.length
            )
            if abs(work) > SETTINGS.imperfection * softening:
                return None
            pull = work / softening * mode
        return Crossing(
            kind=BIFURCATION,
            point=arc.start + s * arc.chord,
            direction=self._after.direction,
            modes=self._modes(metric),
            after=self._after,
            unstable=min(self._before.unstable, self._after.unstable),
            metric=metric,
            pull=pull,
        )


def _beside(s: float, offset: float) -> float:
    """A trial near s, on the side on which it cuts more off. Both ends so close in, in turn."""
    trial = s - offset if s > 0.5 else s + offset
    return float(np.clip(trial, 0.02, 0.98)) if offset > 0.02 else trial
