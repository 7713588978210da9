"""The search from one start: rounds of SLSQP, and then a check with higher degrees.

Each round ends with a solve as the user would make it. Its true values anchor the next round, whose
aggregates are sharper, until the smooth problem and the true one agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.plurals import counted
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.design import records, verdict
from vem.solver.design.descent import Descent, Rows
from vem.solver.design.examined import (
    Examined,
    changes_that_matter,
    examine,
    sizes_of,
    slacks_of,
    violation_of,
)
from vem.solver.design.goals import Goal
from vem.solver.design.ledger import Entry, Ledger
from vem.solver.design.model import Model
from vem.solver.design.records import Evaluation, Found
from vem.solver.design.rounds import Round
from vem.solver.design.signs import check_signs


@dataclass(frozen=True)
class _Settings:
    # Of the aggregates, in the first rounds. A sharp one from the start makes SLSQP zigzag.
    sharpness: tuple[float, ...] = (100, 1000)
    # In the first round, and in later ones, which start near their optimum.
    first_step: float = 0.4
    later_step: float = 0.03
    # The share by which a round's own values may differ from the true ones at its end.
    agreement: float = 5e-4
    # A round that changes the objective and the violation by less than this has found nothing.
    no_progress: float = 1e-4
    most_rounds: int = 12
    most_refinements: int = 3
    highest_degree: int = 12
    most_splits: int = 2
    # Other designs that are tried if the start fails.
    other_starts: int = 8
    # A variable with no slope at the start may lie at a point of symmetry, and is moved this far.
    no_slope: float = 1e-7
    nudge: float = 0.02


SETTINGS = _Settings()


class _OutOfEvaluations(Exception):
    """It ends the search from within SciPy's call."""


def start_of(goal: Goal, model: Model, number: int, seed: int) -> Array:
    """The first is the model's own design. Each other is the same however many there are."""
    if number == 0:
        return goal.variables.shares_of(model.values)
    return np.random.default_rng([seed, number]).random(len(goal.variables.bounds))


