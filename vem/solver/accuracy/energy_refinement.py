"""The steps that bring a static solution's energy error within an accuracy."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.method import Method
from vem.solver.accuracy.marking import Options, options_for, refined
from vem.solver.accuracy.reference import Reference, settled_reference
from vem.solver.accuracy.refinement import Refinement, Step
from vem.solver.accuracy.richer_solves import static_solves
from vem.solver.accuracy.unseen_data import closer_to_unseen_data
from vem.solver.analysis.static import Static
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on the benchmarks of config/adaptive.yaml."""

    # A step aims to divide the error by this, and the last to leave this share of the accuracy.
    per_step: float = 6.0
    margin: float = 0.85
    # The error no longer falls if so many steps leave more than this share of it. While the
    # unknowns have not grown by that factor, it gets as many times the patience.
    patience: int = 5
    progress: float = 0.9
    growth: int = 4
    # An estimate that has risen by this factor has found a new feature, and counts afresh.
    rise: float = 3.0
    most_steps: int = 100
    # While the data make up this share of the squared error, it cannot be expected to fall.
    data_dominate: float = 0.1
    near_round_off: float = 1e-9
    # Above this times the best possible error, the formulation is at fault and not the degree.
    far_from_best: float = 8.0
    # A step that may add less than this share of the unknowns is not worth a solve.
    least_growth: float = 0.03
    # The budget is halved so often, where a step turns out to pass max_dofs.
    attempts: int = 4


SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class Level:
    """errors: each cell's part of the estimate."""

    static: Static
    reference: Reference
    errors: Array

    @classmethod
    def of(cls, static: Static, reference: Reference) -> "Level":
        return cls(static, reference, reference.errors_of(static.approximation))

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
        squared_error = self.estimate**2 * self.reference.size
        return (
            squared_error
            > SETTINGS.far_from_best**2 * self.reference.best_squared_error
        )


class _Marks(NamedTuple):
    """share: that of the squared error which the step is to leave."""

    options: Options
    share: float


def _scalar_unknowns(domain: Domain) -> int:
    p = domain.degrees.of_cells
    return domain.numbering.n_nodes + int((p * (p - 1) // 2).sum())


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

    def refinement(self) -> Refinement[Static, Level, _Marks]:
        return Refinement(
            solve=self._solve,
            estimate=self._estimate,
            mark=self._mark,
            split=self._split,
            confirm=self._confirm,
        )

    def _solve(self, domain: Domain) -> Static:
        return self._own_solves(
            domain, replace(self._method, p=domain.degrees.of_cells)
        )

    def _estimate(self, static: Static, before: Level | None) -> Level:
        depths = before.reference.next_depths() if before else {}
        level = Level.of(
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
        return Level.of(
            level.static, settled_reference(level.domain, depths, self._richer_solves)
        )

    def _mark(self, level: Level, history: list[Step]) -> _Marks | str:
        reference = level.reference
        if reference.unbounded:
            return "stalled"
        estimates = [step.estimate for step in history]
        noise = max(SETTINGS.near_round_off, 10 * level.static.round_off.of_values)
        is_noise = level.estimate < noise
        earlier = min(estimates[:-2], default=np.inf)
        if is_noise and min(estimates[-2:]) > SETTINGS.progress * earlier:
            return "round_off"
        if self._has_stalled(history):
            return "stalled"
        squares = level.errors**2 * reference.size
        options = options_for(
            reference, squares, level.is_far_from_best and not is_noise
        )
        aim = max(
            1 / SETTINGS.per_step, SETTINGS.margin * self._accuracy / level.estimate
        )
        return _Marks(options, aim**2)

    def _has_stalled(self, history: list[Step]) -> bool:
        """Closing in on a feature may raise the estimate, but adds few unknowns."""
        since = self._last_with_unresolved_data
        for number in range(since, len(history)):
            earlier = history[since].estimate
            if (
                not SETTINGS.progress * earlier
                < history[number].estimate
                < SETTINGS.rise * earlier
            ):
                since = number
        has_grown = history[-1].n_dofs > SETTINGS.growth * history[since].n_dofs
        patience = (
            SETTINGS.patience if has_grown else SETTINGS.growth * SETTINGS.patience
        )
        return (
            len(history) - 1 - since >= patience or len(history) >= SETTINGS.most_steps
        )

    def _split(self, level: Level, marks: _Marks) -> Domain | str:
        """With the cheapest options that stay within max_dofs."""
        per_scalar = level.n_dofs / _scalar_unknowns(level.domain)
        budget = (self._max_dofs - level.n_dofs) / per_scalar
        for _ in range(SETTINGS.attempts):
            if not budget * per_scalar > SETTINGS.least_growth * level.n_dofs:
                break
            chosen = marks.options.cheapest(marks.share, budget)
            if not chosen.any():
                break
            finer = refined(level.domain, marks.options, chosen)
            if finer is None:
                return "round_off"
            if per_scalar * _scalar_unknowns(finer) <= self._max_dofs:
                return finer
            _, cost = marks.options.totals(chosen)
            budget = min(budget, cost) / 2
        return "max_dofs"

    def with_data_in_sight(self, domain: Domain) -> tuple[Domain, str]:
        """Split for data between the quadrature points. Also the status that this allows."""
        while isinstance(
            finer := closer_to_unseen_data(domain, self._accuracy), Domain
        ):
            if finer.operator.n_components * _scalar_unknowns(finer) > self._max_dofs:
                return domain, "max_dofs"
            domain = finer
        return domain, finer

    def _confirm(self, level: Level) -> Domain | str:
        """An estimate within the accuracy is `ok` only if it has seen all the data."""
        finer, status = self.with_data_in_sight(level.domain)
        if status != "ok":
            return status
        if finer is not level.domain:
            return finer
        return "unresolved" if level.static.system.edges.is_unresolved else "ok"
