"""The distance between two points of a path, by which its steps are measured.

It counts the motion and the factor alike, each against the largest that it has been so far. So no
unit matters, and the steps grow as the path does.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.bowing import thicknesses
from vem.solver.dofs.flaps import SIDEWAYS
from vem.solver.nonlinear.equations import Equations

# A motion of this share of the body's thickness is one at which nonlinear terms begin to count.
_OF_A_PLATE = 0.5
_OF_A_SOLID = 0.5


class Reach(NamedTuple):
    """The largest motion and the largest factor so far."""

    motion: float
    factor: float


@dataclass(frozen=True, eq=False)
class Metric:
    weights: Array

    def dot(self, first: Array, second: Array) -> float:
        return float(first @ (self.weights * second))

    def length(self, vector: Array) -> float:
        return self.dot(vector, vector) ** 0.5

    def unit(self, vector: Array) -> Array:
        return vector / self.length(vector)

    def share_of_the_factor(self, vector: Array) -> float:
        return float(abs(vector[-1]) * self.weights[-1] ** 0.5 / self.length(vector))

    def angle(self, first: Array, second: Array) -> float:
        cosine = self.dot(self.unit(first), self.unit(second))
        return float(np.arccos(np.clip(cosine, -1, 1)))


class Ruler:
    """weights: with them, the squares of the dofs add up to the mean square of the motion."""

    def __init__(self, equations: Equations) -> None:
        self.weights = _weights(equations)
        self.least_motion = _least_motion(equations)

    def motion(self, point: Array) -> float:
        return float(np.sqrt(self.weights @ point[:-1] ** 2))

    def reach(self, before: Reach, point: Array) -> Reach:
        return Reach(
            max(before.motion, self.motion(point)), max(before.factor, abs(point[-1]))
        )

    def metric(self, reach: Reach) -> Metric:
        motion = max(reach.motion, self.least_motion)
        return Metric(np.append(self.weights / motion**2, 1 / reach.factor**2))

    def sign_of(self, motion: Array) -> float:
        """That of its largest part. Of two that are nearly equal, the first counts."""
        preference = np.linspace(1, 0.9, len(self.weights))
        sizes = np.abs(motion[: len(self.weights)]) * np.sqrt(self.weights) * preference
        return float(np.sign(motion[sizes.argmax()]))


def _weights(equations: Equations) -> Array:
    domain = equations.domain
    numbering = domain.numbering
    n_components = numbering.n_components
    is_a_length = np.arange(n_components) < Component.TRANSLATION.stop
    weights = np.zeros(equations.size)
    numbering.by_node(weights)[:] = is_a_length
    weights[numbering.n_dofs :] = 1
    if flaps := domain.flaps:
        weights[flaps.dofs_of(np.arange(len(flaps.hosts)), SIDEWAYS)] = flaps.height**2
    return weights / numbering.n_nodes


def _least_motion(equations: Equations) -> float:
    domain = equations.domain
    geometry = domain.geometry
    if not domain.operator.is_plate:
        outline = geometry.side_controls(geometry.loops.open_sides)
        perimeter = np.linalg.norm(np.diff(outline, axis=1), axis=2).sum()
        return float(_OF_A_SOLID * 2 * geometry.areas.sum() / perimeter)
    return float(_OF_A_PLATE * thicknesses(domain).min())
