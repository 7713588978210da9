"""Solving cases on one mesh and measuring them, with the work that they have in common shared."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import SingularError, UnsolvableError
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.input.problems import Diffusion, statement_of
from vem.problem.model.statement import Statement
from vem.solver.accuracy.probe_errors import Doubts
from vem.solver.api.analyses import analysis_of
from vem.solver.api.path import Path
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution, approximation_of
from vem.solver.api.solve import solve_case
from vem.solver.api.spectrum import (
    Spectrum,
    doubts_of,
    errors_of,
    is_bent_first,
    richer_for,
    rung_of,
)
from vem.solver.checks.plates.shallow import error_of_the_shape
from vem.solver.dofs.sharing import Sharing
from vem.solver.linalg.threads import one_blas_thread
from vem.study.jobs.outcome import (
    NO_ESTIMATE,
    Outcome,
    estimate_of,
    kept_poorer,
    kept_richer,
    outcome_of,
)
from vem.study.jobs.path_outcome import outcome_of_path
from vem.study.jobs.store import prefixed

_ILL_CONDITIONED = 1e12
_TRIAL = statement_of(Diffusion(load=1, dirichlet={"x == 0": 0}))
_TRIAL_MESH = Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], [[0, 1, 2, 3]], merge_points=False)


def warm_up(problems: Iterable[Statement], mesh: Mesh, p: int) -> None:
    """Pay now for imports, formulas and tables, so that the first case is not billed for them."""
    _ = geometry_of(mesh).bodies, geometry_of(mesh).areas
    for problem in problems:
        for physics in problem.physics:
            physics.prepare()
    solve_case(Setup(_TRIAL, _TRIAL_MESH, make_method("S3", p, 1, 1, 1)))


def measure_case(
    setup: Setup, condition: bool, settings: Mapping[str, Any] = MappingProxyType({})
) -> Outcome:
    try:
        result = analysis_of(settings).run(setup, settings)
    except UnsolvableError as error:
        return Outcome({"status": error.status, "message": str(error)})
    if isinstance(result, Path):
        return outcome_of_path(result, settings)
    if isinstance(result, Spectrum):
        return _of_a_spectrum(result, condition, settings)
    return _of_a_solution(result, setup, condition, settings)


def _of_a_solution(
    solution: Solution, setup: Setup, condition: bool, settings: Mapping[str, Any]
) -> Outcome:
    problem = setup.problem
    method = setup.method
    # An adapted case ends on a mesh of its own.
    sharing = Sharing() if solution.history else setup.sharing
    ell, approximation = solution.ell, approximation_of(solution)
    # Two tolerances that find the same ℓ everywhere have the same solution.
    p = np.asarray(method.p).tobytes()
    same = (
        "measured",
        problem,
        method.formulation.name,
        p,
        method.tau,
        ell.tobytes(),
        condition,
    )
    values: dict[str, Any] = dict(
        sharing.get(same, partial(_measured, solution, problem, condition))
    )
    if problem.has_exact:
        values["error_best"] = sharing.get(("best", problem, p), solution.error_best)
    notes, arrays = list(solution.notes), prefixed("own", approximation.arrays())
    # That of a plate depends on the units, since its dofs are lengths and angles.
    if values.get("condition", 0) > _ILL_CONDITIONED and not problem.operator.is_plate:
        notes.append(
            "the condition number is above 1e12, so round-off may dominate the errors"
        )
    if settings.get("estimate"):
        estimate, doubts = estimate_of(solution)
        values |= estimate.values
        arrays |= estimate.arrays
        notes += doubts
    return outcome_of(solution, values, arrays, notes)


def _of_a_spectrum(
    spectrum: Spectrum, condition: bool, settings: Mapping[str, Any]
) -> Outcome:
    shapes = [approximation_of(mode).arrays() for mode in spectrum]
    arrays = prefixed("modes", _stacked(shapes))
    values: dict[str, Any] = {
        name: getattr(spectrum, name).tolist()
        for name in ("eigenvalues", "spurious", "polynomial_share")
    }
    values |= {"kinds": spectrum.kinds, "bends_first": is_bent_first(spectrum)}
    values["error_theory"] = error_of_the_shape(approximation_of(spectrum[0]).domain)
    if limit := spectrum.stability_limit:
        values |= {
            "stability_limit": limit.factor,
            "stability_limit_error": (limit.error + values["error_theory"])
            * limit.stable_up_to,
            "stable_up_to": limit.stable_up_to,
        }
    if analysis_of(settings).has_prestress:
        solution, notes = spectrum.prestress, list(spectrum.notes)
        arrays |= prefixed("own", approximation_of(solution).arrays())
    else:
        solution, notes = spectrum[0], list(spectrum.notes)
    if condition:
        values["condition"] = _condition(solution)
    if rung := rung_of(spectrum):
        values["eigenvalue_errors"] = errors_of(spectrum).tolist()
        rungs = [one.modes for one in rung.last_three]
        values["first_eigenvalues"] = [float(one.eigenvalues[0]) for one in rungs]
        if scaled := [one.prestress.approximation for one in rungs if one.prestress]:
            with one_blas_thread():
                values["doubts"] = rung.doubts
            arrays |= kept_poorer(scaled)
    elif settings.get("estimate"):
        try:
            richer = richer_for(spectrum)
        except UnsolvableError as error:
            notes.append(f"{NO_ESTIMATE}: {error}")
        else:
            values["eigenvalue_errors"] = errors_of(spectrum).tolist()
            first = [float(spectrum.eigenvalues[0]), float(richer.eigenvalues[0])]
            values["first_eigenvalues"] = first
            notes += richer.notes
            if richer.prestress:
                values["doubts"] = Doubts(float(doubts_of(spectrum)[0]))
                arrays |= kept_richer(richer.prestress, richer.depths)
    solution = replace(
        solution,
        time_assembly=spectrum.time_assembly,
        time_solve=spectrum.time_solve,
        status=spectrum.status,
        history=spectrum.history,
    )
    return outcome_of(solution, values, arrays, notes)


def _condition(solution: Solution) -> float:
    try:
        return solution.condition()
    except SingularError:
        return float("inf")


def _measured(
    solution: Solution, problem: Statement, condition: bool
) -> dict[str, float]:
    values = {"energy": solution.energy()}
    if problem.has_exact:
        values |= {f"error_{norm}": error for norm, error in solution.errors().items()}
    if condition:
        values["condition"] = _condition(solution)
    return values


def _stacked(shapes: list[dict[str, Array]]) -> dict[str, Array]:
    """Modes of different kinds need not have the same arrays, nor the same supports."""
    stacks = {}
    for name in dict.fromkeys(name for shape in shapes for name in shape):
        given = [
            (number, one[name]) for number, one in enumerate(shapes) if name in one
        ]
        size = np.max([array.shape for _, array in given], axis=0)
        # A missing derivative is NaN, and a support that is missing exerts no force.
        blank = np.nan if name == "derivatives" else 0
        stacks[name] = np.full((len(shapes), *size), blank, dtype=given[0][1].dtype)
        for number, array in given:
            stacks[name][number, : len(array)] = array
    return stacks
