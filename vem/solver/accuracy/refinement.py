"""The loop of `vem.adapt`: solve, estimate, mark and split."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter
from typing import Generic, NamedTuple, Protocol, TypeVar

from vem import progress
from vem.errors import EllLimitError, SingularError
from vem.solver.dofs.domain import Domain


class Step(NamedTuple):
    """One mesh that an adaptive solve went through. `seconds` have passed since it began."""

    n_dofs: int
    n_cells: int
    p_max: int
    estimate: float
    seconds: float

    def in_words(self, title: str, number: int, accuracy: float) -> str:
        return (
            f"{title}: step {number} has {self.n_dofs:,} unknowns and the estimate "
            f"{self.estimate:.1e}, on the way to {accuracy:g}, after {self.seconds:.0f} s"
        )


class Estimated(Protocol):
    """A result with its estimated relative error."""

    @property
    def domain(self) -> Domain: ...

    @property
    def n_dofs(self) -> int: ...

    @property
    def estimate(self) -> float: ...


Result = TypeVar("Result")
Level = TypeVar("Level", bound=Estimated)
Marks = TypeVar("Marks")


@dataclass(frozen=True, kw_only=True)
class Refinement(Generic[Result, Level, Marks]):
    """estimate: takes the level before, if there is one.

    mark: for a level that misses the accuracy, after these steps.
    confirm: for one that meets it. It may still ask for another domain.
    The last three may each give a status in place of their result, which ends the loop.
    """

    solve: Callable[[Domain], Result]
    estimate: Callable[[Result, Level | None], Level]
    mark: Callable[[Level, list[Step]], Marks | str]
    split: Callable[[Level, Marks], Domain | str]
    confirm: Callable[[Level], Domain | str]

    def run(
        self, domain: Domain, accuracy: float, max_dofs: int, start: float
    ) -> tuple[Level, str, list[Step]]:
        """The best level, the status, and all the steps. `start` is when the caller began."""
        history: list[Step] = []

        def level_on(domain: Domain, before: Level | None) -> Level:
            level = self.estimate(self.solve(domain), before)
            sizes = level.n_dofs, domain.mesh.n_cells, domain.degrees.highest
            history.append(Step(*sizes, level.estimate, perf_counter() - start))
            progress.tell(history[-1].in_words("vem.adapt", len(history), accuracy))
            return level

        best = level = level_on(domain, None)
        while True:
            following = self._following(level, history, accuracy)
            if isinstance(following, str):
                return best, following, history
            try:
                level = level_on(following, level)
            except EllLimitError:
                return best, "ell_limit", history
            except SingularError:
                return best, "round_off", history
            if level.n_dofs > max_dofs:
                return best, "max_dofs", history
            # One that met the accuracy was not confirmed, or the loop would have ended.
            if (
                level.estimate <= max(best.estimate, accuracy)
                or best.estimate <= accuracy
            ):
                best = level

    def _following(
        self, level: Level, history: list[Step], accuracy: float
    ) -> Domain | str:
        if not level.estimate > accuracy:
            return self.confirm(level)
        marks = self.mark(level, history)
        return marks if isinstance(marks, str) else self.split(level, marks)
