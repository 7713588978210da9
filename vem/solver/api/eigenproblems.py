"""`vem.modes` and `vem.buckling`: one case, from the mesh to its eigenvalues and their notes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from time import perf_counter
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.method import Method
from vem.errors import (
    UndefinedError,
    UnsolvableError,
    VemError,
    checking_keywords,
    warn_of,
)
from vem.limits import (
    DEFAULT_MAX_DOFS,
    DEFAULT_MAX_ELL,
    MAX_COUNT,
    MAX_DOFS,
    accuracy_of,
    positive_number,
    whole_number,
)
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Plate, Problem
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import Statement
from vem.problem.physics.plate_theory import Component
from vem.solver.accuracy.edge_layers import for_eigenvalues, to_solve_on
from vem.solver.accuracy.eigenvalues import (
    Eigensolve,
    Richer,
    errors_against,
    richer_spectrum,
)
from vem.solver.accuracy.locking import notes_by_rule, risk_of
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.accuracy.spectrum_refinement import SpectrumSteps, first_degrees
from vem.solver.accuracy.steps import shortfall
from vem.solver.analysis.buckling import buckle
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.pencil import ROUND_OFF
from vem.solver.analysis.vibration import vibrate
from vem.solver.api.analyses import BUCKLING, MODES, Analysis
from vem.solver.api.handover import on_its_own_mesh, starting_domain
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.spectrum import Spectrum, errors_of, richer_for
from vem.solver.checks import notes as checks
from vem.solver.checks.plates.model import model_notes
from vem.solver.checks.plates.shallow import LINEAR_BUCKLING
from vem.solver.checks.plates.symmetry import hidden_by_symmetry
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing

# Extreme cells or materials are blamed for an eigenvalue's error above this.
_LOCKED = 0.05
# The rough bound on round-off that a richer solve may have. It is far from tight.
_ROUND_OFF_IN_AN_ESTIMATE = 1e-5
_ROUND_OFF_OF_AN_ADAPTED_SOLVE = 1e-6


@checking_keywords
def modes(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 4,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    count: int = MODES.default_count,
    accuracy: float | None = None,
    max_dofs: int | None = None,
    mass_tau: float = 0.0,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """Find the lowest modes of free vibration.

    It ignores all loads but a `preload`. Supports stay in place, and prescribed displacements are
    set to zero.

    Parameters
    ----------
    problem, mesh, p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    count
        The number of modes.
    accuracy
        The estimated relative error to reach in each eigenvalue, by refining the mesh and raising
        the degrees. A frequency has half its eigenvalue's.
    max_dofs
        The number of unknowns at which that gives up. The default is 200,000.
    mass_tau
        Multiplies a stabilization of the mass, which is there only to be studied.

    Examples
    --------
    >>> drum = vem.modes(vem.Diffusion(), vem.make_mesh("lloyd", 3), p=6, count=4)
    >>> (drum.eigenvalues / np.pi**2).round(4)
    array([2., 5., 5., 8.])
    """
    mass_tau = positive_number("mass_tau", mass_tau) if mass_tau != 0 else 0
    method = make_method(formulation, p, tau, tol, max_ell)
    count = whole_number("count", count, 1, MAX_COUNT)
    setup = Setup.of_a_call(problem, mesh, method, threads)
    spectrum = modes_case(setup, count, mass_tau, _goal(accuracy, max_dofs))
    warn_of(spectrum.notes)
    return spectrum


@checking_keywords
def buckling(
    plate: Plate,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 4,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    count: int = BUCKLING.default_count,
    accuracy: float | None = None,
    max_dofs: int | None = None,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """Find the lowest positive factors on a plate's load in its plane at which it buckles.

    A factor scales the loads in the plane, any moments and the temperature, but not the `preload`.
    It is a `VemError` if the load cannot buckle the plate.

    Parameters
    ----------
    plate
        The plate, with forces or prescribed displacements in its plane.
    mesh, p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    count
        The number of load factors.
    accuracy, max_dofs
        As in `modes`.

    Examples
    --------
    >>> squeezed = {"left": [1, 0], "right": [-1, 0]}
    >>> plate = vem.Plate(1, 70e3, 0.3, supports={"all": "simple"}, traction=squeezed)
    >>> found = vem.buckling(plate, vem.make_mesh("squares", 3, box=(0, 0, 200, 200)), p=5)
    >>> print(f"{found.eigenvalues[0]:.3f}")
    6.326
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    count = whole_number("count", count, 1, MAX_COUNT)
    setup = Setup.of_a_call(plate, mesh, method, threads)
    spectrum = buckling_case(setup, count, _goal(accuracy, max_dofs))
    warn_of(spectrum.notes)
    return spectrum


