"""Solving cases on one mesh and measuring them, with the work that they have in common shared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.errors import SingularError, UnsolvableError
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.packing import packed
from vem.problem.problems import Diffusion, statement_of
from vem.problem.statement import Statement
from vem.solver.accuracy.adapt import adapt_case
from vem.solver.domain import Sharing, one_blas_thread
from vem.solver.solution import Solution, approximation_of, reference_for
from vem.solver.solve import make_method, solve_case
from vem.study.jobs.store import prefixed

_ILL_CONDITIONED = 1e12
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
    solve_case(_TRIAL, _TRIAL_MESH, make_method("S3", p, 1, 1, 1), Sharing())


def measure_case(
    problem: Statement,
    mesh: Mesh,
    method: Method,
    condition: bool,
    sharing: Sharing,
    threads: int = 1,
    settings: Mapping[str, Any] = MappingProxyType({}),
) -> Outcome:
    try:
        if "accuracy" in settings:
            # Each case ends on a mesh of its own.
            limits, sharing = (settings["accuracy"], settings["max_dofs"]), Sharing()
            solution = adapt_case(problem, mesh, method, *limits, threads)
        else:
            solution = solve_case(problem, mesh, method, sharing, threads)
    except UnsolvableError as error:
        return Outcome({"status": error.status, "message": str(error)})
    ell, approximation = solution.ell, approximation_of(solution)
    # Two tolerances that find the same ℓ everywhere have the same solution.
    same = (
        "measured",
        problem,
        method.formulation.name,
        method.p,
        method.tau,
        ell.tobytes(),
        condition,
    )
    values: dict[str, Any] = dict(
        sharing.get(same, lambda: _measured(solution, problem, condition))
    )
    if problem.has_exact:
        values["error_best"] = sharing.get(("best", problem, method.p), solution.error_best)
    notes, arrays = list(solution.notes), prefixed("own", approximation.arrays())
    if values.get("condition", 0) > _ILL_CONDITIONED:
        notes.append("the condition number is above 1e12, so round-off may dominate the errors")
    if settings.get("estimate"):
        try:
            arrays |= _estimated(solution)
            values["error_estimate"] = float(np.linalg.norm(arrays["estimate"]))
            notes += reference_for(solution).notes
        except UnsolvableError as error:
            notes.append(f"there is no estimate, since a richer solve failed: {error}")
    if solution.history:
        arrays |= prefixed("mesh", packed(solution.mesh)) | {"history": np.array(solution.history)}
    if solution.ell_max:
        arrays["ell"] = ell.astype("u1")
    sizes, notes = approximation.domain.geometry.loops.sizes, list(dict.fromkeys(notes))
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
    """The richer solution is kept too, for the errors of probes that are yet to be asked for."""
    with one_blas_thread():
        reference = reference_for(solution)
        parts = reference.errors_of(approximation_of(solution))
    depths = np.array(sorted(reference.depths.items()), dtype=int).reshape(-1, 2)
    return {
        "estimate": parts,
        "depths": depths,
        **prefixed("richer", reference.approximation.arrays()),
    }


def _measured(solution: Solution, problem: Statement, condition: bool) -> dict[str, float]:
    values = {"energy": solution.energy()}
    if problem.has_exact:
        values |= {f"error_{norm}": error for norm, error in solution.errors().items()}
    if condition:
        try:
            values["condition"] = solution.condition()
        except SingularError:
            values["condition"] = float("inf")
    return values
