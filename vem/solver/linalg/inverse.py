"""What an analysis solves with: a factored system, whether it is definite or a saddle point."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from vem.arrays import Array
from vem.errors import SingularError
from vem.solver.linalg.direct import Factor
from vem.solver.linalg.sparse_sum import CellSum


@dataclass(frozen=True, eq=False)
class Answer:
    """The free dofs; for Stokes each cell's mean ρ; and the relative round-off error.

    residual: f - K u for all dofs, where the assembled matrices would lose its digits.
    """

    free: Array
    pressures: Array | None
    change: float
    residual: Array | None = None


class Inverse(Protocol):
    """Its calls work in any order."""

    @property
    def factor(self) -> Factor: ...

    @property
    def enclosed(self) -> Array | None:
        """For Stokes, the bodies on which the pressure is known only up to a constant."""

    def solve(self, right: Array) -> Answer:
        """Under the system's own constraints, with a measure of the round-off."""

    def correct(self, residual: Array, like: Array) -> Answer:
        """The step for a residual. For Stokes, it has the same outflows as the dofs `like`."""


@dataclass(frozen=True, eq=False)
class Symmetric:
    """The inverse of a system that has no constraint left."""

    matrix: CellSum
    factor: Factor
    enclosed = None

    def solve(self, right: Array) -> Answer:
        """With one step of refinement, whose size shows the round-off."""
        first = self.factor.solve(right)
        if not np.isfinite(first).all():
            raise SingularError("the stiffness matrix is singular")
        correction = self.factor.solve(right - self.matrix.times(first))
        return Answer(first + correction, None, relative_size(correction, first))

    def correct(self, residual: Array, like: Array) -> Answer:
        """`residual` may have several columns."""
        return Answer(self.factor.solve(residual), None, np.nan)


def relative_size(change: Array, vector: Array) -> float:
    largest_change = np.abs(change).max(initial=0)
    return float(largest_change / np.abs(vector).max(initial=1e-300))
