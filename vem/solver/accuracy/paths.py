"""The errors of a nonlinear path, from the same path with two degrees more.

That one is followed from the start, so it buckles when and how it finds best. A mesh that misses a
mode, or has two in the wrong order, then shows as a large difference between the two.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.batch import n_polynomials
from vem.element.method import default_method
from vem.errors import StalledError
from vem.problem.physics.plate_theory import Component
from vem.solver.accuracy.grading import Graded
from vem.solver.accuracy.reference import Reference
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.static import Static
from vem.solver.assembly.system import whole_boundary_of
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.critical import Crossing
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.states import small_motion, state_of
from vem.solver.nonlinear.trace import Place, Trace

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


class RicherTrace:
    def __init__(self, own: Trace) -> None:
        self._own = own
        domain = richer_domain(own.equations.domain)
        method = default_method(domain.degrees.of_cells)
        self._equations = Equations(domain, method, with_metric=True)
        course = own.course._replace(to=_FARTHER * own.course.to)
        self.trace = Trace(self._equations, course, self._guide)

    def _shape(self, equations: Equations, motion: Array) -> Array:
        """A vector whose products are those of the displacements in L², at the lower degree."""
        domain = self._own.equations.domain
        size = n_polynomials(domain.degrees.highest)
        coefficients = small_motion(equations, motion).approximation.coefficients
        moved = coefficients[:, Component.TRANSLATION, :size]
        return (moved * np.sqrt(domain.geometry.areas)[:, None, None]).ravel()

    def _own_unit_shape(self, number: int) -> Array:
        shape = self._shape(self._own.equations, self._own.route.vectors[number])
        return shape / np.linalg.norm(shape)

    def _guide(self, crossing: Crossing) -> Array | None:
        """The way of the nearest branch that the path itself took in these modes."""
        taken = [node for node in self._own.route.nodes if node.branches]
        if crossing.is_a_meeting or not taken:
            return None
        shapes = np.array(
            [self._shape(self._equations, mode) for mode in crossing.modes]
        ).T
        for node in sorted(taken, key=lambda node: abs(node.factor - crossing.factor)):
            amounts, *_ = np.linalg.lstsq(shapes, self._own_unit_shape(node.mode))
            if np.linalg.norm(shapes @ amounts) > _SAME_SHAPE:
                return amounts @ crossing.modes
        return None

    def critical_like(self, step: int) -> Place | None:
        """The nearest critical point that has the mode of this one."""
        own = self._own.route.nodes[step]
        shape = self._own_unit_shape(own.mode)
        route = self.trace.route
        alike = []
        for number in route.critical:
            node = route.nodes[number]
            other = self._shape(self._equations, route.vectors[node.mode])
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
        return min(_OF_THE_CHANGE * error, 1.0)

    def _nearest(
        self, places: list[Place], own: Place, by_factor: bool = False
    ) -> Place | None:
        if len(places) < 2:
            return next(iter(places), None)
        shape = self._shape(self._own.equations, self._own.rough(own))
        size = np.linalg.norm(shape)

        def distance(place: Place) -> float:
            other = self._shape(self._equations, self.trace.rough(place))
            of_the_factor = abs(place.factor / own.factor - 1) if by_factor else 0
            return float(np.linalg.norm(other - shape) + size * of_the_factor)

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
            f"with two degrees more the path has no state with the factor {own.factor:.6g}, so "
            f"this one may be far from the truth; {reason}"
        )

    def reference(
        self, own: Place, state: Approximation, place: Place | None = None
    ) -> "StateReference":
        """`place` is the richer state's, if that is not the one with the same factor."""
        found = self.trace.solved(place or self.place_like(own))
        static = state_of(self._equations, found.point)
        counts = self._own.solved(own).unstable, found.unstable
        return StateReference(state, static, counts)


class StateReference(Reference):
    """counts: the negative eigenvalues of the state, and of the richer one."""

    def __init__(
        self, own: Approximation, richer: Static, counts: tuple[int, int]
    ) -> None:
        loaded = richer.approximation.heated_domain
        constraints, edges = whole_boundary_of(loaded)
        system = replace(
            richer.system, domain=loaded, constraints=constraints, edges=edges
        )
        cells = np.arange(loaded.mesh.n_cells)
        fine = Graded(richer.domain, cells, {}, cells[:0])
        super().__init__(own.domain, {}, fine, replace(richer, system=system))
        self._own = own
        self._counts = counts

    @property
    def factor(self) -> float:
        assert self.approximation.load_factors is not None
        return float(self.approximation.load_factors[0])

    @cached_property
    def misses_waves(self) -> bool:
        return bool(short_wave_notes(self.approximation))

    def with_the_unseen(self, error: float) -> float:
        """A probe's relative error, with what two degrees more do not show."""
        if self.misses_waves:
            return 1.0
        # Away from a singular vertex, a relative error is about the square of that in energy.
        return error + float(self.unseen_at_vertices.sum())

    def errors_of(self, approximation: Approximation) -> Array:
        """With what no layers have measured at the singular vertices."""
        squares = super().errors_of(approximation) ** 2
        loops = self.coarse.geometry.loops
        shares = self.unseen_at_vertices / np.maximum(np.bincount(loops.vertices), 1)
        squares += np.bincount(loops.cell_of, shares[loops.vertices])
        if self.misses_waves and squares.sum() < 1:
            squares += (1 - squares.sum()) / len(squares)
        return np.sqrt(squares)

    @property
    def notes(self) -> list[str]:
        return [*super().notes, *self.doubts]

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
            and np.linalg.norm(self.errors_of(self._own)) > _ANOTHER_STATE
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