class Goal(NamedTuple):
    """The relative error to reach in each eigenvalue, and the unknowns at which to give up."""

    accuracy: float
    max_dofs: int


def _goal(accuracy: float | None, max_dofs: int | None) -> Goal | None:
    if accuracy is None:
        if max_dofs is not None:
            raise VemError("max_dofs needs accuracy")
        return None
    most = DEFAULT_MAX_DOFS if max_dofs is None else max_dofs
    return Goal(accuracy_of(accuracy), whole_number("max_dofs", most, 1, MAX_DOFS))


@dataclass(frozen=True, kw_only=True)
class _Eigenproblem:
    analysis: Analysis
    count: int
    solve: Eigensolve
    solve_richer: Eigensolve
    notes: Callable[[Setup, Eigenmodes, Domain], list[str]]

    def solved(self, domain: Domain, method: Method) -> Eigenmodes:
        found = self.solve(domain, method)
        if not found.shapes:
            raise UndefinedError(
                "there is no mode: every dof is held, or nothing has a mass"
            )
        return found


def _vibration(
    count: int, mass_tau: float = 0, goal: Goal | None = None
) -> _Eigenproblem:
    return _Eigenproblem(
        analysis=MODES,
        count=count,
        solve=partial(
            vibrate, count=count, mass_tau=mass_tau, tolerance=_tolerance(goal)
        ),
        solve_richer=partial(vibrate, count=count, tolerance=_ROUND_OFF_IN_AN_ESTIMATE),
        notes=_vibration_notes,
    )


def _buckling(count: int, goal: Goal | None = None) -> _Eigenproblem:
    return _Eigenproblem(
        analysis=BUCKLING,
        count=count,
        solve=partial(buckle, count=count, tolerance=_tolerance(goal)),
        solve_richer=partial(buckle, count=count, tolerance=_ROUND_OFF_IN_AN_ESTIMATE),
        notes=_buckling_notes,
    )


def modes_case(
    setup: Setup, count: int, mass_tau: float = 0, goal: Goal | None = None
) -> Spectrum:
    return _spectrum(_vibration(count, mass_tau, goal), setup, goal)


def buckling_case(setup: Setup, count: int, goal: Goal | None = None) -> Spectrum:
    return _spectrum(_buckling(count, goal), setup, goal)


def case_with_spare_modes(
    analysis: str, setup: Setup, count: int, n_spare: int
) -> tuple[Spectrum, Eigenmodes]:
    """The spectrum has no doubts of the spare ones. They come with the others in the second."""
    posed = _vibration if analysis == MODES.name else _buckling
    solve_all = posed(count + n_spare).solve
    found = []

    def solve(domain: Domain, method: Method) -> Eigenmodes:
        found.append(solve_all(domain, method))
        return found[0].lowest(count)

    spectrum = _spectrum(replace(posed(count), solve=solve), setup, None)
    return spectrum, found[0]


def _tolerance(goal: Goal | None) -> float:
    """The round-off that is of no concern."""
    return (
        min(1e-2 * goal.accuracy, _ROUND_OFF_OF_AN_ADAPTED_SOLVE) if goal else ROUND_OFF
    )


def _spectrum(eigenproblem: _Eigenproblem, setup: Setup, goal: Goal | None) -> Spectrum:
    analysis = eigenproblem.analysis
    if goal:
        # It ends on a mesh of its own, so it has nothing to share.
        setup = replace(setup, sharing=Sharing())
    given = setup.problem
    posed = setup.sharing.get((analysis.name, given), partial(analysis.posed, given))
    with setup.running(f"vem.{analysis.name}"):
        with (setup.sharing.memo or Memo()).timer() as timer:
            domain = replace(setup, problem=posed).domain()
            if goal:
                spectrum = _adapted(eigenproblem, domain, setup.method, goal)
            else:
                spectrum = _as_given(eigenproblem, domain, setup.method)
        found = spectrum._found
        notes = [
            *checks.setup_notes(domain),
            *_solution_notes(found),
            *found.notes,
            *eigenproblem.notes(setup, found, domain),
            *spectrum.notes,
            *([] if goal else _locking_notes(found, spectrum)),
        ]
    return replace(
        spectrum,
        notes=tuple(dict.fromkeys(notes)),
        time_assembly=timer.seconds - found.seconds,
    )


def _as_given(eigenproblem: _Eigenproblem, given: Domain, method: Method) -> Spectrum:
    domain = to_solve_on(given, has_modes=True)
    found = eigenproblem.solved(domain, method)
    count = eigenproblem.count

    @cache
    def richer() -> Richer:
        key = (
            "richer",
            eigenproblem.analysis.name,
            count,
            given.problem,
            given.numbering,
        )
        return given.sharing.get(
            key, partial(richer_spectrum, found, eigenproblem.solve_richer, count)
        )

    return Spectrum(0, found.seconds, (), found, richer)


