"""What the error of one solution, and that of any probe on it, is estimated from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.solver.accuracy.probe_errors import Doubts, Kept
from vem.solver.accuracy.reference import Reference
from vem.solver.accuracy.richer_solves import two_degrees_more
from vem.solver.dofs.approximation import Approximation


@dataclass(frozen=True, eq=False)
class Estimate:
    """states: the solutions on two or three rungs, from the poorest. The last is the reference's.

    slowness: the error over the change between the last two, where changes shrink slowly.
    """

    reference: Reference
    states: tuple[Approximation, ...]
    kept: Kept
    slowness: float = 1

    @cached_property
    def by_cell(self) -> Array:
        """Each cell's part of the relative error in energy."""
        parts = self.reference.errors_of(self.states[-2])
        return parts if self.reference.unbounded else self.slowness * parts

    @property
    def in_energy(self) -> float:
        return float(np.linalg.norm(self.by_cell))

    @cached_property
    def doubts(self) -> Doubts:
        reference = self.reference
        unseen = reference.doubt_of(self.states[self.kept])
        # A path is not refined until its energy norm is accurate.
        is_linear = self.states[-1].large_motion is None
        return Doubts(unseen, reference.error_in_the_data, self.in_energy * is_linear)


def with_a_third(states: tuple[Approximation, ...]) -> tuple[Approximation, ...]:
    """Add a solve with two degrees more, since two rungs may agree by chance on one value.

    A nonlinear state gets none, since that would take a third path.
    """
    fine = states[-1].domain
    if states[-1].large_motion is not None:
        return states
    richest = fine.own_memo.get(("richest",), lambda: two_degrees_more(fine))
    return states if richest is None else (*states, richest)