class Search:
    """accuracy: the share by which the richer discretization may differ at the optimum.

    is_of_a_given_degree: whether it starts from the model's own degree, and keeps to its cells.
    """

    def __init__(
        self,
        model: Model,
        goal: Goal,
        accuracy: float,
        max_evaluations: int,
        ledger: Ledger,
        is_of_a_given_degree: bool,
    ) -> None:
        self._model = (
            model if is_of_a_given_degree else model.at_its_first_degree(accuracy)
        )
        self._more_at_first = int(np.max(self._model.method.p - model.method.p))
        self._most_splits = 0 if is_of_a_given_degree else SETTINGS.most_splits
        self._goal = goal
        self._accuracy = accuracy
        self._max_evaluations = max_evaluations
        self._ledger = ledger
        self._history: dict[tuple[bytes, int, int], Evaluation] = {}
        self._more_degrees = 0
        self._first_sizes: Array | None = None
        self._n_rounds = 0
        self._n_refinements = 0
        self._descent: Descent | None = None
        self._without_derivatives: list[str] = []

    def run(self, start: Array) -> Found:
        goal = self._goal
        first = self._first_that_solves(start)
        if first.failure:
            others = counted(len(self._history) - 1, "other design")
            start_of_note = f"neither the start nor {others} could be solved: "
            return self._failed(first, start_of_note, first.entry)
        signs = self._ledger.once(
            "signs", partial(_passed, check_signs, goal, first.design)
        )
        if signs:
            return self._failed(first, "", signs)
        self._first_sizes = sizes_of(goal, first.values)
        here = first
        while True:
            here, status = self._settled(here)
            richer, unconfirmed = self._check(here)
            is_accurate = self._is_accurate(here, richer)
            if is_accurate or status == records.OUT_OF_EVALUATIONS:
                break
            if (following := self._refined(richer)) is None:
                status = records.UNRESOLVED if status == records.CONVERGED else status
                break
            here = following
        if theory := self._ledger.once(
            "theory", partial(_passed, here.design.check_the_theory)
        ):
            return self._failed(first, "at the best design, ", theory)
        ending = verdict.Ending(
            status=status,
            first=first,
            last=here,
            richer=richer,
            sizes=self._sizes(here.values),
            missed_accuracy=0 if is_accurate else self._accuracy,
            unconfirmed=unconfirmed,
            history=list(self._history.values()),
            without_derivatives=self._without_derivatives,
        )
        found = verdict.found(goal, ending)
        more_degrees = found.more_degrees + self._more_at_first
        return replace(found, more_degrees=more_degrees, splits=self._model.splits)

    def _failed(self, first: Examined, start: str, entry: Entry) -> Found:
        history = list(self._history.values())
        return verdict.failed(self._goal, first, history, start + entry["failure"])

    def _refined(self, richer: Examined) -> Examined | None:
        """Return the design at a higher degree, or on split cells, or None if neither may help."""
        # No degree resolves a value at a singular point.
        if richer.failure or richer.entry["is_unbounded"]:
            return None
        can_climb = (
            self._n_refinements < SETTINGS.most_refinements
            and np.max(richer.design.model.method.p) <= SETTINGS.highest_degree
        )
        split = self._model.with_a_split(richer.entry["places"])
        may_split = len(split.splits) <= self._most_splits and split.is_affordable(
            richer.design.values
        )
        # Splitting costs less than high degrees do, once the lower ones have not been enough.
        if may_split and (self._n_refinements or not can_climb):
            finer = examine(
                split, self._goal, richer.x, self._more_degrees, self._ledger
            )
            if not finer.failure:
                self._model = split
                self._record(finer.x, finer.values)
                return finer
        if not can_climb:
            return None
        self._n_refinements += 1
        self._more_degrees = richer.more_degrees
        return richer

    def _first_that_solves(self, start: Array) -> Examined:
        """The others lie ever farther from the start."""
        found = first = self._examine(start)
        random = np.random.default_rng(0)
        for number in range(min(SETTINGS.other_starts, self._max_evaluations - 1)):
            if not found.failure:
                return found
            other = (
                random.random(len(start)) if number > 3 else np.full(len(start), 0.5)
            )
            found = self._examine(start + min(1, 2.0 ** (number - 3)) * (other - start))
        return first if found.failure else found

    def _check(self, here: Examined) -> tuple[Examined, str]:
        """The richer solve that judges it, and why any that should confirm this has failed."""
        richer = self._richer_than(here)
        reads_a_point = any(one.reads_a_solved_point for one in self._goal.targets)
        if not (reads_a_point and self._is_accurate(here, richer)):
            return richer, ""
        # At one point, two degrees can agree by chance.
        richest = self._richer_than(richer)
        if richest.failure or self._is_accurate(here, richest):
            return richer, richest.failure
        return richest, ""

    def _richer_than(self, one: Examined) -> Examined:
        more = one.more_degrees + EXTRA_DEGREES
        return examine(self._model, self._goal, one.x, more, self._ledger)

    def _is_accurate(self, here: Examined, richer: Examined) -> bool:
        if richer.failure:
            return False
        sizes = self._sizes(richer.values)
        changes = changes_that_matter(self._goal, here.values, richer.values, sizes)
        return bool((changes <= self._accuracy).all())

    # The rounds on one discretization

    def _settled(self, here: Examined) -> tuple[Examined, str]:
        """The best of the designs that its rounds end on, and why they ended."""
        best = here
        self._descent = None
        try:
            for _ in range(SETTINGS.most_rounds):
                before = here
                here, status = self._round_from(here)
                best = max(best, here, key=self._merit)
                if status == records.CONVERGED:
                    is_worse = self._gain(best, here) > SETTINGS.agreement
                    return best if is_worse else here, status
                has_moved = abs(self._gain(here, before)) > SETTINGS.no_progress
                if status == records.INFEASIBLE or (status and not has_moved):
                    break
            else:
                status = records.STALLED
        except _OutOfEvaluations:
            status = records.OUT_OF_EVALUATIONS
            if self._descent is not None:
                best = max(best, self._examine(self._descent.best), key=self._merit)
        if status == records.INFEASIBLE and not self._violation(best):
            status = records.STALLED
        return best, status

    def _round_from(self, here: Examined) -> tuple[Examined, str]:
        """Its end, and the status that this would give. That is empty if another round is due."""
        sharpness = SETTINGS.sharpness[min(self._n_rounds, len(SETTINGS.sharpness) - 1)]
        has_aggregates = any(target.is_an_extreme for target in self._goal.targets)
        may_be_the_last = sharpness == SETTINGS.sharpness[-1] or not has_aggregates
        sizes = self._sizes(here.values)
        smooth = Round(
            self._goal,
            here.design,
            here.entry,
            sizes,
            sharpness,
            self._ledger,
            self._witness,
        )
        x = here.x if self._n_rounds else _nudged(smooth, here.x)
        step = SETTINGS.later_step if self._descent else SETTINGS.first_step
        self._n_rounds += 1
        self._descent = Descent(smooth, smooth.rows, x, step)
        x, is_stationary = self._descent.run()
        if _is_infeasible(smooth, x):
            # Now the least slack is the gain.
            slacks = smooth.rows.slacks
            self._descent = Descent(
                smooth,
                Rows(slacks, np.zeros_like(slacks)),
                x,
                SETTINGS.first_step,
                enough=0,
            )
            x, is_stationary = self._descent.run()
        self._without_derivatives += smooth.failures
        end = self._examine(x)
        if end.failure:
            return here, records.STALLED
        if not (may_be_the_last and self._agree(smooth, end)):
            return end, ""
        if not is_stationary:
            return end, records.STALLED
        if not self._violation(end):
            return end, records.CONVERGED
        return end, records.INFEASIBLE if _is_infeasible(smooth, x) else ""

    def _agree(self, smooth: Round, end: Examined) -> bool:
        """Where it matters: in the objective, and in the constraints that either finds tight."""
        own = smooth.demands_at(end.x)
        if isinstance(own, str):
            return False
        sizes = self._sizes(end.values)
        errors = np.abs(own - end.values) / sizes
        slacks = np.minimum(
            *(slacks_of(self._goal, one, sizes) for one in (own, end.values))
        )
        matters = np.append(True, slacks < SETTINGS.agreement)
        return bool((errors[matters] <= SETTINGS.agreement).all())

    def _sizes(self, values: Array) -> Array:
        return sizes_of(self._goal, values, self._first_sizes)

    def _violation(self, one: Examined) -> float:
        return violation_of(self._goal, one.values, self._sizes(one.values))

    def _merit(self, one: Examined) -> tuple[float, float]:
        if one.failure:
            return -np.inf, -np.inf
        return -self._violation(one), self._goal.objective.way * one.values[0]

    def _gain(self, one: Examined, other: Examined) -> float:
        """As a share, by which the first is better: in its violation, or else in its objective."""
        of_violation, of_objective = np.subtract(self._merit(one), self._merit(other))
        return float(of_violation or of_objective / self._sizes(one.values)[0])

    # The history

    def _examine(self, x: Array) -> Examined:
        found = examine(self._model, self._goal, x, self._more_degrees, self._ledger)
        self._record(x, found.failure or found.values)
        return found

    def _key_of(self, x: Array) -> tuple[bytes, int, int]:
        return (
            self._ledger.as_recorded(x).tobytes(),
            self._more_degrees,
            len(self._model.splits),
        )

    def _witness(self, x: Array, outcome: Callable[[], Array | str]) -> None:
        if self._key_of(x) in self._history:
            return
        if len(self._history) >= self._max_evaluations:
            raise _OutOfEvaluations
        self._record(x, outcome())

    def _record(self, x: Array, outcome: Array | str) -> None:
        goal = self._goal
        values = (
            np.full(len(goal.demands), np.nan) if isinstance(outcome, str) else outcome
        )
        self._history[self._key_of(x)] = Evaluation(
            parameters=goal.variables.values_at(self._ledger.as_recorded(x)),
            value=float(values[0]),
            constraints=values[1:].tolist(),
            violation=violation_of(goal, values, self._sizes(values)),
            p=int(np.max(self._model.method.p)) + self._more_degrees,
            message=outcome if isinstance(outcome, str) else "",
        )
        progress.note(
            f"design {len(self._history)}: {goal.objective.name} = {values[0]:.6g}"
        )


def _nudged(smooth: Round, x: Array) -> Array:
    rates = smooth.rates(x)
    if rates is None:
        return x
    is_level = np.abs(rates[smooth.rows.gains]).max(axis=0) < SETTINGS.no_slope
    # Unequal moves break a symmetry between the variables too.
    moves = SETTINGS.nudge * np.linspace(1, 0.5, len(x)) * np.where(x < 0.9, 1, -1)
    moved = x + is_level * moves
    return x if smooth.values(moved) is None else moved


def _is_infeasible(smooth: Round, x: Array) -> bool:
    values = smooth.values(x)
    return values is not None and smooth.rows.merit(values)[0] < 0


def _passed(check: Callable[..., None], *arguments: Any) -> Entry:
    """Return the empty entry of a check that refuses nothing."""
    check(*arguments)
    return {}
