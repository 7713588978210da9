"""The ladder of degrees, by which every analysis reaches an accuracy.

It raises the degree by two on all cells, and keeps the richer answer. Where that stalls, it splits
the cells that hold the error, and climbs again. The second part is the usual geometric grading of
the hp method (Szabó and Babuška, Finite Element Analysis, 1991).
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.errors import EllLimitError, SingularError
from vem.limits import DEFAULT_MAX_DOFS, LOWEST_DEGREE
from vem.solver.accuracy.local_splits import split_where_it_stalls
from vem.solver.accuracy.reference import SameCells
from vem.solver.accuracy.refinement import Step
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.steps import confirmed, scalar_unknowns
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # Up to the first number of cells it starts from the second, at an accuracy of 1e-2.
    first_degrees: tuple[tuple[int, int], ...] = ((150, 4), (1000, 3))
    # On few cells each further digit adds one to that, up to this.
    highest_first_degree: int = 7
    # It climbs so far above its first degree, while each rung leaves at most that share.
    most_climb: int = 6
    slowest: float = 0.6
    # It has stalled if so many meshes in a row leave that share of the error.
    patience: int = 4
    progress: float = 0.8
    # An error above this need not fall at all while the cells close in on a thin layer.
    far_off: float = 0.2
    patience_far_off: int = 12
    # Below this, round-off may be all that is left of an error.
    near_round_off: float = 1e-9
    # Unless max_dofs is given, a fine mesh may get so many times the unknowns of its second rung.
    room_on_a_fine_mesh: float = 1.5


SETTINGS = _Settings()


def first_degree(n_cells: int, accuracy: float) -> int:
    """A rung costs far more than a degree does on few cells, and far less on many."""
    (few, highest), *_ = SETTINGS.first_degrees
    if n_cells <= few:
        more_digits = max(round(-np.log10(accuracy)) - 2, 0)
        return int(min(highest + more_digits, SETTINGS.highest_first_degree))
    degrees = (p for most, p in SETTINGS.first_degrees if n_cells <= most)
    return next(degrees, LOWEST_DEGREE)


class Rung(ABC):
    """One analysis at one degree. `poorer` is the rung below it, on the same cells.

    takes_layers: whether its cells may close in on a singular vertex.
    most_meshes: the number at which a climb gives up.
    """

    takes_layers = True
    most_meshes = 40

    def __init__(self, domain: Domain, poorer: Self | None) -> None:
        self.domain = domain
        self.poorer = poorer

    @property
    def last_three(self) -> list[Self]:
        """Itself and up to two below it, from the poorest."""
        return [*(self.poorer.last_three[-2:] if self.poorer else ()), self]

    @property
    @abstractmethod
    def n_dofs(self) -> int: ...

    @property
    @abstractmethod
    def reference(self) -> SameCells:
        """Its solution as the reference of the rung below, which shows where the error lies."""

    def fitted(self) -> Domain | str:
        """Return cells that are short enough for the waves of a buckle, or a status."""
        return "ok"

    def is_misled(self, earlier: Self) -> bool:
        """Whether splitting has brought a result that means nothing."""
        return False


R = TypeVar("R", bound=Rung)


class Verdict(NamedTuple):
    """error: a relative one. weights: gives how much each cell's squared error matters to it.

    unbounded: the notes on a true value that has no bound. Such a verdict is not waited for.
    """

    error: float
    weights: Callable[[], Array] | None = None
    unbounded: Sequence[str] = ()


class Climbed(NamedTuple, Generic[R]):
    """The best rung, with the verdict of each measure on it."""

    rung: R
    verdicts: list[Verdict]
    status: str
    history: list[Step]

    @property
    def estimate(self) -> float:
        bounded = [one.error for one in self.verdicts if not one.unbounded]
        return max(bounded, default=0)


class Ladder(Generic[R]):
    """solve: gives the rung on a domain, from the rung below it if there is one.

    title: names it where its progress is shown.
    """

    def __init__(
        self,
        solve: Callable[[Domain, R | None], R],
        accuracy: float,
        max_dofs: int | None,
        title: str,
    ) -> None:
        self._solve = solve
        self.accuracy = accuracy
        self._max_dofs = max_dofs or DEFAULT_MAX_DOFS
        self._is_limit_given = max_dofs is not None
        self._title = title
        self._above: dict[R, R] = {}
        self._start = perf_counter()

    def second_rung(self, domain: Domain) -> R:
        """Solve at the domain's degrees, and with two more."""
        return self._raised(self._solve(domain, None))

    def _raised(self, rung: R) -> R:
        degrees = rung.domain.degrees.of_cells + EXTRA_DEGREES
        return self._solve(rung.domain.at_degree(degrees), rung)

    def climb(self, rung: R, measures: Sequence[Callable[[R], Verdict]]) -> Climbed[R]:
        """From a rung that has one below it, until each measure is within the accuracy."""
        if not self._is_limit_given:
            room = int(SETTINGS.room_on_a_fine_mesh * rung.n_dofs)
            self._max_dofs = max(self._max_dofs, room)
        self._is_limit_given = True
        history: list[Step] = []
        least_degree = int(rung.last_three[0].domain.degrees.of_cells.min())
        by_mesh: list[list[float]] = [[]]
        best = None
        while True:
            here = self._judged(rung, measures, history)
            if best is not None and rung.is_misled(best.rung):
                return best._replace(status="stalled")
            following = self._unseen_by(here)
            if isinstance(following, Domain):
                # The estimates so far have missed something.
                best = None
            elif following:
                return here._replace(status=following)
            elif best is None or here.estimate <= best.estimate:
                best = here
            by_mesh[-1].append(here.estimate)
            try:
                if not following and self._climbs_on(rung, by_mesh[-1], least_degree):
                    rung = self._next_rung(rung, is_shared=len(by_mesh) == 1)
                    continue
                following = following or self._split(here, by_mesh, least_degree)
                if isinstance(following, Domain):
                    rung = self.second_rung(following)
                    by_mesh.append([])
                    continue
            except EllLimitError:
                following = "ell_limit"
            except SingularError:
                following = "round_off"
            return (best or here)._replace(status=following)

    def _next_rung(self, rung: R, is_shared: bool) -> R:
        """Those on the first mesh are kept, since each later probe may climb them again."""
        if not is_shared:
            return self._raised(rung)
        if rung not in self._above:
            self._above[rung] = self._raised(rung)
        return self._above[rung]

    def _judged(
        self, rung: R, measures: Sequence[Callable[[R], Verdict]], history: list[Step]
    ) -> Climbed[R]:
        here = Climbed(rung, [measure(rung) for measure in measures], "", history)
        sizes = rung.n_dofs, rung.domain.mesh.n_cells, rung.domain.degrees.highest
        error = 1 if all(one.unbounded for one in here.verdicts) else here.estimate
        history.append(Step(*sizes, error, perf_counter() - self._start))
        progress.tell(history[-1].in_words(self._title, len(history), self.accuracy))
        return here

    def _unseen_by(self, here: Climbed[R]) -> Domain | str:
        """Return finer cells for what no rung on these can see, or a status, or "" to go on."""
        rung = here.rung
        found = rung.fitted()
        over_the_limit = "max_dofs" if found == "ok" else "too_coarse"
        if found == "ok":
            if here.estimate > self.accuracy:
                return ""
            found = confirmed(rung.domain, self.accuracy, self._max_dofs)
        if isinstance(found, str):
            return found
        if self._unknowns(rung, found) > self._max_dofs:
            return over_the_limit
        return found.at_degree(found.degrees.of_cells - EXTRA_DEGREES)

    @staticmethod
    def _unknowns(rung: R, domain: Domain, more_degrees: int = 0) -> float:
        share = scalar_unknowns(domain, more_degrees) / scalar_unknowns(rung.domain)
        return rung.n_dofs * share

    def _climbs_on(self, rung: R, errors: list[float], least_degree: int) -> bool:
        """Whether higher degrees promise to reach the accuracy on these cells."""
        climbed = int(rung.domain.degrees.of_cells.min()) - least_degree
        n_left = (SETTINGS.most_climb - climbed) // EXTRA_DEGREES
        if (
            n_left < 1
            or self._unknowns(rung, rung.domain, EXTRA_DEGREES) > self._max_dofs
        ):
            return False
        if len(errors) < 2:
            return True
        rate = errors[-1] / errors[-2]
        return rate < SETTINGS.slowest and errors[-1] * rate**n_left < self.accuracy

    def _split(
        self, here: Climbed[R], by_mesh: list[list[float]], least_degree: int
    ) -> Domain | str:
        """Return the domain of the next mesh's first rung, or the status that ends the climb."""
        rung = here.rung
        least = [min(errors) for errors in by_mesh]
        earlier, later = least[: -SETTINGS.patience], least[-SETTINGS.patience :]
        is_noise = here.estimate < SETTINGS.near_round_off
        if is_noise and len(least) > 1 and least[-1] > SETTINGS.progress * least[-2]:
            return "round_off"
        # An error of 1 stands for a result that is still missing.
        has_stalled = earlier and SETTINGS.progress * min(earlier) < min(later) < 1
        if min(later) > SETTINGS.far_off and len(least) < SETTINGS.patience_far_off:
            has_stalled = False
        if has_stalled or len(least) >= rung.most_meshes:
            return "stalled"
        wanting = [
            one
            for one in here.verdicts
            if one.error > self.accuracy and not one.unbounded
        ]
        everywhere = np.ones(rung.domain.mesh.n_cells)
        weights = [one.weights() if one.weights else everywhere for one in wanting]
        if len(least) > 1 and least[-1] > SETTINGS.slowest * least[-2]:
            # The weights have missed the cause, which then lies farther off.
            weights.append(everywhere)
        excess = here.estimate / self.accuracy
        finer = split_where_it_stalls(
            rung.reference, weights, excess, rung.takes_layers
        )
        if finer is None:
            return "round_off"
        degrees = finer.degrees.of_cells
        degrees = degrees - min(EXTRA_DEGREES, max(degrees.min() - least_degree, 0))
        finer = finer.at_degree(degrees)
        if self._unknowns(rung, finer, EXTRA_DEGREES) > self._max_dofs:
            return "max_dofs"
        return finer
