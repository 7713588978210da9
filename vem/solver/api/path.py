"""What `vem.follow` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from numbers import Real
from operator import index
from typing import NamedTuple, NoReturn

import numpy as np

from vem import progress
from vem.arrays import Array
from vem.errors import (
    StalledError,
    VemError,
    checking_keywords,
    warn_of,
)
from vem.mesh.mesh import Mesh
from vem.notes import refuse_unbounded
from vem.problem.model.probes import ProbeSpec, check_criterion
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.growth import has_derivatives
from vem.solver.accuracy.ladder import Ladder
from vem.solver.accuracy.path_rungs import PathRung, When, place_of
from vem.solver.accuracy.paths import Comparison, short_wave_notes
from vem.solver.accuracy.probes import Maximum, Probe
from vem.solver.accuracy.refinement import Step
from vem.solver.analysis.static import Static
from vem.solver.api.climbing import Accuracy
from vem.solver.api.handover import tidied
from vem.solver.api.solution import Reached, Solution
from vem.solver.api.spectrum import Mode
from vem.solver.api.summaries import path_summary, solution_summary, state_title
from vem.solver.checks.large_motion import state_notes, unstable_note
from vem.solver.checks.plates.shallow import error_of_the_shape
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.nonlinear.states import mode_of, state_of
from vem.solver.nonlinear.trace import Place, Trace
from vem.summary import Summarized, Summary


class Climb(NamedTuple):
    """How a path has reached its accuracy, so that a further answer can reach it too."""

    wanted: Accuracy
    ladder: Ladder[PathRung]
    rung: PathRung
    mesh: Mesh


class Solved(NamedTuple):
    """notes: those on this state alone."""

    place: Place
    static: Static
    unstable: int
    notes: list[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class State(Solution):
    """One state of a `Path`. It is plotted, exported and evaluated as any solution is.

    Its points are those of the undeformed mesh. A solid's "stress" is the true one, and its
    "strain" is Green and Lagrange's. At a given `p`, its `estimate` follows the whole path again,
    once for all states, with two degrees more.

    Attributes
    ----------
    factor
        The factor on the loads and on the prescribed motions.
    unstable
        The number of the tangent's negative eigenvalues. It is 0 in a stable state.
    """

    factor: float
    unstable: int
    _path: "Path"
    _place: Place
    _failure: ProbeSpec | None = None

    @property
    def title(self) -> str:
        return state_title(self.factor, self.unstable)

    def energy(self) -> float:
        """The strain energy."""
        trace = self._path._trace
        with one_blas_thread():
            return trace.equations.energy(trace.solved(self._place).point)

    def condition(self) -> NoReturn:
        """It is refused, since the tangent is singular at each critical point."""
        raise VemError(
            "a nonlinear state has no condition number; take that of vem.solve"
        )

    @property
    def mesh(self) -> Mesh:
        """The mesh of its path."""
        return self._path.mesh

    def _new_estimate(self) -> Estimate:
        comparison = self._path._comparison
        place = None
        if self._failure is not None:
            place = place_of(comparison.trace, self._failure)
            if place is None:
                raise StalledError(
                    f"{comparison.in_words} no ply fails up to the factor "
                    f"{comparison.trace.route.highest_factor:.6g}, so this failure is in doubt; "
                    "follow the path farther, or raise p"
                )
        return comparison.estimate(self._place, self._static, place)

    def _summary_with(self, estimate: float | None) -> Summary:
        summary = solution_summary(self, self._approximation, estimate)
        return replace(summary, title=f"{summary.title} at the {self.title}")


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPoint(Summarized):
    """A state of a `Path` in which the tangent is singular.

    Attributes
    ----------
    factor
        Its load factor.
    kind
        "limit", where the factor turns, or "bifurcation", where another path crosses.
    step
        Its number among the path's steps.
    multiplicity
        The number of modes that coincide there.
    """

    factor: float
    kind: str
    step: int
    multiplicity: int
    _path: "Path"

    @property
    def solution(self) -> State:
        """Its state."""
        return self._path[self.step]

    @property
    def mode(self) -> Mode:
        """The motion that meets no stiffness there. Its largest displacement is about 1."""
        trace = self._path._trace
        node = trace.route.nodes[self.step]
        if not node.shows_its_mode:
            raise VemError(
                "this mode is local to a sandwich, or is antisymmetric about a line of symmetry, "
                "so the path has no shape for it; vem.buckling shows it"
            )
        motion = trace.route.vectors[node.mode]
        with one_blas_thread():
            shape = mode_of(
                trace.equations, motion, trace.rough(trace.place_of(self.step))
            )
        return Mode(0, 0, (), shape, title=f"mode of the {self._title}")

    def estimate(self) -> float:
        """The factor's estimated relative error. It is 1 if a richer path has no such point."""
        with one_blas_thread(), progress.showing("Estimating the error"):
            return self._path._comparison.critical_error(self.step)

    @property
    def _title(self) -> str:
        return f"{self.kind} point at the factor {self.factor:.6g}"

    def _summary(self) -> Summary:
        return Summary(f"A {self._title}", [])


