"""Solving cases on one mesh and measuring them, with the work that they have in common shared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import SingularError, UnsolvableError
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.packing import packed
from vem.problem.input.problems import Diffusion, statement_of
from vem.problem.model.statement import Statement
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.api.analyses import analysis_of
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution, approximation_of, reference_for
from vem.solver.api.solve import solve_case
from vem.solver.api.spectrum import Spectrum, density_notes, doubts_of, richer_for
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.sharing import Sharing
from vem.solver.linalg.threads import one_blas_thread
from vem.study.jobs.store import prefixed

_ILL_CONDITIONED = 1e12
_NO_ESTIMATE = "there is no estimate, since a richer solve failed"
_TRIAL = statement_of(Diffusion(load=1, dirichlet={"x == 0": 0}))
_TRIAL_MESH = Mesh([(0, 0), (1, 0), (1, 1), (0, 1)], [[0, 1, 2, 3]], merge_points=False)


@dataclass(frozen=True)
class Outcome:
    """`values` has the cube's variables; `arrays` has what is needed to use the solution again."""

    values: dict[str, Any]
    arrays: dict[str, Array] = field(default_factory=dict)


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
        try:
            arrays |= _estimated(solution)
            values["error_estimate"] = float(np.linalg.norm(arrays["estimate"]))
            reference = reference_for(solution)
            values["doubt"] = layer_doubt(approximation, reference.size)
            values["data_error"] = reference.error_in_the_data
            notes += reference.notes
        except UnsolvableError as error:
            notes.append(f"{_NO_ESTIMATE}: {error}")
    return _outcome(solution, values, arrays, notes)


def _of_a_spectrum(
    spectrum: Spectrum, condition: bool, settings: Mapping[str, Any]
) -> Outcome:
    shapes = [approximation_of(mode).arrays() for mode in spectrum]
    arrays = {
        f"modes.{name}": np.array([one[name] for one in shapes]) for name in shapes[0]
    }
    values: dict[str, Any] = {
        name: getattr(spectrum, name).tolist()
        for name in ("eigenvalues", "spurious", "polynomial_share")
    }
    if analysis_of(settings).has_prestress:
        solution, notes = spectrum.prestress, list(spectrum.notes)
        arrays |= prefixed("own", approximation_of(solution).arrays())
    else:
        solution, notes = spectrum[0], [*spectrum.notes, *density_notes(spectrum)]
    if condition:
        values["condition"] = _condition(solution)
    if settings.get("estimate"):
        try:
            richer = richer_for(spectrum)
        except UnsolvableError as error:
            notes.append(f"{_NO_ESTIMATE}: {error}")
        else:
            values["richer_eigenvalues"] = richer.eigenvalues.tolist()
            values["eigenvalue_doubts"] = doubts_of(spectrum).tolist()
            notes += richer.notes
            arrays |= _kept(richer.prestress, richer.depths) if richer.prestress else {}
    solution = replace(
        solution,
        time_assembly=spectrum.time_assembly,
        time_solve=spectrum.time_solve,
        status=spectrum.status,
        history=spectrum.history,
    )
    return _outcome(solution, values, arrays, notes)


def _outcome(
    solution: Solution,
    values: dict[str, Any],
    arrays: dict[str, Array],
    notes: list[str],
) -> Outcome:
    """With what every solved case has."""
    ell, sizes = solution.ell, geometry_of(solution.mesh).loops.sizes
    if solution.ell_max:
        arrays["ell"] = ell.astype("u1")
    if solution.history:
        arrays |= prefixed("mesh", packed(solution.mesh))
        arrays["history"] = np.array(solution.history)
    notes = list(dict.fromkeys(notes))
    values |= {
        "status": solution.status,
        "message": "; ".join(notes),
        "notes": notes,
        "n_dofs": solution.n_dofs,
        "ell_max": solution.ell_max,
        "ell_most_edges": int(ell[sizes == sizes.max()].max()),
        "time_assembly": solution.time_assembly,
        "time_solve": solution.time_solve,
    }
    return Outcome(values, arrays)


def _estimated(solution: Solution) -> dict[str, Array]:
    with one_blas_thread():
        reference = reference_for(solution)
        parts = reference.errors_of(approximation_of(solution))
    return {"estimate": parts, **_kept(reference.approximation, reference.depths)}


def _kept(richer: Approximation, depths: Mapping[int, int]) -> dict[str, Array]:
    """For the errors of probes that are yet to be asked for."""
    pairs = np.array(sorted(depths.items()), dtype=int).reshape(-1, 2)
    return {"depths": pairs, **prefixed("richer", richer.arrays())}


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
