"""The steps that bring a static solution's energy error within an accuracy."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.element.method import Method
from vem.solver.accuracy import steps
from vem.solver.accuracy.marking import options_for
from vem.solver.accuracy.reference import Reference, settled_reference
from vem.solver.accuracy.refinement import Refinement, Step
from vem.solver.accuracy.richer_solves import static_solves
from vem.solver.accuracy.steps import STEPS, Marks
from vem.solver.analysis.static import Static
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on the benchmarks of config/adaptive.yaml."""

    # While the data make up this share of the squared error, it cannot be expected to fall.
    data_dominate: float = 0.1
    near_round_off: float = 1e-9
    # Above this times the best possible error, the formulation is at fault and not the degree.
    far_from_best: float = 8.0


SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class Level:
    """errors: each cell's part of the estimate."""

    static: Static
    reference: Reference
    errors: Array

    @property
    def domain(self) -> Domain:
        return self.static.domain

    @property
    def n_dofs(self) -> int:
        return self.static.system.n_dofs

    @property
    def estimate(self) -> float:
        return float(np.linalg.norm(self.errors))

    @property
    def is_far_from_best(self) -> bool:
        if self.reference.unbounded:
            return False
        squared_error = float(np.linalg.norm(self.errors)) ** 2 * self.reference.size
        return (
            squared_error
            > SETTINGS.far_from_best**2 * self.reference.best_squared_error
        )


class EnergySteps:
    """time_solve: that of all the linear solves so far."""

    def __init__(self, method: Method, accuracy: float, max_dofs: int) -> None:
        self._method = method
        self._accuracy = accuracy
        self._max_dofs = max_dofs
        round_off = min(1e-2 * accuracy, 1e-6)
        self._own_solves = static_solves(round_off)
        self._richer_solves = static_solves(round_off)
        self._n_levels = 0
        self._last_with_unresolved_data = 0
        self.time_solve = 0.0

    def refinement(self) -> Refinement[Static, Level, Marks]:
        return Refinement(
            solve=self._solve,
            estimate=self._estimate,
            mark=self._mark,
            split=partial(steps.split_within, max_dofs=self._max_dofs),
            confirm=self._confirm,
        )

    def _solve(self, domain: Domain) -> Static:
        return self._own_solves(
            domain, replace(self._method, p=domain.degrees.of_cells)
        )

    def _level(self, static: Static, reference: Reference) -> Level:
        return Level(static, reference, reference.errors_of(static.approximation))

    def _estimate(self, static: Static, before: Level | None) -> Level:
        depths = before.reference.next_depths() if before else {}
        level = self._level(
            static, Reference.solved(static.domain, depths, self._richer_solves)
        )
        if level.estimate <= self._accuracy or before is None:
            level = self.settled(level)
        self.time_solve += static.time_solve + level.reference.static.time_solve
        if level.reference.share_of_the_data > SETTINGS.data_dominate:
            self._last_with_unresolved_data = self._n_levels
        self._n_levels += 1
        return level

    def settled(self, level: Level) -> Level:
        """On the way, a reference may lag a step behind its singular points. A result's may not."""
        depths = level.reference.wanted_depths()
        if depths == level.reference.depths:
            return level
        return self._level(
            level.static, settled_reference(level.domain, depths, self._richer_solves)
        )

    def _mark(self, level: Level, history: list[Step]) -> Marks | str:
        if level.reference.unbounded:
            return "stalled"
        reference = level.reference
        estimates = [step.estimate for step in history]
        noise = max(SETTINGS.near_round_off, 10 * level.static.round_off.of_values)
        is_noise = level.estimate < noise
        earlier = min(estimates[:-2], default=np.inf)
        if is_noise and min(estimates[-2:]) > STEPS.progress * earlier:
            return "round_off"
        if steps.has_stalled(history, self._last_with_unresolved_data):
            return "stalled"
        squares = level.errors**2 * reference.size
        options = options_for(
            reference, squares, level.is_far_from_best and not is_noise
        )
        aim = max(1 / STEPS.per_step, STEPS.margin * self._accuracy / level.estimate)
        return Marks(options, aim**2)

    def _confirm(self, level: Level) -> Domain | str:
        verdict = steps.confirmed(level.domain, self._accuracy, self._max_dofs)
        is_unresolved = verdict == "ok" and level.static.system.edges.is_unresolved
        return "unresolved" if is_unresolved else verdict