def _adapted(
    eigenproblem: _Eigenproblem, given: Domain, method: Method, goal: Goal
) -> Spectrum:
    start = perf_counter()
    steps = SpectrumSteps(
        method=method,
        solve=eigenproblem.solved,
        solve_richer=eigenproblem.solve_richer,
        count=eigenproblem.count,
        accuracy=goal.accuracy,
        max_dofs=goal.max_dofs,
        title=f"vem.{eigenproblem.analysis.name}",
    )
    degrees = first_degrees(given, goal.accuracy)
    strips = for_eigenvalues(int(degrees.max()), goal.accuracy)
    domain = starting_domain(given, degrees, strips, *goal)
    best, status, history = steps.run(domain, start)
    notes = list(best.richer.notes)
    if status != "ok":
        notes.append(shortfall(status, goal.accuracy, best))
    found = best.modes
    statics = [*found.shapes, *filter(None, [found.prestress])]
    statics = on_its_own_mesh(statics, given.mesh)
    found = replace(
        found,
        shapes=statics[: len(found.shapes)],
        prestress=found.prestress and statics[-1],
    )
    estimates = {"estimates": errors_against(found, best.richer)}
    return Spectrum(
        0,
        found.seconds,
        tuple(notes),
        found,
        lambda: best.richer,
        status,
        tuple(history),
        estimates,
    )


def _solution_notes(found: Eigenmodes) -> list[str]:
    first = found.prestress or found.shapes[0]
    notes = [
        *checks.solve_notes(first),
        *checks.round_off_notes(found.shapes[0]),
    ]
    if any(map(checks.point_support_notes, found.shapes)):
        notes.append(
            "a point support carries a force in some mode, and the eigenvalue then falls on and on "
            "as p grows; hold a stretch of the edge instead"
        )
    return notes


def _vibration_notes(setup: Setup, found: Eigenmodes, given: Domain) -> list[str]:
    return [
        *_plane_notes(setup.problem, found),
        *model_notes(given),
        *checks.unused_setting_notes(setup.method),
    ]


def _scaled(problem: Statement) -> Statement:
    return problem.under(1, 0) if problem.has_preload else problem


def _plane_notes(given: Statement, found: Eigenmodes) -> list[str]:
    if not given.operator.is_plate or given.has_exact:
        return []
    if is_loaded(_scaled(given), Component.IN_PLANE):
        return [
            "the load in the plate's plane is left out: these are its modes with no prestress "
            "but that of any preload"
        ]
    if not given.supports_hold_the_plane:
        return []
    for shape in found.shapes:
        sizes = np.abs(shape.approximation.coefficients).max(axis=(0, 2))
        if sizes[Component.IN_PLANE].max() > sizes[Component.W]:
            return [checks.PLANE_IS_ASSUMED]
    return []


def _buckling_notes(setup: Setup, found: Eigenmodes, given: Domain) -> list[str]:
    prestress = found.prestress
    assert prestress is not None
    notes = []
    if setup.problem.is_curved:
        notes.append(LINEAR_BUCKLING)
    elif not setup.problem.has_exact and is_loaded(
        _scaled(setup.problem), Component.DEFLECTION
    ):
        notes.append(
            "the data along z are left out: the factors are those on the data in the plane and on "
            "any moments; a load along z that is to stay belongs in preload"
        )
    return [
        *notes,
        *model_notes(given),
        *checks.unused_setting_notes(setup.method),
        *hidden_by_symmetry(prestress.domain),
        *tripping_notes(prestress, found.eigenvalues[0], found.preload),
    ]


def _locking_notes(found: Eigenmodes, spectrum: Spectrum) -> list[str]:
    system = found.shapes[0].system
    if by_rule := notes_by_rule(system):
        return by_rule
    if risk := risk_of(system):
        cause = f"{risk.cause}, which can lock the element"
        cure = f"raise p, or {risk.cure}"
    elif _has_short_waves(found):
        cause = "the plate may buckle in waves that are too short for its cells"
        cure = "raise p, or use shorter cells"
    else:
        return []
    try:
        worst = np.nanmax(errors_of(spectrum), initial=0)
    except UnsolvableError:
        return [f"{cause}, and a richer solve to check it failed"]
    if worst <= _LOCKED:
        return [] if risk else list(richer_for(spectrum).notes)
    return [
        f"{cause}: against a richer solve, an eigenvalue is off by {worst:.0e}; {cure}"
    ]


def _has_short_waves(found: Eigenmodes) -> bool:
    if found.prestress is None or found.is_spurious.any():
        return False
    return ShortestWaves.of_modes(found, found.eigenvalues[-1]).do_not_fit()
