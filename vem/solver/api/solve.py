"""One case, from the mesh to the solution."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.method import Extras
from vem.errors import checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.accuracy.edge_layers import FOR_STRESSES, to_solve_on
from vem.solver.accuracy.locking import locking_notes, notes_by_rule
from vem.solver.accuracy.probes import Probe, probe_for
from vem.solver.accuracy.rungs import StaticRung
from vem.solver.analysis.static import solve_static
from vem.solver.api.climbing import Accuracy, method_on
from vem.solver.api.handover import as_solution
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Reached, Solution
from vem.solver.checks.notes import (
    round_off_notes,
    setup_notes,
    solve_notes,
    unused_setting_notes,
)
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain
from vem.solver.stability.linear_theory import error_of_the_theory


@checking_keywords
def solve(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array | None = None,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    accuracy: float | None = None,
    max_dofs: int | None = None,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Solve a static problem on a mesh, to an accuracy of 1% unless you give a degree.

    Parameters
    ----------
    problem
        A `Diffusion`, `Elasticity`, `Stokes` or `Plate` problem.
    mesh
        The mesh.
    p
        The degree, from 1 to 30: one for all cells, or one for each. Give 3 or more for a plate.
        Without it, vem raises the degree and splits cells until it meets the accuracy.
    formulation
        The variant of the method, such as "S1", "V3" or "V1-VC".
    tau
        Multiplies the stabilization of S1 to S5.
    tol
        Multiplies the tolerance of the rank test of V1 to V6. It is not an accuracy.
    accuracy
        The estimated relative error to reach, in the energy and in each value that is read. The
        default is 0.01. If it is given with `p`, that is the least degree.
    max_dofs
        The number of unknowns at which that gives up. The default is 200,000, or on a fine mesh
        half as many again as the first check takes.
    max_ell
        The extra degree ℓ past which V1 to V6 give up.
    threads
        How many batches of cells are assembled at once. The result does not depend on it.

    Examples
    --------
    >>> bar = vem.Diffusion(load=2, dirichlet={"left": 0})
    >>> solution = vem.solve(bar, vem.make_mesh("lloyd", 3))
    >>> print(f"{solution.evaluate((1, 0.5)):.6f}")
    1.000000
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    wanted = Accuracy.of_a_call(p, accuracy, max_dofs)
    solution = solve_case(Setup.of_a_call(problem, mesh, method, threads), wanted)
    warn_of(solution.notes)
    return solution


def solve_case(setup: Setup, wanted: Accuracy | None = None) -> Solution:
    """The solution, with all the notes on it."""
    return _to_an_accuracy(setup, wanted) if wanted else _as_given(setup)


def _to_an_accuracy(setup: Setup, wanted: Accuracy) -> Solution:
    start = perf_counter()
    seconds_solving = []

    def rung_on(domain: Domain, poorer: StaticRung | None) -> StaticRung:
        method = method_on(domain, setup.method)
        static = solve_static(
            domain, method, Extras(metric=True), tolerance=wanted.round_off
        )
        # This refuses a solution that round-off has made meaningless.
        round_off_notes(static)
        seconds_solving.append(static.time_solve)
        return StaticRung(static, poorer)

    def reach(probe: Probe) -> Reached:
        found = ladder.climb(rung, [partial(StaticRung.of_a_probe, probe=probe)])
        return wanted.reached(found, found.rung.static.approximation)

    ladder = wanted.ladder(rung_on, "vem.solve")
    with setup.running("vem.solve"):
        given, first, notes = wanted.start(setup, lambda _: FOR_STRESSES)
        measures = [StaticRung.in_energy] * (not wanted.is_of_probes_alone)
        for spec in wanted.probes:
            measures.append(
                partial(StaticRung.of_a_probe, probe=probe_for(spec, wanted.design))
            )
        climbed = wanted.climbed(ladder, first, measures)
        rung = climbed.rung
        notes += [
            *wanted.notes_on(climbed),
            *rung.reference.polygon_notes,
            *notes_by_rule(rung.static.system),
            *unused_setting_notes(setup.method),
        ]
        solution = as_solution(
            rung.static, rung.estimate, given, notes, climbed.status == "ok"
        )
    return replace(
        solution,
        status=climbed.status,
        history=tuple(climbed.history),
        time_assembly=perf_counter() - start - sum(seconds_solving),
        time_solve=sum(seconds_solving),
        _reach=reach,
    )


def _as_given(setup: Setup) -> Solution:
    with setup.running("vem.solve"):
        with (setup.sharing.memo or Memo()).timer() as laying_out:
            given = setup.domain()
            domain = to_solve_on(given, has_modes=False)
        notes = setup_notes(given)
        static = solve_static(domain, setup.method)
        notes += [
            *solve_notes(static),
            *locking_notes(static),
            *unused_setting_notes(setup.method),
        ]
        of_the_theory = (
            error_of_the_theory(static, given) if setup.judges_the_theory else 0
        )
        notes += tripping_notes(static)
    return Solution(
        _of_the_theory=of_the_theory,
        time_assembly=laying_out.seconds + static.time_assembly,
        time_solve=static.time_solve,
        notes=tuple(dict.fromkeys(notes)),
        _static=static,
    )
