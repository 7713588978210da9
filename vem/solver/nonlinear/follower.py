"""Following a path by steps of arc length, each as long as the path's bend allows."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.errors import SingularError, StalledError
from vem.solver.nonlinear import endings, snapping
from vem.solver.nonlinear import newton as newtons
from vem.solver.nonlinear.arcs import Arc
from vem.solver.nonlinear.branches import Exit, Guide, best_exit, leads_up, upward_exit
from vem.solver.nonlinear.critical import BIFURCATION, Crossing, Search, differ
from vem.solver.nonlinear.distance import Metric, Reach, Ruler
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.landing import landed
from vem.solver.nonlinear.loss import Loss
from vem.solver.nonlinear.newton import Equilibrium, Newton
from vem.solver.nonlinear.route import Node, Route


@dataclass(frozen=True)
class _Settings:
    """Lengths are those of the path's metric, and angles are in radians."""

    first_step: float = 0.25
    longest_step: float = 0.5
    shortest_step: float = 1e-6
    # If even such a step has turned a cell inside out, that is why the path stalls.
    short_step: float = 1e-3
    growth: float = 2.0
    # The angle between a step and the path's direction at its ends: the aim, and the most.
    usual_bend: float = 0.15
    largest_bend: float = 0.3
    # No step changes the factor by more than this share of the last one.
    of_the_whole: float = 0.25
    # A step that would end this near to the last factor goes all the way.
    stretch: float = 1.25
    # A step that ends in a sharp turn is tried so much longer, in case that is a bifurcation.
    leap: float = 1.4
    # Where the factor has less than this share in a step, an eigenvalue is near zero.
    nearly_level: float = 0.1


SETTINGS = _Settings()


class Course(NamedTuple):
    """to: the last factor. is_primary: whether to stay on the path at a bifurcation.

    step_size: multiplies the length of each step.
    """

    to: float
    is_primary: bool
    max_steps: int
    step_size: float
    ends_at_a_critical_point: bool = False


def follow_route(
    equations: Equations, course: Course, guide: Guide | None = None
) -> tuple[Route, Newton]:
    """The path under the loads. Any preload is put on first."""
    ruler = Ruler(equations)
    start = np.zeros(equations.size + 1)
    notes = []
    if equations.preloading:
        newton = Newton(equations, equations.preloading, ruler)
        route = _Follower(newton, course._replace(to=1), None).run(start)
        notes = _preload_notes(route)
        start = np.append(route.vectors[route.nodes[-1].point][:-1], 0)
    newton = Newton(equations, equations.loading, ruler)
    route = _Follower(newton, course, guide).run(start)
    route.nodes[0].notes += notes
    return route, newton


def _preload_notes(route: Route) -> list[str]:
    if route.status != "ok":
        raise StalledError(f"the preload cannot be put on: {route.reason}")
    if not route.critical:
        return []
    first = route.nodes[route.critical[0]]
    return [
        f"the preload alone passes a critical point, at {first.factor:.4g} times its size, so the "
        "path starts from a buckled state"
    ]


