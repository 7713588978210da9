"""One case, from the mesh to the solution."""

from collections.abc import Sequence

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.accuracy.locking import locking_notes
from vem.solver.analysis.static import solve_static
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution
from vem.solver.checks.notes import setup_notes, solve_notes, unused_setting_notes
from vem.solver.checks.plates.linear_theory import linear_theory_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.linalg.threads import one_blas_thread


@checking_keywords
def solve(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 1,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Solve `problem` on `mesh` with virtual elements of degree `p`: one, or one for each cell.

    tau: multiplies the stabilization.
    tol: the tolerance of the rank test in the search for ℓ, as a multiple of n·spacing(‖K‖₂).
    max_ell: the ℓ past which the search gives up.
    threads: how many batches of cells are worked on at once. The result does not depend on it.
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = solve_case(Setup.of_a_call(problem, mesh, method, threads))
    warn_of(solution.notes)
    return solution


def solve_case(setup: Setup) -> Solution:
    """The solution, with all the notes on it."""
    with one_blas_thread():
        with (setup.sharing.memo or Memo()).timer() as laying_out:
            domain = setup.domain()
        static = solve_static(domain, setup.method)
        notes = [
            *setup_notes(domain),
            *solve_notes(static),
            *locking_notes(static),
            *model_notes(domain),
            *linear_theory_notes(static, domain),
            *unused_setting_notes(setup.method),
        ]
    return Solution(
        time_assembly=laying_out.seconds + static.time_assembly,
        time_solve=static.time_solve,
        notes=tuple(dict.fromkeys(notes)),
        _static=static,
    )