@dataclass(frozen=True, eq=False, repr=False)
class Path(Summarized):
    """What `vem.follow` returns.

    `path[i]` is the `State` of a step, numbered from 0, which is the unloaded one. The critical
    points are steps too. A state is solved only when asked for, so a long path takes little memory.

    Attributes
    ----------
    status
        "ok", or why it ends short of its last factor: "stalled", "inverted", "buckled",
        "too_steep", "swayed", "softened", "thinned", "max_steps" or "unbounded".
        A whole path that is short of its accuracy has "unresolved".
    history
        The steps toward the accuracy, as for a `Solution`.
    notes
        The reasons to doubt the numbers, which are also given as warnings.
    time_assembly
        The seconds that setting up the equations took.
    time_solve
        The seconds that following them took.

    Examples
    --------
    The examples of the methods use this plate, which buckles at the factor 6.33.

    >>> squeezed = {"left": [1, 0], "right": [-1, 0]}
    >>> plate = vem.Plate(1, 70e3, 0.3, supports={"all": "simple"}, traction=squeezed)
    >>> path = vem.follow(plate, vem.make_mesh("squares", 2, box=(0, 0, 200, 200)), p=5, to=9)
    >>> path.status, path.factors[-1].item(), path.unstable.max().item()
    ('ok', 9.0, 0)
    >>> path.critical[0].kind, round(path.critical[0].factor, 2)
    ('bifurcation', 6.33)
    """

    status: str
    notes: tuple[str, ...]
    time_assembly: float
    time_solve: float
    _trace: Trace
    _last: Solved
    _model_notes: tuple[str, ...] = ()
    history: tuple[Step, ...] = ()
    _climb: Climb | None = None

    @property
    def factors(self) -> Array:
        """The load factor of each step."""
        return np.array([node.factor for node in self._trace.route.nodes])

    @property
    def unstable(self) -> Array:
        """For each step, the number of the tangent's negative eigenvalues. 0 means stable."""
        return np.array([node.unstable for node in self._trace.route.nodes])

    @property
    def snaps(self) -> Array:
        """A mask of the steps that a snap leads to. No path joins them to the one before."""
        return np.array([node.is_a_landing for node in self._trace.route.nodes])

    @property
    def critical(self) -> tuple[CriticalPoint, ...]:
        """The critical points, in the order in which the path meets them."""
        nodes = self._trace.route.nodes
        return tuple(
            CriticalPoint(
                nodes[n].factor, nodes[n].kind, n, nodes[n].multiplicity, self
            )
            for n in self._trace.route.critical
        )

    @property
    def mesh(self) -> Mesh:
        """The mesh. Without a given `p` it may be refined."""
        if self._climb:
            return self._climb.mesh
        domain = self._trace.equations.domain
        return domain.uncut.mesh if domain.uncut else domain.mesh

    @property
    def n_dofs(self) -> int:
        """The number of all unknowns."""
        return self._trace.equations.n_dofs

    def __len__(self) -> int:
        return len(self._trace.route.nodes)

    def __getitem__(self, step: int) -> State:
        if not -len(self) <= index(step) < len(self):
            raise IndexError(
                f"there is no step [{step}]: the path has {len(self)}, from 0"
            )
        return state_at(self, self._trace.place_of(range(len(self))[step]))

    def __iter__(self) -> Iterator[State]:
        return map(self.__getitem__, range(len(self)))

    @checking_keywords
    def at(self, factor: float) -> State:
        """Solve for the first state with just this factor. It warns if that is unstable.

        Parameters
        ----------
        factor
            One that the path has reached.

        Examples
        --------
        >>> print(f"{path.at(8).evaluate((100, 100)):.2f}")
        1.27
        """
        if isinstance(factor, bool) or not isinstance(factor, Real):
            raise VemError(f"factor must be a number, not {factor!r}")
        places = self._trace.places_with(float(factor))
        if not places:
            raise VemError(
                f"the path does not reach the factor {factor:.6g}: it runs between "
                f"{self.factors.min():.6g} and {self.factors.max():.6g}, with the status "
                f"{self.status}"
            )
        return self._with_warnings(state_at(self, places[0]))

    @checking_keywords
    def first_failure(
        self,
        criterion: str = "tsai_wu",
        over: str | None = None,
        *,
        region: str | None = None,
        boundary: str | None = None,
    ) -> State:
        """Solve for the first state in which a ply's failure index reaches 1.

        Its own `first_failure` gives the ply and the point. It is a `VemError` if no ply fails.

        Parameters
        ----------
        criterion, over, region, boundary
            As in `Solution.first_failure`.
        """
        check_criterion(criterion)
        spec = {
            "first_failure": criterion,
            "over": over,
            "region": region,
            "boundary": boundary,
        }
        state = failure_state(self._accurate_in(spec), spec)
        # It warns of a failure at a singular point.
        state.first_failure(criterion, over, region=region, boundary=boundary)
        return self._with_warnings(state)

    def _accurate_in(self, event: ProbeSpec) -> "Path":
        """Return this path, or a richer one if the factor of the event takes that."""
        if not self._climb:
            return self
        wanted, ladder, rung, given = self._climb
        with one_blas_thread(), progress.showing("Seeking the first failure"):
            found = ladder.climb(rung, [partial(PathRung.of_an_event, event=event)])
            refuse_unbounded(found.verdicts[0].unbounded)
            warn_of(wanted.notes_on(found))
            if found.rung is rung:
                return self
            trace = found.rung.trace
            last = solved_with_notes(trace, trace.place_of(len(trace.route.nodes) - 1))
            climb = Climb(wanted, ladder, found.rung, tidied(found.rung.domain, given))
        return replace(self, _trace=trace, _last=last, _climb=climb)

    def _reach(self, when: When, probe: Probe) -> Reached | None:
        """Only a peak of a strain or a stress is refined for, so that a curve keeps to one path."""
        assert self._climb is not None
        wanted, ladder, rung, _ = self._climb
        domain = rung.domain
        if not (
            isinstance(probe, Maximum)
            and has_derivatives(domain, probe.quantity(domain))
        ):
            return None
        found = ladder.climb(
            rung, [partial(PathRung.of_a_probe, probe=probe, states=[when])]
        )
        state = found.rung.state(when)
        return wanted.reached(found, state.approximation) if state else None

    def _with_warnings(self, state: State) -> State:
        warn_of(note for note in state.notes if note not in self.notes)
        return state

    @cached_property
    def _comparison(self) -> Comparison:
        if self._climb:
            return self._climb.rung.comparison
        return Comparison.with_a_richer(self._trace)

    def _summary(self) -> Summary:
        return path_summary(self, self._trace.equations.system)


