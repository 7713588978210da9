"""One case, from the mesh to the solution."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL, MAX_ELL, MAX_P, positive_number, whole_number
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem, statement_of
from vem.problem.model.statement import Statement
from vem.solver.accuracy import locking
from vem.solver.analysis.static import solve_static
from vem.solver.api.solution import Solution
from vem.solver.checks import notes as doubts
from vem.solver.checks.plates.linear_theory import linear_theory_notes
from vem.solver.checks.plates.model import model_notes
from vem.solver.dofs.domain import Domain, Sharing, one_blas_thread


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
    solution = solve_case(
        statement_of(problem), mesh, method, Sharing(), whole_number("threads", threads, 1, 1024)
    )
    warn_of(solution.notes)
    return solution


def make_method(formulation: str, p: Any, tau: float, tol: float, max_ell: int) -> Method:
    return Method(
        find_formulation(formulation),
        _degrees(p),
        positive_number("tau", tau),
        positive_number("tol", tol),
        whole_number("max_ell", max_ell, 1, MAX_ELL),
    )


def solve_case(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int = 1
) -> Solution:
    """The solution, with all the notes on it."""
    domain_of = partial(
        Domain, problem, mesh, method.p, sharing, threads, method.formulation.is_poly
    )
    with one_blas_thread():
        static = solve_static(domain_of, method, sharing.memo)
        domain, data = static.domain, static.system.constraints
        setup = sharing.get(
            ("notes", problem.boundary_key), lambda: doubts.setup_notes(domain, data)
        )
        notes = [*setup, *doubts.solve_notes(static), *locking.locking_notes(static)]
        notes += [*model_notes(domain), *linear_theory_notes(static, domain)]
        notes += doubts.unused_setting_notes(method)
    return Solution(static.time_assembly, static.time_solve, tuple(dict.fromkeys(notes)), static)


def _degrees(p: Any) -> int | Array:
    if not isinstance(p, list | tuple | np.ndarray) or not np.ndim(p := np.array(p, dtype=object)):
        return whole_number("p", p, 1, MAX_P)
    # Cell data come back from a mesh file as floats.
    values = [int(one) if isinstance(one, float) and one.is_integer() else one for one in p]
    return np.array([whole_number("each p", value, 1, MAX_P) for value in values], dtype=np.int64)
