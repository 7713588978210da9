"""Solving cases on one mesh and measuring them, with the work that they have in common shared."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from vem.arrays import Array
from vem.element.elements import Method
from vem.errors import SingularError, UnsolvableError
from vem.mesh.mesh import Mesh, geometry_of
from vem.problem.problems import Diffusion, statement_of
from vem.problem.statement import Statement
from vem.solver.domain import Sharing
from vem.solver.solution import Solution, approximation_of
from vem.solver.solve import make_method, solve_case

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
) -> Outcome:
    try:
        solution = solve_case(problem, mesh, method, sharing, threads)
    except UnsolvableError as error:
        return Outcome({"status": error.status, "message": str(error)})
    ell, loops = solution.ell, geometry_of(solution.mesh).loops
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
    notes = list(solution.notes)
    if values.get("condition", 0) > _ILL_CONDITIONED:
        notes.append("the condition number is above 1e12, so round-off may dominate the errors")
    values |= {
        "status": "ok",
        "message": "; ".join(notes),
        "notes": notes,
        "n_dofs": solution.n_dofs,
        "ell_max": solution.ell_max,
        "ell_most_edges": int(ell[loops.sizes == loops.sizes.max()].max()),
        "time_assembly": solution.time_assembly,
        "time_solve": solution.time_solve,
    }
    arrays = approximation_of(solution).arrays()
    if solution.ell_max:
        arrays["ell"] = ell.astype("u1")
    return Outcome(values, arrays)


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
