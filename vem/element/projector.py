"""The projection of Dψ onto a target, in steps that the memo can share."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.element.consistency import projected, weighted_moments
from vem.element.polynomial_fields import TARGETS, Fields, Target
from vem.element.space import Space
from vem.element.weights import Weight
from vem.memo import Memo


@dataclass(frozen=True)
class Projector:
    """Of Dψ onto a target, with a weight."""

    space: Space
    l2_degree: int
    target: Target
    weight: Weight
    k: int
    memo: Memo

    def moments(self) -> Array:
        l2 = self.memo.call(l2_projection, self.space, self.l2_degree)
        return self.memo.call(_moments, self.space, l2, self.weight, self.k - 1)

    def columns(self) -> Array | None:
        if self.target is TARGETS["complete"]:
            return None
        dofs = self.space.dofs
        return np.concatenate(self.target(Fields(dofs.p, self.k, dofs.operator, dofs.basis)), 2)

    def projection(self) -> Array:
        return projected(self.moments(), self.columns(), self.weight)


def l2_projection(space: Space, degree: int) -> Array:
    return space.dofs.enhanced(space.polynomial_part, degree)


def _moments(space: Space, l2: Array, weight: Weight, degree: int) -> Array:
    return weighted_moments(space.dofs, l2, weight, degree)
