"""One case, from the mesh to the solution."""

from collections.abc import Sequence

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.accuracy.edge_layers import to_solve_on
from vem.solver.accuracy.locking import locking_notes
from vem.solver.analysis.static import solve_static
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution
from vem.solver.checks.notes import setup_notes, solve_notes, unused_setting_notes
from vem.solver.checks.plates.linear_theory import linear_theory_notes
from vem.solver.checks.plates.model import model_notes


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
    """Solve a static problem on a mesh.

    Parameters
    ----------
    problem
        A `Diffusion`, `Elasticity`, `Stokes` or `Plate` problem.
    mesh
        The mesh.
    p
        The degree, from 1 to 30: one for all cells, or one for each. Give 3 or more for a plate.
    formulation
        The variant of the method, such as "S1", "V3" or "V1-VC".
    tau
        Multiplies the stabilization of S1 to S5.
    tol
        Multiplies the tolerance of the rank test of V1 to V6. It is not an accuracy.
    max_ell
        The extra degree ℓ past which V1 to V6 give up.
    threads
        How many batches of cells are assembled at once. The result does not depend on it.

    Examples
    --------
    >>> bar = vem.Diffusion(load=2, dirichlet={"left": 0})
    >>> solution = vem.solve(bar, vem.make_mesh("lloyd", 3), p=2)
    >>> print(f"{solution.evaluate((1, 0.5)):.6f}")
    1.000000
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = solve_case(Setup.of_a_call(problem, mesh, method, threads))
    warn_of(solution.notes)
    return solution


def solve_case(setup: Setup) -> Solution:
    """The solution, with all the notes on it."""
    with setup.running("vem.solve"):
        with (setup.sharing.memo or Memo()).timer() as laying_out:
            given = setup.domain()
            domain = to_solve_on(given, has_modes=False)
        static = solve_static(domain, setup.method)
        notes = [
            *setup_notes(given),
            *solve_notes(static),
            *locking_notes(static),
            *model_notes(given),
            *linear_theory_notes(static, given),
            *unused_setting_notes(setup.method),
        ]
    return Solution(
        time_assembly=laying_out.seconds + static.time_assembly,
        time_solve=static.time_solve,
        notes=tuple(dict.fromkeys(notes)),
        _static=static,
    )
