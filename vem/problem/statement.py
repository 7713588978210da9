"""A problem as the solver sees it: every value an expression, and every key checked."""

from collections.abc import Mapping
from dataclasses import dataclass

from vem.problem.fields import Field
from vem.problem.formula import Term
from vem.problem.operators import Operator
from vem.problem.physics import Physics

EXACT = "exact"


@dataclass(frozen=True)
class Condition:
    """Data on one part of the boundary. Each value is a field, `EXACT` or None (not set)."""

    kind: str
    where: str
    values: tuple[Field | str | None, ...]


@dataclass(eq=False)
class Statement:
    """physics: that of the cells in no region, and then that of each of the `regions`."""

    physics: tuple[Physics, ...]
    regions: tuple[str, ...]
    conditions: tuple[Condition, ...]
    names: Mapping[str, Term]
    form_is_assumed: bool
    is_built_in: bool = False

    @property
    def operator(self) -> Operator:
        return self.physics[0].operator

    @property
    def has_exact(self) -> bool:
        return self.physics[0].exact is not None

    @property
    def paper_scaling(self) -> bool:
        return self.physics[0].paper_scaling

    def given(self, *kinds: str) -> list[Condition]:
        return [condition for condition in self.conditions if condition.kind in kinds]
