"""`vem.adapt`: solve, estimate and refine, until the error is as small as was asked."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from time import perf_counter
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import checking_keywords, warn_of
from vem.limits import (
    DEFAULT_MAX_DOFS,
    DEFAULT_MAX_ELL,
    MAX_DOFS,
    accuracy_of,
    whole_number,
)
from vem.mesh.mesh import Mesh
from vem.mesh.smoothing import smoothed
from vem.problem.input.problems import Problem
from vem.problem.model.probes import Probe
from vem.solver.accuracy.edge_layers import FOR_STRESSES
from vem.solver.accuracy.energy_refinement import EnergySteps, Level
from vem.solver.accuracy.probe_refinement import ProbeLevel, ProbeSteps
from vem.solver.accuracy.probing import check_probe, checked_probe
from vem.solver.accuracy.steps import shortfall
from vem.solver.api.handover import as_solution, starting_domain
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Solution
from vem.solver.checks.notes import (
    TOL_IS_NO_ACCURACY,
    setup_notes,
    unused_setting_notes,
)
from vem.solver.dofs.domain import Domain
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
    solution = adapt_case(
        setup,
        accuracy_of(accuracy),
        whole_number("max_dofs", max_dofs, 1, MAX_DOFS),
        None if of is None else checked_probe(of, setup.problem),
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


def adapt_case(
    setup: Setup,
    accuracy: float,
    max_dofs: int,
    probe: Probe | None = None,
    design: Mapping[str, float] | None = None,
) -> Solution:
    """design: the values that the probe's point may use, besides the problem's parameters."""
    start = perf_counter()
    # It ends on a mesh of its own, so it has nothing to share.
    setup = replace(setup, sharing=Sharing())
    steps = EnergySteps(setup.method, accuracy, max_dofs)
    if probe:
        steps = ProbeSteps(setup.method, accuracy, max_dofs, probe, design or {})
    with setup.running("vem.adapt"):
        given = setup.domain()
        notes = setup_notes(given)
        if probe:
            check_probe(probe, given, design or {})
            given, on_the_curves = _with_smooth_curves(setup, given)
            notes += on_the_curves
        domain = starting_domain(
            given, given.degrees.of_cells, FOR_STRESSES, accuracy, max_dofs
        )
        best, status, history = steps.refinement().run(
            domain, accuracy, max_dofs, start
        )
        if status != "ok":
            best = steps.settled(best)
            notes.append(_shortfall(status, accuracy, best))
        if isinstance(best, ProbeLevel):
            notes += [*best.probe_error.unbounded, *best.reference.polygon_notes]
        else:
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


def _with_smooth_curves(setup: Setup, given: Domain) -> tuple[Domain, list[str]]:
    mesh, largest, moved = smoothed(given.mesh)
    if mesh is given.mesh:
        return given, []
    note = (
        f"the curved edges of the boundary meet at kinks of up to {np.degrees(largest):.1g}°, "
        f"where a stress would have no bound; they were moved by up to {moved:.1g} onto a smooth "
        "curve through their nodes"
    )
    return replace(setup, problem=given.problem, mesh=mesh).domain(), [note]


def _shortfall(status: str, accuracy: float, best: Level) -> str:
    note = shortfall(status, accuracy, best)
    if best.estimate <= accuracy:
        note += ", but it does not count the data that quadrature misses"
    name = best.static.system.method.formulation.name
    if status != "round_off" and name != DEFAULT_FORMULATION and best.is_far_from_best:
        note += f"; {name} is far from the best possible error here, so try {DEFAULT_FORMULATION}"
    return note
