"""A path as a curve of the load against the deflection: a few numbers for each step."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.solver.dofs.approximation import Approximation
from vem.solver.nonlinear.trace import Trace
from vem.solver.results.extrema import extreme
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of


class Curve(NamedTuple):
    """motions: the largest deflection of a plate, or displacement of a solid.

    distances: along the path. kinds: of the critical points, and "" at the other steps.
    is_a_kink: where it takes another branch. is_a_landing: where a snap ends.
    """

    factors: Array
    motions: Array
    unstable: Array
    distances: Array
    kinds: Array
    is_a_kink: Array
    is_a_landing: Array

    def take(self, steps: Array) -> "Curve":
        return Curve._make(values[steps] for values in self)


def curve_of(trace: Trace) -> Curve:
    route = trace.route
    nodes = route.nodes
    motions = [largest_motion(trace.shape(step)) for step in range(len(nodes))]
    lengths = [route.arc(step).length for step in range(1, len(nodes))]
    return Curve(
        factors=np.array([node.factor for node in nodes]),
        motions=np.array(motions),
        unstable=np.array([node.unstable for node in nodes]),
        distances=np.cumsum([0, *lengths]),
        kinds=np.array([node.kind for node in nodes]),
        is_a_kink=np.array([node.branches for node in nodes]),
        is_a_landing=np.array([node.is_a_landing for node in nodes]),
    )


def largest_motion(state: Approximation) -> float:
    domain = state.domain
    name = "abs(deflection)" if domain.operator.is_plate else "displacement"
    peak, _ = extreme(state, Quantity(domain.problem, name), part_of(domain), 1)
    return peak.value
