"""`vem.follow`: one case, from the mesh to its nonlinear path and the notes on that."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

# The steps import it late, and the first path is not to be billed for that.
import scipy.interpolate  # noqa: F401

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import VemError, checking_keywords, warn_of
from vem.hints import unknown_name
from vem.limits import (
    DEFAULT_MAX_ELL,
    DEFAULT_MAX_STEPS,
    LEAST_FACTOR,
    MAX_FACTOR,
    MAX_STEP_SIZE,
    MAX_STEPS,
    positive_number,
    whole_number,
)
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.problem.model.load_cases import followed
from vem.solver.accuracy.edge_layers import FOR_STRESSES, to_solve_on
from vem.solver.accuracy.locking import notes_by_rule
from vem.solver.accuracy.path_rungs import PathRung, measure_on_a_path
from vem.solver.accuracy.paths import short_wave_notes, trace_like
from vem.solver.api.analyses import BRANCHES
from vem.solver.api.climbing import Accuracy, method_on
from vem.solver.api.handover import tidied
from vem.solver.api.path import Climb, Path, solved_with_notes
from vem.solver.api.setup import Setup, make_method
from vem.solver.checks import notes as checks
from vem.solver.checks.large_motion import (
    check_can_be_followed,
    equation_notes,
    round_off_notes,
)
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course
from vem.solver.nonlinear.trace import Trace
from vem.solver.stability.paths import traced


@checking_keywords
def follow(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array | None = None,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    to: float = 1.0,
    branch: str = BRANCHES[0],
    step_size: float = 1.0,
    max_steps: int = DEFAULT_MAX_STEPS,
    accuracy: float | None = None,
    max_dofs: int | None = None,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Path:
    """Follow a plate to large deflections, or a solid to large strain, as its loads grow.

    A factor scales the loads, the temperature and the prescribed motions, but not the `preload`.
    It starts at 0, and may fall again on its way, as it does where a panel snaps through.

    Parameters
    ----------
    problem
        A `Plate` or an `Elasticity` problem.
    mesh, p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    to
        The path ends where the factor first reaches this.
    branch
        With "stable", a stable path that bifurcates takes the new branch, and seeks a stable state
        again if it loses that. With "primary", it goes straight on, stable or not.
    step_size
        Multiplies the length of the steps, which choose their own. Below 1, it gives a finer curve,
        and looks more closely for critical points. It does not change a state.
    max_steps
        The number of steps at which it gives up.
    accuracy
        The estimated relative error to reach in the first critical factor, and in the motion and
        the energy of the last state. Without `p`, the default is 0.01.
    max_dofs
        As in `solve`.

    Examples
    --------
    >>> rubber = vem.Elasticity(
    ...     3, 0.4999, plane="strain", dirichlet={"left": [0, None], "bottom": [None, 0]},
    ...     traction={"right": [1.875, 0]},
    ... )
    >>> stretched = vem.follow(rubber, vem.make_mesh("lloyd", 2), p=2)[-1]
    >>> stretched.evaluate((1, 1)).round(2)
    array([ 1.  , -0.5])
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    course = course_of(to, branch, step_size, max_steps)
    wanted = Accuracy.of_a_call(p, accuracy, max_dofs)
    path = follow_case(Setup.of_a_call(problem, mesh, method, threads), course, wanted)
    warn_of(path.notes)
    return path


def course_of(to: float, branch: str, step_size: float, max_steps: int) -> Course:
    if branch not in BRANCHES:
        raise VemError(unknown_name("branch", branch, BRANCHES))
    if positive_number("step_size", step_size) > MAX_STEP_SIZE:
        raise VemError(f"step_size must be at most {MAX_STEP_SIZE}, not {step_size!r}")
    if not LEAST_FACTOR <= positive_number("to", to) <= MAX_FACTOR:
        raise VemError(
            f"to must be between {LEAST_FACTOR:g} and {MAX_FACTOR:g}, not {to!r}"
        )
    return Course(
        to=float(to),
        is_primary=branch == "primary",
        max_steps=whole_number("max_steps", max_steps, 1, MAX_STEPS),
        step_size=float(step_size),
    )


def follow_case(setup: Setup, course: Course, wanted: Accuracy | None = None) -> Path:
    problem = setup.problem
    posed = setup.sharing.get(("followed", problem), partial(followed, problem))
    with setup.running("vem.follow"):
        setup = replace(setup, problem=posed)
        check_can_be_followed(setup.domain())
        if wanted:
            return _to_an_accuracy(setup, course, wanted)
        with (setup.sharing.memo or Memo()).timer() as assembly:
            given = setup.domain()
            equations = Equations(to_solve_on(given, has_modes=False), setup.method)
        start = perf_counter()
        trace = traced(equations, course)
        seconds = perf_counter() - start
        path = _path_of(trace, _model_notes(given, equations, with_rough_data=True))
    return replace(path, time_assembly=assembly.seconds, time_solve=seconds)


def _to_an_accuracy(setup: Setup, course: Course, wanted: Accuracy) -> Path:
    start = perf_counter()
    latest: Trace | None = None

    def rung_on(domain: Domain, poorer: PathRung | None) -> PathRung:
        nonlocal latest
        equations = Equations(domain, method_on(domain, setup.method), with_metric=True)
        latest = trace_like(poorer.trace if poorer else latest, equations, course)
        return PathRung(latest, poorer)

    ladder = wanted.ladder(rung_on, "vem.follow")
    given, first, notes = wanted.start(setup, lambda _: FOR_STRESSES)
    measures = [
        measure_on_a_path(spec, wanted.design, wanted.factors) for spec in wanted.probes
    ]
    climbed = wanted.climbed(ladder, first, [PathRung.of_the_path, *measures])
    trace = climbed.rung.trace
    is_accurate = climbed.status == "ok"
    notes += _model_notes(given, trace.equations, with_rough_data=not is_accurate)
    path = _path_of(trace, [*notes, *wanted.notes_on(climbed)])
    return replace(
        path,
        status=path.status if is_accurate or path.status != "ok" else "unresolved",
        time_solve=perf_counter() - start,
        history=tuple(climbed.history),
        _climb=Climb(
            wanted, ladder, climbed.rung, tidied(climbed.rung.domain, given.mesh)
        ),
    )


def _path_of(trace: Trace, of_the_model: list[str]) -> Path:
    of_the_model = [*of_the_model, *round_off_notes(trace.route.round_off)]
    last = solved_with_notes(trace, trace.place_of(len(trace.route.nodes) - 1))
    notes = [*of_the_model, *trace.route.notes, *_stability_notes(trace), *last.notes]
    return Path(
        status=trace.route.status,
        notes=tuple(dict.fromkeys(notes)),
        time_assembly=0,
        time_solve=0,
        _trace=trace,
        _last=last,
        _model_notes=tuple(of_the_model),
    )


def _model_notes(
    given: Domain, equations: Equations, with_rough_data: bool
) -> list[str]:
    system = equations.system
    return [
        *checks.setup_notes(given),
        *checks.system_notes(system, with_rough_data),
        *notes_by_rule(system, is_at_finite_strain=True),
        *equation_notes(equations),
        *checks.unused_setting_notes(system.method),
    ]


def _stability_notes(trace: Trace) -> list[str]:
    """On the path's end, and on the waves at its first critical point."""
    notes = []
    if trace.route.nodes[-1].unstable:
        notes.append(
            "the path ends in an unstable state, in which a real body would not stay"
        )
    for step in trace.route.critical[:1]:
        notes += short_wave_notes(trace.shape(step))
    return notes
