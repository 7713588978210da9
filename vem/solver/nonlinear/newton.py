"""Newton's method, from a guess to a point of equilibrium."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array
from vem.errors import SingularError
from vem.solver.nonlinear.distance import Metric, Ruler
from vem.solver.nonlinear.equations import (
    Damping,
    Equations,
    Linearization,
    Stage,
    Stresses,
)
from vem.solver.nonlinear.terms.solid_cells import InvertedCell


@dataclass(frozen=True)
class _Settings:
    """A tolerance is the length of the last step. The error that is left is about its square."""

    far_from_critical: float = 2e-3
    on_the_way: float = 5e-4
    for_a_result: float = 1e-6
    # A step so short that it is no shorter than the last has met round-off.
    round_off: float = 1e-5
    most_iterations: int = 12
    # A step this long has left the path behind.
    astray: float = 2.0


SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """direction: the path's tangent, of any length and either sign until it is `facing` a way.

    held_force: what it takes to hold any mode that was held.
    steps: the length of each of Newton's.
    """

    point: Array
    direction: Array
    linearization: Linearization
    steps: list[float]
    held_force: float = 0

    @property
    def factor(self) -> float:
        return float(self.point[-1])

    @property
    def unstable(self) -> int:
        return self.linearization.tangent.n_negative

    @property
    def is_rising(self) -> bool:
        return bool(self.direction[-1] > 0)

    def facing(self, way: Array, metric: Metric) -> "Equilibrium":
        if metric.dot(way, self.direction) >= 0:
            return self
        return replace(self, direction=-self.direction)


class Newton:
    """inverted_cell: the one that ended the last solve, if it ended so."""

    def __init__(self, equations: Equations, stage: Stage, ruler: Ruler) -> None:
        self.equations = equations
        self.stage = stage
        self.ruler = ruler
        self.inverted_cell: int | None = None

    def solve(
        self,
        guess: Array,
        metric: Metric,
        *,
        across: Array | None = None,
        held_mode: Array | None = None,
        stresses: Stresses | None = None,
        damping: Damping | None = None,
        tolerance: float = SETTINGS.on_the_way,
    ) -> Equilibrium | None:
        """None if it fails. It moves at a fixed factor, or at right angles to the way `across`.

        held_mode: a force keeps it from moving in this one, which makes a bifurcation regular.
        """
        self.inverted_cell = None
        borders = _Borders(metric, across, held_mode)
        point = guess
        steps: list[float] = []
        # A first tangent with guessed stresses is not proved right by a short step.
        at_once = (
            min(tolerance, SETTINGS.for_a_result) if stresses is None else tolerance**2
        )
        while len(steps) < SETTINGS.most_iterations:
            linearization = self._linearized(point, stresses, damping)
            if linearization is None:
                return None
            step, direction = borders.step(linearization)
            steps.append(metric.length(step))
            if not steps[-1] < SETTINGS.astray:
                return None
            point = point + step
            if _has_converged(steps, tolerance if len(steps) > 1 else at_once):
                if not self._is_upright(point):
                    return None
                return Equilibrium(
                    point, direction, linearization, steps, borders.force
                )
            if len(steps) > 2 and steps[-1] > max(steps[-3:-1]):
                return None
            stresses = linearization.stresses_after(step)
        return None

    def polished(
        self, found: Equilibrium, metric: Metric, across: Array | None
    ) -> Equilibrium | None:
        """With the tangent of the point itself. An eigenvalue near zero needs that for its sign."""
        return self.solve(found.point, metric, across=across)

    def round_off_at(self, found: Equilibrium) -> float:
        """The relative error of a solve with its tangent."""
        linearization = found.linearization
        tangent = linearization.tangent
        motion = found.direction[:-1] - linearization.moved
        (again,) = tangent.solve(tangent.times(motion)[None])
        error = self.ruler.motion(np.append(again - motion, 0))
        return error / max(self.ruler.motion(found.direction), np.finfo(float).tiny)

    def _is_upright(self, point: Array) -> bool:
        """Even the last, short step can turn a cell over."""
        try:
            self.equations.check(point, self.stage)
        except InvertedCell as inverted:
            self.inverted_cell = inverted.cell
            return False
        return True

    def _linearized(
        self, point: Array, stresses: Stresses | None, damping: Damping | None
    ) -> Linearization | None:
        try:
            linearization = self.equations.linearized(
                point, self.stage, stresses, damping
            )
        except InvertedCell as inverted:
            self.inverted_cell = inverted.cell
        except SingularError:
            pass
        else:
            return linearization
        return None


def _has_converged(steps: list[float], tolerance: float) -> bool:
    has_stalled = len(steps) > 1 and steps[-2] / 2 < steps[-1] < SETTINGS.round_off
    return steps[-1] < tolerance or has_stalled


class _Borders:
    """The conditions beside the equations, and the unknowns that go with them."""

    def __init__(
        self, metric: Metric, across: Array | None, held_mode: Array | None
    ) -> None:
        self._across = None if across is None else metric.weights * across
        self._mode = None if held_mode is None else metric.weights * held_mode
        self.force = 0.0

    def step(self, linearization: Linearization) -> tuple[Array, Array]:
        """Newton's step, and the path's direction."""
        forces = [linearization.residual, linearization.rate]
        if self._mode is not None:
            forces.append(self._mode[:-1])
        motions = linearization.tangent.solve(np.array(forces))
        step = np.append(motions[0], 0)
        direction = np.append(motions[1] + linearization.moved, 1)
        of_step = of_direction = 0.0
        if self._mode is not None:
            pushed = np.append(motions[2], 0)
            of_step, of_direction = (
                -np.array([step, direction]) @ self._mode / (pushed @ self._mode)
            )
            step += of_step * pushed
            direction += of_direction * pushed
        if self._across is not None:
            step -= (self._across @ step) / (self._across @ direction) * direction
        self.force = of_step + step[-1] * of_direction
        return step, direction
