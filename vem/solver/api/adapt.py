"""`vem.adapt`: solve, estimate and refine, until the error is as small as was asked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import checking_keywords, warn_of
from vem.limits import (
    DEFAULT_MAX_DOFS,
    DEFAULT_MAX_ELL,
    accuracy_of,
)
from vem.mesh.mesh import Mesh
from vem.notes import Code, has_code
from vem.problem.input.problems import Problem
from vem.solver.accuracy.edge_layers import FOR_STRESSES
from vem.solver.accuracy.energy_refinement import EnergySteps, Level
from vem.solver.accuracy.estimates import Estimate
from vem.solver.accuracy.probe_errors import Kept
from vem.solver.accuracy.probes import checked_probe
from vem.solver.accuracy.steps import shortfall
from vem.solver.api.climbing import Accuracy
from vem.solver.api.handover import as_solution, starting_domain
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution
from vem.solver.api.solve import solve_case
from vem.solver.checks.notes import (
    TOL_IS_NO_ACCURACY,
    setup_notes,
    unused_setting_notes,
)
from vem.solver.dofs.sharing import Sharing

_DEFAULT_ACCURACY = 1e-4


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
    of: Mapping[str, Any] | None = None,
    max_dofs: int = DEFAULT_MAX_DOFS,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Refine the mesh and raise the degrees until a static solution is accurate enough.

    Each cell gets a degree of its own, so at a singular point it needs fewer unknowns than `solve`.
    If it cannot get there, it warns, and returns its best solution with another `status` than "ok".
    The solution's `mesh` has each cell's degree in `cell_data["p"]`.

    Parameters
    ----------
    problem, mesh
        As in `solve`. The mesh may be very coarse.
    accuracy
        The estimated relative error to reach: that of the energy, or of the probe `of`.
    p
        The degree to start from.
    formulation, tau, tol, max_ell, threads
        As in `solve`.
    of
        A probe, written as in a study, such as `{"maximum": "von_mises"}`. If it lies at a singular
        point, the status is "unbounded".
    max_dofs
        The number of unknowns at which to give up.

    Examples
    --------
    >>> solution = vem.adapt(vem.Diffusion(load=1), vem.make_mesh("squares", 2), accuracy=1e-3)
    >>> solution.status, solution.estimate() < 1e-3
    ('ok', True)
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    setup = Setup.of_a_call(problem, mesh, method, threads, is_kept=False)
    wanted = Accuracy.of_a_call(p, accuracy_of(accuracy), max_dofs)
    assert wanted is not None
    if of is None:
        solution = adapt_case(setup, wanted.relative, max_dofs)
    else:
        probes = (checked_probe(of, setup.problem),)
        wanted = replace(wanted, probes=probes, is_of_probes_alone=True)
        solution = replace(solve_case(setup, wanted), _reach=None)
    # Whoever gives a small tol and leaves the accuracy alone has most likely mixed them up.
    if tol < 1 and accuracy == _DEFAULT_ACCURACY:
        mixed_up = (
            f"the accuracy is {accuracy:g}, and not {tol:g}: {TOL_IS_NO_ACCURACY}"
        )
        others = [
            note
            for note in solution.notes
            if not has_code([note], Code.TOL_IS_NO_ACCURACY)
        ]
        solution = replace(solution, notes=(*others, mixed_up))
    warn_of(solution.notes)
    return solution


def adapt_case(setup: Setup, accuracy: float, max_dofs: int) -> Solution:
    """Reach an error in energy with few unknowns, by a degree and a size for each cell."""
    start = perf_counter()
    # It ends on a mesh of its own, so it has nothing to share.
    setup = replace(setup, sharing=Sharing())
    steps = EnergySteps(setup.method, accuracy, max_dofs)
    with setup.running("vem.adapt"):
        given = setup.domain()
        notes = setup_notes(given)
        domain = starting_domain(
            given, given.degrees.of_cells, FOR_STRESSES, accuracy, max_dofs
        )
        best, status, history = steps.refinement().run(
            domain, accuracy, max_dofs, start
        )
        if status != "ok":
            best = steps.settled(best)
            notes.append(_shortfall(status, accuracy, best))
        notes += [*best.reference.notes, *unused_setting_notes(setup.method)]
        states = best.static.approximation, best.reference.approximation
        estimate = Estimate(best.reference, states, Kept.POOREST)
        solution = as_solution(best.static, estimate, given, notes, status == "ok")
    return replace(
        solution,
        status=status,
        history=tuple(history),
        time_assembly=perf_counter() - start - steps.time_solve,
        time_solve=steps.time_solve,
    )


def _shortfall(status: str, accuracy: float, best: Level) -> str:
    note = shortfall(status, accuracy, best.estimate, best.n_dofs)
    if best.estimate <= accuracy:
        note += ", but it does not count the data that quadrature misses"
    name = best.static.system.method.formulation.name
    if status != "round_off" and name != DEFAULT_FORMULATION and best.is_far_from_best:
        note += f"; {name} is far from the best possible error here, so try {DEFAULT_FORMULATION}"
    return note
