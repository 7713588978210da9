"""The errors of a nonlinear path, from the same path with two degrees more.

That one is followed from the start, so it buckles when and how it finds best. A mesh that misses a
mode, or has two in the wrong order, then shows as a large difference between the two.
"""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from vem.arrays import Array
from vem.element.method import default_method
from vem.errors import StalledError
from vem.mesh.places import locate
from vem.problem.physics.plate_theory import Component
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.grading import Graded, rule_on
from vem.solver.accuracy.probe_errors import Kept
from vem.solver.accuracy.reference import SameCells
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.static import Static
from vem.solver.assembly.system import whole_boundary_of
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.critical import Crossing
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course
from vem.solver.nonlinear.states import small_motion, state_of
from vem.solver.nonlinear.trace import Place, Trace
from vem.solver.stability.paths import traced

# It goes so much farther, to find a critical point that lies just before the end.
_FARTHER = 1.05
# Two motions with a smaller cosine between them have different shapes.
_SAME_SHAPE = 0.7
# Above this relative error, the two are different states, and not one state twice.
_ANOTHER_STATE = 0.5
# Two degrees more may only halve a critical factor's error, as where a free edge meets a hinge.
_OF_THE_CHANGE = 2.0


def richer_domain(domain: Domain) -> Domain:
    """On the same cells. Layers at a singular corner would fold over, or wrinkle, at any load."""
    return domain.at_degree(domain.degrees.of_cells + EXTRA_DEGREES)


def short_wave_notes(state: Approximation) -> list[str]:
    if not (state.domain.operator.is_plate and ShortestWaves(state).do_not_fit()):
        return []
    return [
        "the plate may buckle in waves that are too short for its cells, so the path may miss a "
        "critical point; raise p, or use shorter cells"
    ]


class Shapes:
    """Small motions as vectors whose products are those of the displacements in L².

    They are sampled on the cells of one path, so that any other path can be compared with it.
    """

    def __init__(self, own: Trace) -> None:
        self._own = own
        domain = own.equations.domain
        cells = np.arange(domain.mesh.n_cells)
        self._rule = rule_on(Graded(domain, cells, {}, cells), 0)

    def of(self, equations: Equations, motion: Array) -> Array:
        rule = self._rule
        cells = rule.cells
        if equations.domain.mesh is not self._own.equations.domain.mesh:
            cells = locate(equations.domain.geometry, rule.points, always=True)
        values = small_motion(equations, motion).approximation.at(cells, rule.points)
        moved = values[: equations.domain.operator.n_components][Component.TRANSLATION]
        return (moved * np.sqrt(rule.weights)).ravel()

    def own_unit(self, number: int) -> Array:
        """That of one of the path's own vectors, by its number."""
        shape = self.of(self._own.equations, self._own.route.vectors[number])
        return shape / np.linalg.norm(shape)

    def guide(self, equations: Equations, crossing: Crossing) -> Array | None:
        """Return the way of the nearest branch that the path itself took in these modes."""
        taken = [node for node in self._own.route.nodes if node.branches]
        if crossing.is_a_meeting or not taken:
            return None
        shapes = np.array([self.of(equations, mode) for mode in crossing.modes]).T
        for node in sorted(taken, key=lambda node: abs(node.factor - crossing.factor)):
            amounts, *_ = np.linalg.lstsq(shapes, self.own_unit(node.mode))
            if np.linalg.norm(shapes @ amounts) > _SAME_SHAPE:
                return amounts @ crossing.modes
        return None


def trace_like(earlier: Trace | None, equations: Equations, course: Course) -> Trace:
    """Follow a path that takes the branches of an earlier one, where it has a choice."""
    guide = partial(Shapes(earlier).guide, equations) if earlier else None
    return traced(equations, course, guide)


