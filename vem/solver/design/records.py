"""What a search has found, as plain data that a study can store."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

CONVERGED = "converged"
INFEASIBLE = "infeasible"
OUT_OF_EVALUATIONS = "max_evaluations"
STALLED = "stalled"
UNRESOLVED = "unresolved"
FAILED = "failed"
STATUSES = (CONVERGED, INFEASIBLE, OUT_OF_EVALUATIONS, STALLED, UNRESOLVED, FAILED)


class Evaluation(NamedTuple):
    """One design of a search. One that failed has NaN for its values, and a `message`.

    violation: the largest share by which it breaks a constraint, or 0. p: its highest degree.
    """

    parameters: dict[str, float]
    value: float
    constraints: list[float]
    violation: float
    p: int
    message: str = ""


class Constraint(NamedTuple):
    """One limit, with its probe's value at the optimum, and that on the richer discretization."""

    name: str
    kind: str
    limit: float
    value: float
    checked_value: float
    is_active: bool
    is_met: bool


@dataclass(frozen=True, kw_only=True)
class Found:
    """From one start.

    start_value, start_violation: those of the design that it started from.
    more_degrees: how far it has raised them. checking_degrees: how many more its check had.
    splits: as a `Model` has them.
    modes: those that coincide at the optimum.
    """

    status: str
    parameters: dict[str, float]
    value: float = math.nan
    checked_value: float = math.nan
    violation: float = math.inf
    constraints: Sequence[Constraint] = ()
    at_bounds: Sequence[str] = ()
    modes: Sequence[int] = ()
    more_degrees: int = 0
    checking_degrees: int = 0
    splits: Sequence[Sequence[Sequence[float]]] = ()
    start: dict[str, float]
    start_value: float = math.nan
    start_violation: float = math.inf
    history: Sequence[Evaluation]
    notes: Sequence[str]

    def as_data(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def of(cls, data: dict[str, Any]) -> "Found":
        revived: dict[str, Any] = {
            "constraints": [Constraint(*one) for one in data["constraints"]],
            "history": [Evaluation(*one) for one in data["history"]],
        }
        return cls(**(data | revived))

    @property
    def is_feasible(self) -> bool:
        return self.status != FAILED and all(one.is_met for one in self.constraints)

    @property
    def active(self) -> list[str]:
        return [one.name for one in self.constraints if one.is_active]


def best_of(searches: Sequence[Found], way: int) -> Found:
    """By the checked values, so that no start wins by its error of discretization."""

    def merit(found: Found) -> tuple[float, ...]:
        value = found.value if math.isnan(found.checked_value) else found.checked_value
        if not found.is_feasible:
            return 0, -found.violation
        return 1, way * value

    return max(searches, key=merit)