class _Follower:
    def __init__(self, newton: Newton, course: Course, guide: Guide | None) -> None:
        self._newton = newton
        self._ruler = newton.ruler
        self._course = course
        self._guide = guide
        self._route = Route(newton.ruler)
        self._length = SETTINGS.first_step * course.step_size
        self._loss: Loss | None = None
        self._inverted_cell: int | None = None

    @property
    def _last(self) -> Node:
        return self._route.nodes[-1]

    @property
    def _is_over(self) -> bool:
        if self._course.ends_at_a_critical_point and self._last.kind:
            return True
        return self._route.status != "ok" or self._last.factor == self._course.to

    def run(self, start: Array) -> Route:
        self._begin(start)
        while not self._is_over:
            progress.stage(
                f"step {len(self._route.nodes)}, at the factor {self._last.factor:.4g} of "
                f"{self._course.to:.4g}"
            )
            self._advance()
            if self._wanders():
                self._snap()
            if not self._is_over:
                self._check_limits()
        return self._route

    def _begin(self, start: Array) -> None:
        to = self._course.to
        reach = Reach(self._ruler.motion(start), 0)
        first = self._newton.solve(start, self._ruler.metric(reach._replace(factor=to)))
        if first is None:
            raise SingularError("the stiffness matrix is singular")
        self._here = first
        self._route.add(first.point, first.direction, first.unstable, reach)
        self._route.round_off = self._newton.round_off_at(first)
        # The factor at which the linear motion would be large.
        motion = max(reach.motion, self._ruler.least_motion)
        self._first_reach = motion / max(
            self._ruler.motion(first.direction), motion / to
        )

    def _metric(self, *points: Array) -> Metric:
        reach = self._last.reach
        for point in points:
            reach = self._ruler.reach(reach, point)
        return self._ruler.metric(
            reach._replace(factor=reach.factor or self._first_reach)
        )

    # Steps

    def _advance(self) -> None:
        """By one step, or to the first critical point within it."""
        while self._length > SETTINGS.shortest_step * self._course.step_size:
            metric = self._metric()
            direction = metric.unit(self._here.direction)
            most = SETTINGS.of_the_whole * self._course.step_size * self._course.to
            self._length = min(self._length, most / max(abs(direction[-1]), 1e-300))
            if self._took_a_step(direction, metric):
                return
            if (
                self._newton.inverted_cell is not None
                and self._length < SETTINGS.short_step
            ):
                self._inverted_cell = self._newton.inverted_cell
            self._length /= 2
        self._stall()

    def _trial(
        self, direction: Array, length: float, metric: Metric
    ) -> Equilibrium | None:
        here = self._here
        step = length * direction
        left = self._course.to - here.factor
        is_the_last = 0 < left < SETTINGS.stretch * step[-1]
        if is_the_last:
            step *= left / step[-1]
        guess = here.point + step
        if is_the_last:
            guess[-1] = self._course.to
        across = None if is_the_last else direction
        stresses = here.linearization.stresses_after(step)
        is_level = metric.share_of_the_factor(direction) < SETTINGS.nearly_level
        is_plain = self._loss is None and not here.unstable and not is_level
        tolerances = newtons.SETTINGS
        tolerance = tolerances.far_from_critical if is_plain else tolerances.on_the_way
        found = self._newton.solve(
            guess, metric, across=across, stresses=stresses, tolerance=tolerance
        )
        if found and (is_level or (is_plain and found.unstable)):
            found = self._newton.polished(found, metric, across)
        return found and found.facing(found.point - here.point, metric)

    def _took_a_step(self, direction: Array, metric: Metric) -> bool:
        here = self._here
        found = self._trial(direction, self._length, metric)
        if found is None:
            return False
        arc = Arc.between(here, found, metric)
        at_the_start, at_the_end = arc.bends
        if at_the_end > max(SETTINGS.largest_bend, 3 * at_the_start):
            found = self._trial(direction, SETTINGS.leap * self._length, metric)
            if found is None or found.unstable == here.unstable:
                return False
            arc = Arc.between(here, found, metric)
        bend = max(arc.bends)
        if not bend <= SETTINGS.largest_bend or arc.may_hide_a_snap:
            return False
        if differ(here, found):
            crossing = Search(self._newton, here, found, self._last.reach).crossing()
            if crossing is None or not self._pass(crossing):
                return False
        elif not self._move_to(found):
            return False
        aim = SETTINGS.usual_bend * self._course.step_size
        growth = min(SETTINGS.growth, aim / max(bend, 1e-300))
        longest = SETTINGS.longest_step * self._course.step_size
        self._length = min(self._length * growth, longest)
        return True

    def _move_to(self, found: Equilibrium) -> bool:
        if found.factor > self._course.to:
            return self._land_before(found.point, found.direction, found.unstable)
        self._here = found
        self._record(found.point, found.direction, found.unstable)
        return True

    def _record(self, point: Array, direction: Array, unstable: int) -> Node:
        if self._loss and not unstable and point[-1] > self._loss.crossing.factor:
            self._loss = None
        reach = self._ruler.reach(self._last.reach, point)
        return self._route.add(point, direction, unstable, reach)

    def _land_before(self, point: Array, direction: Array, unstable: int) -> bool:
        """At the last factor, which lies between the last node and this point."""
        vectors = self._route.vectors
        start = vectors[self._last.point]
        arc = Arc(
            start, point, vectors[self._last.leaving], direction, self._metric(point)
        )
        found = landed(self._newton, arc, self._course.to, unstable)
        return found is not None and self._move_to(found)

    # Critical points

    def _pass(self, crossing: Crossing) -> bool:
        unstable = self._here.unstable
        if crossing.factor >= self._course.to:
            return self._land_before(crossing.point, crossing.direction, unstable)
        node = self._record(
            crossing.point, crossing.direction, min(unstable, crossing.unstable)
        )
        node.kind = crossing.kind
        node.multiplicity = len(crossing.modes)
        node.mode = self._route.vectors.add(crossing.modes[0])
        progress.tell(f"a {crossing.kind} point at the factor {crossing.factor:.6g}")
        is_seeking = self._loss is not None and not self._course.is_primary
        if not unstable and self._loss is None:
            self._loss = Loss(crossing, len(self._route.nodes) - 1)
        self._here = crossing.after
        exit = self._exit_from(crossing, unstable)
        if is_seeking and (upward := self._upward_in_place_of(exit, crossing)):
            self._take(upward, replace(crossing, is_a_meeting=True), node)
        elif exit:
            self._take(exit, crossing, node)
        elif crossing.is_a_meeting:
            node.unstable = unstable
        if self._here.factor > self._course.to and not self._is_over:
            self._here = crossing.after
            if not self._move_to(crossing.after):
                self._stall()
        return True

    def _exit_from(self, crossing: Crossing, unstable: int) -> Exit | None:
        """A path that loses its stability takes a branch. An unstable one takes a stable one."""
        if crossing.kind != BIFURCATION or self._course.is_primary:
            return None
        if crossing.unstable or not crossing.after.unstable:
            return None
        wanted = self._guide(crossing) if self._guide else None
        exit = best_exit(self._newton, crossing, wanted)
        return None if exit is None or (unstable and exit.first.unstable) else exit

    def _upward_in_place_of(self, exit: Exit | None, crossing: Crossing) -> Exit | None:
        goes_up = not crossing.after.unstable and crossing.after.is_rising
        if crossing.unstable or (leads_up(crossing, exit) if exit else goes_up):
            return None
        return upward_exit(self._newton, crossing)

    def _take(self, exit: Exit, crossing: Crossing, node: Node) -> None:
        if exit.is_level:
            self._loss = None
            self._stop(endings.UNBOUNDED)
            return
        node.branches = True
        node.leaving = self._route.vectors.add(exit.leaving)
        node.mode = node.mode if crossing.is_a_meeting else node.leaving
        node.notes += _branch_notes(exit, crossing)
        point = exit.first.point
        self._length = self._metric(point).length(point - crossing.point)
        if not self._move_to(exit.first):
            self._stall()

    # Snapping

    def _wanders(self) -> bool:
        """Whether an unstable path shows no sign of leading to the state that the body takes."""
        if self._course.is_primary or self._loss is None:
            return False
        if self._loss.goes_round(self._route):
            return True
        if not self._here.unstable and self._here.is_rising:
            return False
        return self._is_over or self._loss.goes_too_far(
            self._route, self._course.step_size
        )

    def _snap(self) -> None:
        assert self._loss is not None
        crossing, number = self._loss
        self._loss = None
        route = self._route
        progress.stage(f"snapping at the factor {crossing.factor:.4g}")
        found = snapping.landing_from(
            self._newton, crossing, route, number, self._course.to
        )
        if found is None:
            return
        while self._last.factor > crossing.factor:
            route.nodes.pop()
        route.status = "ok"
        route.reason = ""
        self._length = SETTINGS.first_step * self._course.step_size
        self._move_to(found)
        self._last.is_a_landing = True
        self._last.notes.append(
            f"at the factor {crossing.factor:.5g} the body loses its stability, and no branch "
            "led to a stable state; the path goes on from where a damped snap comes to rest, "
            "though a real one may end in another shape"
        )

    # Giving up

    def _stop(self, ending: endings.Ending) -> None:
        endings.end(self._route, ending, self._course.to)

    def _stall(self) -> None:
        cell = self._inverted_cell
        domain = self._newton.equations.domain
        self._stop(endings.STALLED if cell is None else endings.inverted(domain, cell))

    def _check_limits(self) -> None:
        domain = self._newton.equations.domain
        if ending := endings.limit_met(self._route, domain, self._course.max_steps):
            self._stop(ending)


def _branch_notes(exit: Exit, crossing: Crossing) -> list[str]:
    notes = []
    place = f"at the factor {crossing.factor:.5g}"
    if len(crossing.modes) > 1:
        notes.append(
            f"{len(crossing.modes)} modes coincide {place}; the path takes one of their branches, "
            "and an imperfection could lead to another"
        )
    if exit.is_uneven:
        notes.append(
            f"the branch {place} rises one way and falls the other; the path takes the stable "
            "way, but an imperfection toward the other fails below that factor"
        )
    if not exit.is_clean:
        notes.append(
            f"another critical point lies just beside the bifurcation {place}, too near to be "
            "told from it"
        )
    return notes
