"""What a job keeps of a nonlinear path: its curve, its steps, and the states that are asked for.

The values of each such state stand under "states", and its arrays begin with its name.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import UnsolvableError, VemError
from vem.problem.model.probes import PLACES
from vem.solver.accuracy.probe_errors import Kept
from vem.solver.api.path import Path, State, failure_state, state_at, trace_of
from vem.solver.api.solution import approximation_of, estimate_for
from vem.solver.checks.plates.shallow import error_of_the_shape
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.nonlinear.states import state_of
from vem.solver.results.load_curve import curve_of, largest_motion
from vem.study import paths
from vem.study.jobs.outcome import Outcome, estimate_of, of_a_refinement, outcome_of
from vem.study.jobs.store import prefixed

# Of a longer path, the steps between these keep only their point of the curve.
MOST_STEPS_KEPT = 100


class _NotReached(UnsolvableError):
    def __init__(self, reason: str, status: str) -> None:
        super().__init__(reason)
        self.status = status


def outcome_of_path(path: Path, settings: Mapping[str, Any]) -> Outcome:
    is_estimated = bool(settings.get("estimate"))
    with one_blas_thread():
        curve = curve_of(trace_of(path))
        arrays = prefixed("curve", curve._asdict()) | _steps_of(path)
    states = {}
    for name, solve in _states_wanted(path, settings):
        outcome = _of_a_state(solve, is_estimated)
        states[name] = outcome.values
        arrays |= prefixed(name, outcome.arrays)
    last = states[paths.at_factor(len(json.loads(settings["factors"])) - 1)]
    last["notes"] = list(dict.fromkeys([*last["notes"], *path.notes]))
    last["message"] = "; ".join(last["notes"])
    of_the_shape = error_of_the_shape(trace_of(path).equations.domain)
    critical = [
        {
            "factor": point.factor,
            "kind": point.kind,
            "error": _error_of(point.estimate) if is_estimated else np.nan,
            "error_theory": of_the_shape,
        }
        for point in path.critical
    ]
    values = {
        "status": path.status,
        "message": "; ".join(path.notes),
        "notes": list(path.notes),
        "n_dofs": path.n_dofs,
        "states": states,
        "critical": critical,
    }
    arrays |= of_a_refinement(path.mesh, path.history)
    return Outcome(values, arrays)


def _error_of(estimate: Callable[[], float]) -> float:
    """Each state's own note says why a richer path failed."""
    try:
        return estimate()
    except UnsolvableError:
        return np.nan


def _steps_of(path: Path) -> dict[str, Array]:
    trace = trace_of(path)
    evenly = np.linspace(0, len(path) - 1, MOST_STEPS_KEPT).round().astype(int)
    landings = np.flatnonzero(path.snaps)
    steps = np.unique([*evenly, *trace.route.critical, *landings - 1, *landings])
    points = (trace.rough(trace.place_of(step)) for step in steps)
    states = [state_of(trace.equations, one).approximation.arrays() for one in points]
    stacks = {name: np.array([one[name] for one in states]) for name in states[0]}
    return {"kept.steps": steps, **prefixed("steps", stacks)}


def _states_wanted(
    path: Path, settings: Mapping[str, Any]
) -> Iterator[tuple[str, Callable[[], State]]]:
    for number, factor in enumerate(json.loads(settings["factors"])):
        yield paths.at_factor(number), partial(_at_factor, path, factor)
    for number, point in enumerate(path.critical, start=1):
        yield paths.at_critical_point(number), partial(path.__getitem__, point.step)
    for number, failure in enumerate(paths.failures_in(settings)):
        yield paths.at_failure(number), partial(_at_failure, path, failure)


def _at_factor(path: Path, factor: float) -> State:
    trace = trace_of(path)
    if not (places := trace.places_with(factor)):
        raise _NotReached(trace.route.reason, path.status)
    return state_at(path, places[0])


def _at_failure(path: Path, failure: paths.Failure) -> State:
    criterion, *places = failure
    try:
        return failure_state(
            path, {"first_failure": criterion, **dict(zip(PLACES, places, strict=True))}
        )
    except VemError as error:
        raise _NotReached(str(error), path.status) from None


def _of_a_state(solve: Callable[[], State], is_estimated: bool) -> Outcome:
    try:
        state = solve()
    except UnsolvableError as error:
        return Outcome(
            {"status": error.status, "message": str(error), "notes": [str(error)]}
        )
    values = {
        "load_factor": state.factor,
        "unstable": state.unstable,
        "energy": state.energy(),
    }
    own = approximation_of(state)
    with one_blas_thread():
        values[paths.DEFLECTION] = largest_motion(own)
    arrays = prefixed("own", own.arrays())
    notes = list(state.notes)
    # An unloaded state has no relative error.
    if is_estimated and own.coefficients.any():
        estimate, doubts = estimate_of(state)
        values |= estimate.values
        arrays |= estimate.arrays
        notes += doubts
        if estimate.values:
            values |= _against_the_other_path(state, values[paths.DEFLECTION])
    # The path keeps the mesh that all its states share.
    return outcome_of(replace(state, history=()), values, arrays, notes)


def _against_the_other_path(state: State, motion: float) -> dict[str, float]:
    """Return the errors of the state's factor, if it is an event's, and of its largest motion."""
    estimate = estimate_for(state)
    other = estimate.states[1 if estimate.kept is Kept.POOREST else 0]
    assert other.load_factors is not None
    unseen = estimate.doubts.unseen
    with one_blas_thread():
        error = abs(largest_motion(other) - motion) + unseen * motion
    return {
        "factor_error": abs(other.load_factors[0] - state.factor)
        + unseen * abs(state.factor),
        f"{paths.DEFLECTION}_error": error,
    }
