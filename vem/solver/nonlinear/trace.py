"""A path that has been followed, with the means to solve for any state on it."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.method import Method
from vem.errors import StalledError, UndefinedError
from vem.limits import DEFAULT_MAX_STEPS
from vem.solver.analysis.preload import PAST_BUCKLING
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear import newton as newtons
from vem.solver.nonlinear.branches import Guide
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course, follow_route
from vem.solver.nonlinear.landing import landed
from vem.solver.nonlinear.route import Node
from vem.solver.nonlinear.states import shape_of

_STATES_KEPT = 4
_TOLERANCE_OF_A_ROOT = 1e-6


class Place(NamedTuple):
    """A state: that with this factor, on the way to the node of this number or at it."""

    step: int
    factor: float


class Found(NamedTuple):
    point: Array
    unstable: int


class Trace:
    def __init__(
        self, equations: Equations, course: Course, guide: Guide | None = None
    ) -> None:
        self.equations = equations
        self.course = course
        self.route, self.newton = follow_route(equations, course, guide)
        self.solved = lru_cache(_STATES_KEPT)(self._solved)
        self.shape = lru_cache(2)(self._shape)

    def place_of(self, step: int) -> Place:
        return Place(step, self.route.nodes[step].factor)

    def places_with(self, factor: float) -> list[Place]:
        """In the order in which the path comes to them."""
        return [Place(step, factor) for step in self.route.steps_through(factor)]

    def is_critical(self, place: Place) -> bool:
        node = self.route.nodes[place.step]
        return bool(node.kind) and node.factor == place.factor

    def rough(self, place: Place) -> Array:
        """Its point as far as the steps tell it, with no solve."""
        route = self.route
        node = route.nodes[place.step]
        point = route.vectors[node.point]
        if node.factor == place.factor:
            return point
        if node.is_a_landing:
            direction = route.vectors[node.arriving]
            point += (place.factor - node.factor) / direction[-1] * direction
        else:
            arc = route.arc(place.step)
            point = arc.at(arc.where_factor_is(place.factor))
        point[-1] = place.factor
        return point

    def _shape(self, step: int) -> Approximation:
        """That of a node, as far as it was solved on the way."""
        return shape_of(self.equations, self.rough(self.place_of(step)))

    def _solved(self, place: Place) -> Found:
        """The steps were solved only as far as finding the way takes."""
        route = self.route
        node = route.nodes[place.step]
        tolerance = newtons.SETTINGS.for_a_result
        if self.is_critical(place):
            return Found(self.rough(place), node.unstable)
        is_a_node = node.factor == place.factor
        if is_a_node or node.is_a_landing:
            metric = route.ruler.metric(node.reach._replace(factor=self.course.to))
            found = self.newton.solve(self.rough(place), metric, tolerance=tolerance)
            if is_a_node and (found is None or found.unstable != node.unstable):
                # It is so near to a critical point that a fixed factor is no way to it.
                return Found(self.rough(place), node.unstable)
        else:
            unstable = max(route.nodes[place.step - 1].unstable, node.unstable)
            found = landed(
                self.newton, route.arc(place.step), place.factor, unstable, tolerance
            )
        if found is None:
            raise StalledError(
                f"Newton's method finds no state with the factor {place.factor:.8g}, which lies "
                "just beside a critical point; take that point, or a factor farther from it"
            )
        return Found(found.point, found.unstable)

    def _near(self, place: Place) -> Found:
        """Where critical points crowd, as when a core crimps, the steps alone must tell it."""
        try:
            return self.solved(place)
        except StalledError:
            return Found(self.rough(place), self.route.nodes[place.step].unstable)

    def end_at(self, place: Place) -> Node:
        """Drop all that lies beyond this state, and return its node."""
        route = self.route
        found = self._near(place)
        beyond = route.nodes[place.step]
        del route.nodes[place.step :]
        self.solved.cache_clear()
        self.shape.cache_clear()
        direction = route.vectors[beyond.arriving]
        node = route.add(found.point, direction, found.unstable, beyond.reach)
        node.is_a_landing = beyond.is_a_landing
        return node

    def first_reaching(self, measure: Callable[[Approximation], float]) -> Place | None:
        """Where a measure of the state first comes up to one."""
        return self.first_point_reaching(
            lambda point: measure(shape_of(self.equations, point))
        )

    def first_point_reaching(self, measure: Callable[[Array], float]) -> Place | None:
        """Where a measure of the dofs and the factor first comes up to one."""
        from scipy.optimize import brentq

        @cache
        def excess_of(step: int) -> float:
            return measure(self.rough(self.place_of(step))) - 1

        nodes = self.route.nodes
        step = next((n for n in range(len(nodes)) if excess_of(n) >= 0), None)
        if step is None:
            return None
        if step == 0 or nodes[step].is_a_landing:
            return self.place_of(step)
        ends = self.place_of(step - 1), self.place_of(step)

        def excess_at(factor: float) -> float:
            for end in ends:
                if factor == end.factor:
                    return excess_of(end.step)
            return measure(self._near(Place(step, factor)).point) - 1

        factors = sorted(end.factor for end in ends)
        return Place(
            step, float(brentq(excess_at, *factors, rtol=_TOLERANCE_OF_A_ROOT))
        )


def state_under_the_preload(domain: Domain, method: Method) -> Approximation:
    """Return the nonlinear state under the preload alone. It must be stable all the way."""
    alone = replace(domain.problem.under(0, 1), has_preload=False)
    course = Course(1.0, True, DEFAULT_MAX_STEPS, 1.0, ends_at_a_critical_point=True)
    trace = Trace(Equations(domain.with_problem(alone), method), course)
    if trace.route.critical:
        raise UndefinedError(PAST_BUCKLING)
    if trace.route.status != "ok":
        raise StalledError(f"the preload cannot be put on: {trace.route.reason}")
    last = trace.solved(trace.place_of(len(trace.route.nodes) - 1))
    return replace(
        shape_of(trace.equations, last.point), load_factors=np.array([0.0, 1])
    )
