"""Where a structure comes to rest when it has lost its stability, at a fixed load.

It is let go in a thick fluid: each step is one of implicit Euler on K u + damping·u̇ = f. That
motion only loses energy, so it ends in a stable state. A real snap may go farther.
"""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.solver.nonlinear.critical import BIFURCATION, Crossing
from vem.solver.nonlinear.distance import Reach
from vem.solver.nonlinear.equations import Damping
from vem.solver.nonlinear.newton import Equilibrium, Newton
from vem.solver.nonlinear.route import Route


@dataclass(frozen=True)
class _Settings:
    """Lengths are those of the path's metric."""

    # The push that starts it, and the share by which the factor is raised meanwhile.
    overload: float = 0.01
    nudge: float = 0.05
    longest_move: float = 0.3
    # After a move this short, it tries to settle without the fluid.
    at_rest: float = 0.02
    most_steps: int = 200
    # Factors on the damping after a step that failed, and after one that moved little.
    thicker: float = 2.5
    thinner: float = 0.5


SETTINGS = _Settings()


def landing_from(
    newton: Newton, crossing: Crossing, route: Route, number: int, to: float
) -> Equilibrium | None:
    """The stable state to which the body snaps from a critical point, the node of that number."""
    node = route.nodes[number]
    metric = crossing.metric
    mode = np.append(route.vectors[node.mode][:-1], 0)
    if crossing.kind == BIFURCATION and not node.branches:
        mode *= newton.ruler.sign_of(mode)
    # Only above the critical factor is it sure to go.
    overload = min(SETTINGS.overload * abs(crossing.factor), to - crossing.factor)
    push = SETTINGS.nudge * metric.unit(mode)
    push += overload * np.append(crossing.after.linearization.moved, 1)
    start = crossing.point + push
    start[-1] = min(start[-1], to)
    # The stiffness that the mode meets at rest is soon corrected.
    at_rest = newton.equations.linearized(np.zeros_like(start), newton.stage)
    viscosity = SETTINGS.overload * (mode[:-1] @ at_rest.tangent.times(mode[:-1]))
    found = _settled(
        newton, start, viscosity / newton.ruler.motion(mode) ** 2, node.reach
    )
    if found is None:
        return None
    back = found.point - overload * found.direction
    back[-1] = crossing.factor
    exactly = newton.solve(back, metric)
    return exactly if exactly and not exactly.unstable else found


def _settled(
    newton: Newton, point: Array, viscosity: float, reach: Reach
) -> Equilibrium | None:
    ruler = newton.ruler
    stresses = None
    for _ in range(SETTINGS.most_steps):
        reach = ruler.reach(reach, point)
        metric = ruler.metric(reach)
        damping = Damping(viscosity * ruler.weights, point[:-1])
        found = newton.solve(point, metric, stresses=stresses, damping=damping)
        move = np.inf if found is None else metric.length(found.point - point)
        if found is None or found.unstable or move > 2 * SETTINGS.longest_move:
            viscosity *= SETTINGS.thicker
            continue
        point = found.point
        stresses = found.linearization.stresses_after(np.zeros_like(point))
        if move < SETTINGS.longest_move / 2:
            viscosity *= SETTINGS.thinner
        if move < SETTINGS.at_rest:
            resting = newton.solve(point, metric)
            if resting is not None and not resting.unstable:
                return resting
    return None