class Comparison:
    """A path beside the same with two degrees more, or on a ladder with two degrees less."""

    def __init__(self, own: Trace, other: Trace, kept: Kept) -> None:
        self._own = own
        self.trace = other
        self._kept = kept
        self._shapes = Shapes(own)

    @classmethod
    def with_a_richer(cls, own: Trace) -> "Comparison":
        domain = richer_domain(own.equations.domain)
        equations = Equations(
            domain, default_method(domain.degrees.of_cells), with_metric=True
        )
        course = own.course._replace(to=_FARTHER * own.course.to)
        return cls(own, trace_like(own, equations, course), Kept.POOREST)

    @property
    def in_words(self) -> str:
        return "with two degrees " + ("more" if self._kept is Kept.POOREST else "less")

    def distance(self, own: Place, other: Place) -> tuple[float, float]:
        """Return that between the motions of two states, and the size of the first."""
        shape = self._shapes.of(self._own.equations, self._own.rough(own))
        second = self._shapes.of(self.trace.equations, self.trace.rough(other))
        return float(np.linalg.norm(second - shape)), float(np.linalg.norm(shape))

    def critical_like(self, step: int) -> Place | None:
        """The nearest critical point that has the mode of this one."""
        own = self._own.route.nodes[step]
        shape = self._shapes.own_unit(own.mode)
        route = self.trace.route
        alike = []
        for number in route.critical:
            node = route.nodes[number]
            other = self._shapes.of(self.trace.equations, route.vectors[node.mode])
            cosine = abs(shape @ other) / np.linalg.norm(other)
            if cosine > _SAME_SHAPE or max(own.multiplicity, node.multiplicity) > 1:
                alike.append(self.trace.place_of(number))
        return self._nearest(alike, self._own.place_of(step), by_factor=True)

    def critical_error(self, step: int) -> float:
        """Relative. It is 1 if the richer path has no such point."""
        found = self.critical_like(step)
        if found is None:
            return 1.0
        factor = self._own.route.nodes[step].factor
        error = abs(factor - found.factor) / abs(found.factor)
        if step == self._own.route.critical[0]:
            # Whatever its mode, the first is the one at which the body fails.
            first = self.trace.route.nodes[self.trace.route.critical[0]].factor
            error = max(error, abs(factor - first) / abs(first))
        return min(error * (_OF_THE_CHANGE if self._kept is Kept.POOREST else 1), 1.0)

    def _nearest(
        self, places: list[Place], own: Place, by_factor: bool = False
    ) -> Place | None:
        if len(places) < 2:
            return next(iter(places), None)

        def distance(place: Place) -> float:
            of_the_motion, size = self.distance(own, place)
            of_the_factor = abs(place.factor / own.factor - 1) if by_factor else 0
            return of_the_motion + size * of_the_factor

        return min(places, key=distance)

    def place_like(self, own: Place) -> Place:
        """The first state with a factor goes with the first, and any other with the nearest."""
        if self._own.is_critical(own) and (found := self.critical_like(own.step)):
            return found
        places = self.trace.places_with(own.factor)
        if own == self._own.places_with(own.factor)[0]:
            places = places[:1]
        if found := self._nearest(places, own):
            return found
        reason = self.trace.route.reason or "it turns before"
        raise StalledError(
            f"{self.in_words} the path has no state with the factor {own.factor:.6g}, so "
            f"this one may be far from the truth; {reason}"
        )

    def estimate(
        self, own: Place, state: Static, place: Place | None = None
    ) -> Estimate:
        """`place` is the other state's, if that is not the one with the same factor."""
        found = self.trace.solved(place or self.place_like(own))
        other = state_of(self.trace.equations, found.point)
        pairs = [(state, self._own.solved(own).unstable), (other, found.unstable)]
        (poorer, before), (richer, after) = pairs[
            :: 1 if self._kept is Kept.POOREST else -1
        ]
        states = poorer.approximation, richer.approximation
        return Estimate(
            StateReference(states[0], richer, (before, after)), states, self._kept
        )


class StateReference(SameCells):
    """counts: the negative eigenvalues of the poorer state, and of the richer one."""

    def __init__(
        self, poorer: Approximation, richer: Static, counts: tuple[int, int]
    ) -> None:
        loaded = richer.approximation.heated_domain
        constraints, edges = whole_boundary_of(loaded)
        system = replace(
            richer.system, domain=loaded, constraints=constraints, edges=edges
        )
        super().__init__(poorer.domain, replace(richer, system=system))
        self._poorer = poorer
        self._counts = counts

    @cached_property
    def misses_waves(self) -> bool:
        return bool(short_wave_notes(self.approximation))

    def doubt_of(self, own: Approximation) -> float:
        return 1.0 if self.misses_waves else super().doubt_of(own)

    def errors_of(self, approximation: Approximation) -> Array:
        squares = super().errors_of(approximation) ** 2
        if self.misses_waves and squares.sum() < 1:
            squares += (1 - squares.sum()) / len(squares)
        return np.sqrt(squares)

    @property
    def notes(self) -> list[str]:
        return [*super().notes, *self.doubts]

    @property
    def notes_on_a_probe(self) -> list[str]:
        return [*super().notes_on_a_probe, *self.doubts]

    @cached_property
    def doubts(self) -> list[str]:
        """On the state itself, and not on its energy norm."""
        notes = []
        own, richer = self._counts
        if self.misses_waves:
            notes.append(
                "the plate may buckle in waves that are too short even for two degrees more, so "
                "its error is unknown, and is given as 1; use shorter cells"
            )
        elif (
            not self.unbounded
            and np.linalg.norm(self.errors_of(self._poorer)) > _ANOTHER_STATE
        ):
            notes.append(
                "with two degrees more the body takes another shape at this factor; raise p or "
                "refine the mesh, and if two modes are close, choose one with an imperfection"
            )
        if richer > own:
            notes.append(
                f"with two degrees more this state has {richer} negative eigenvalues, and not "
                f"{own}, so the mesh hides a way in which it can buckle"
            )
        return notes