def solved_with_notes(trace: Trace, place: Place) -> Solved:
    found = trace.solved(place)
    static = state_of(trace.equations, found.point)
    notes = state_notes(trace.equations, static, found.point)
    notes += short_wave_notes(static.approximation)
    return Solved(place, static, found.unstable, notes)


def state_at(path: Path, place: Place) -> State:
    solved = path._last
    if place != solved.place:
        with one_blas_thread():
            solved = solved_with_notes(path._trace, place)
    notes = [*path._model_notes, *path._trace.route.notes_for(place.step)]
    if solved.unstable:
        notes.append(unstable_note(solved.unstable))
    when = _when(path._trace, place)
    return State(
        time_assembly=path.time_assembly,
        time_solve=path.time_solve,
        notes=tuple(dict.fromkeys([*notes, *solved.notes])),
        _static=solved.static,
        factor=place.factor,
        unstable=solved.unstable,
        _path=path,
        _place=place,
        status="unresolved" if path.status == "unresolved" else "ok",
        history=path.history,
        _of_the_theory=error_of_the_shape(path._trace.equations.domain)
        + path._trace.route.sway,
        _reach=partial(path._reach, when) if path._climb and when is not None else None,
    )


def _when(trace: Trace, place: Place) -> When | None:
    """Return what names this state on any path, if anything does."""
    if trace.is_critical(place):
        return {"critical_point": trace.route.critical.index(place.step) + 1}
    return place.factor if place == trace.places_with(place.factor)[0] else None


def failure_state(path: Path, failure: ProbeSpec) -> State:
    with one_blas_thread(), progress.showing("Seeking the first failure"):
        place = place_of(path._trace, failure)
    if place is None:
        raise VemError(
            f"no ply fails on this path, whose highest factor is {path.factors.max():.6g}"
        )
    return replace(state_at(path, place), _failure=failure, _reach=None)


def trace_of(path: Path) -> Trace:
    return path._trace
