"""One case, from the mesh to the solution."""

from dataclasses import replace

from vem.element.elements import Method
from vem.element.extremes import Extremes
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL, MAX_ELL, MAX_P, positive_number, whole_number
from vem.mesh.mesh import Mesh
from vem.problem.problems import Problem, statement_of
from vem.problem.statement import Statement
from vem.solver import doubts, locking
from vem.solver.domain import Sharing, one_blas_thread
from vem.solver.solution import Solution
from vem.solver.static import solve_static


@checking_keywords
def solve(
    problem: Problem,
    mesh: Mesh,
    p: int = 1,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Solve `problem` on `mesh` with virtual elements of degree `p`.

    tau: multiplies the stabilization.
    tol: the tolerance of the rank test in the search for ℓ, as a multiple of n·spacing(‖K‖₂).
    max_ell: the ℓ past which the search gives up.
    threads: how many batches of cells are worked on at once. The result does not depend on it.
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = solve_case(
        statement_of(problem), mesh, method, Sharing(), whole_number("threads", threads, 1, 1024)
    )
    warn_of(solution.notes)
    return solution


def make_method(formulation: str, p: int, tau: float, tol: float, max_ell: int) -> Method:
    return Method(
        find_formulation(formulation),
        whole_number("p", p, 1, MAX_P),
        positive_number("tau", tau),
        positive_number("tol", tol),
        whole_number("max_ell", max_ell, 1, MAX_ELL),
    )


def solve_case(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int = 1
) -> Solution:
    """The solution, with all the notes on it."""
    with one_blas_thread():
        solution = solve_static(problem, mesh, method, sharing, threads)
        system = solution._system
        domain, data = system.domain, system.constraints
        extremes = Extremes.of_all([block.extremes for block in system.blocks])

        def richer(other: Method) -> Solution:
            key = ("richer", problem, domain.numbering)
            return sharing.get(key, lambda: solve_static(problem, mesh, other, Sharing(), threads))

        notes = [
            *sharing.get(("notes", problem.boundary_key), lambda: doubts.setup_notes(domain, data)),
            *solution.notes,
            *(
                locking.incompressibility_notes(domain, method, extremes)
                or locking.measured_notes(solution, extremes, richer)
            ),
        ]
    return replace(solution, notes=tuple(dict.fromkeys(notes)))
