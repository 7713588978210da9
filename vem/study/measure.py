"""Solving cases on one mesh and measuring them, with the work that they have in common shared."""

from dataclasses import dataclass, field
from typing import Any

from vem.arrays import Array
from vem.element.elements import Method
from vem.errors import SingularError, UnsolvableError
from vem.mesh.mesh import Mesh
from vem.problem.problems import Problem
from vem.solver.domain import Sharing
from vem.solver.solution import Solution
from vem.solver.solve import solve_case

_ILL_CONDITIONED = 1e15


@dataclass(frozen=True)
class Outcome:
    """`values` has the cube's variables; `arrays` has what is needed to use the solution again."""

    values: dict[str, Any]
    arrays: dict[str, Array] = field(default_factory=dict)


def measure_case(problem: Problem, mesh: Mesh, method: Method, condition: bool, sharing: Sharing, threads: int = 1) -> Outcome:
    try:
        solution = solve_case(problem, mesh, method, sharing, threads)
    except UnsolvableError as error:
        return Outcome({"status": error.status, "message": str(error)})
    ell, loops = solution.ell, mesh._geometry.loops
    # Two tolerances that find the same ℓ everywhere have the same solution.
    same = ("measured", problem, method.formulation.name, method.p, method.tau, ell.tobytes(), condition)
    values = dict(sharing.get(same, lambda: _measured(solution, problem, condition)))
    if problem._has_exact:
        values["error_best"] = sharing.get(("best", problem, method.p), solution.error_best)
    notes = list(solution.notes)
    if values.get("condition", 0) > _ILL_CONDITIONED:
        notes.append("the condition number is so large that round-off decides it")
    values |= {
        "status": "ok",
        "message": "; ".join(notes),
        "n_dofs": solution.n_dofs,
        "ell_max": solution.ell_max,
        "ell_most_edges": int(ell[loops.sizes == loops.sizes.max()].max()),
        "time_assembly": solution.time_assembly,
        "time_solve": solution.time_solve,
    }
    arrays = {"coefficients": solution._approximation.coefficients}
    if solution.ell_max:
        arrays["ell"] = ell.astype("u1")
    if solution._enclosed is not None:
        arrays["enclosed"] = solution._enclosed
    return Outcome(values, arrays)


def _measured(solution: Solution, problem: Problem, condition: bool) -> dict[str, float]:
    values = {"energy": solution.energy()}
    if problem._has_exact:
        values |= {f"error_{norm}": error for norm, error in solution.errors().items()}
    if condition:
        try:
            values["condition"] = solution.condition()
        except SingularError:
            values["condition"] = float("inf")
    return values
