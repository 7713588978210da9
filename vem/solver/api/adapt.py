"""`vem.adapt`: solve, estimate and refine, until the error is as small as was asked."""

from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_DOFS, DEFAULT_MAX_ELL, accuracy_of, whole_number
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.accuracy.energy_refinement import EnergySteps, Level
from vem.solver.accuracy.grading import with_picks_named
from vem.solver.accuracy.jumps import cut_along_jumps
from vem.solver.api.handover import as_solution
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution
from vem.solver.checks.notes import (
    TOL_IS_NO_ACCURACY,
    setup_notes,
    unused_setting_notes,
)
from vem.solver.dofs.sharing import Sharing

_DEFAULT_ACCURACY = 1e-4
_REASONS = {
    "max_dofs": "more refinement would pass max_dofs",
    "round_off": "round-off allows no more",
    "stalled": "the error no longer falls",
    "unresolved": "quadrature does not resolve the data",
    "ell_limit": "a finer mesh needs an ell above max_ell",
}


@checking_keywords
def adapt(
    problem: Problem,
    mesh: Mesh,
    accuracy: float = _DEFAULT_ACCURACY,
    p: int | Sequence[int] | Array = 2,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_dofs: int = DEFAULT_MAX_DOFS,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Refine the mesh and raise the degrees until a static solution is accurate enough.

    If it cannot get there, it warns, and returns its best solution with another `status` than "ok".
    The solution's `mesh` has each cell's degree in `cell_data["p"]`.

    Parameters
    ----------
    problem, mesh
        As in `solve`. The mesh may be very coarse.
    accuracy
        The estimated relative energy error to reach.
    p
        The degree to start from.
    formulation, tau, tol, max_ell, threads
        As in `solve`.
    max_dofs
        The number of unknowns at which to give up.

    Examples
    --------
    >>> solution = vem.adapt(vem.Diffusion(load=1), vem.make_mesh("squares", 2), accuracy=1e-3)
    >>> solution.status, solution.estimate() < 1e-3
    ('ok', True)
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = adapt_case(
        Setup.of_a_call(problem, mesh, method, threads, is_kept=False),
        accuracy_of(accuracy),
        whole_number("max_dofs", max_dofs, 1, 10**9),
    )
    # Whoever gives a small tol and leaves the accuracy alone has most likely mixed them up.
    if tol < 1 and accuracy == _DEFAULT_ACCURACY:
        mixed_up = (
            f"the accuracy is {accuracy:g}, and not {tol:g}: {TOL_IS_NO_ACCURACY}"
        )
        others = [note for note in solution.notes if TOL_IS_NO_ACCURACY not in note]
        solution = replace(solution, notes=(*others, mixed_up))
    warn_of(solution.notes)
    return solution


def adapt_case(setup: Setup, accuracy: float, max_dofs: int) -> Solution:
    start = perf_counter()
    # It ends on a mesh of its own, so it has nothing to share.
    setup = replace(setup, sharing=Sharing())
    steps = EnergySteps(setup.method, accuracy, max_dofs)
    with setup.running("vem.adapt"):
        given = setup.domain()
        notes = setup_notes(given)
        named = with_picks_named(given.problem, given.mesh, with_origins=True)
        domain = replace(setup, problem=given.problem, mesh=named).domain()
        domain, _ = steps.with_data_in_sight(cut_along_jumps(domain))
        best, status, history = steps.refinement().run(
            domain, accuracy, max_dofs, start
        )
        best = steps.settled(best)
        if status != "ok":
            notes.append(_shortfall(status, accuracy, best))
        notes += best.reference.notes
        notes += unused_setting_notes(setup.method)
        solution = as_solution(best, given, notes, is_accurate=status == "ok")
    return replace(
        solution,
        status=status,
        history=tuple(history),
        time_assembly=perf_counter() - start - steps.time_solve,
        time_solve=steps.time_solve,
    )


def _shortfall(status: str, accuracy: float, best: Level) -> str:
    note = (
        f"the accuracy {accuracy:g} is not reached, since {_REASONS[status]}: the estimated error "
        f"is {best.estimate:.1e}, with {best.n_dofs:,} unknowns"
    )
    if best.estimate <= accuracy:
        note += ", but it does not count the data that quadrature misses"
    name = best.static.system.method.formulation.name
    if status != "round_off" and name != DEFAULT_FORMULATION and best.is_far_from_best:
        note += f"; {name} is far from the best possible error here, so try {DEFAULT_FORMULATION}"
    return note
