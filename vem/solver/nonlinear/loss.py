"""Whether a path that has lost its stability will still lead to the state that the body takes."""

from dataclasses import dataclass
from typing import NamedTuple

from vem.solver.nonlinear.critical import Crossing
from vem.solver.nonlinear.route import Route


@dataclass(frozen=True)
class _Settings:
    # An unstable path is given up after so many steps, or this far above the last stable factor.
    unstable_steps: int = 60
    overload: float = 0.01
    # Two critical points whose factors agree to this are one, or are mirror images.
    same_factor: float = 2e-3


SETTINGS = _Settings()


class Loss(NamedTuple):
    """Where it happened, and that node's number. It holds until the path is stable above there."""

    crossing: Crossing
    number: int

    def goes_round(self, route: Route) -> bool:
        """Whether it has come again to a critical point that it has passed since."""
        factors = [node.factor for node in route.nodes[self.number :] if node.kind]
        return any(
            abs(factor - factors[-1]) <= SETTINGS.same_factor * abs(factor)
            for factor in factors[:-2]
        )

    def goes_too_far(self, route: Route, step_size: float) -> bool:
        factor = self.crossing.factor
        is_overloaded = route.nodes[-1].factor > factor + SETTINGS.overload * abs(
            factor
        )
        n_steps = len(route.nodes) - 1 - self.number
        return is_overloaded or n_steps * step_size > SETTINGS.unstable_steps
