"""`vem.modes` and `vem.buckling`: one case, from the mesh to its eigenvalues and their notes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from vem.solver.accuracy.edge_layers import FOR_EIGENVALUES, with_edge_layers
from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import UndefinedError, UnsolvableError, checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_ELL, MAX_COUNT, positive_number, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Plate, Problem
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import Statement
from vem.problem.physics.plate_theory import Component
from vem.solver.accuracy.eigenvalues import Eigensolve, Richer, richer_spectrum
from vem.solver.accuracy.locking import notes_by_rule, risk_of
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.buckling import buckle
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.vibration import vibrate
from vem.solver.api.analyses import BUCKLING, MODES, Analysis
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.spectrum import Spectrum, errors_of, richer_for
from vem.solver.checks import notes as checks
from vem.solver.checks.plates.model import model_notes
from vem.solver.checks.plates.symmetry import hidden_by_symmetry
from vem.solver.checks.plates.tripping import tripping_notes

# Extreme cells or materials are blamed for an eigenvalue's error above this.
_LOCKED = 0.05
# The rough bound on round-off that a richer solve may have. It is far from tight.
_ROUND_OFF_IN_AN_ESTIMATE = 1e-5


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
    mass_tau: float = 0.0,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """Find the lowest modes of free vibration.

    It ignores all loads. Supports stay in place, and prescribed displacements are set to zero.

    Parameters
    ----------
    problem, mesh, p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    count
        The number of modes.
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
    spectrum = modes_case(
        Setup.of_a_call(problem, mesh, method, threads), count, mass_tau
    )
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
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """Find the lowest positive factors on a plate's load in its plane at which it buckles.

    It is a `VemError` if the load cannot buckle the plate.

    Parameters
    ----------
    plate
        The plate, with forces or prescribed displacements in its plane.
    mesh, p, formulation, tau, tol, max_ell, threads
        As in `solve`.
    count
        The number of load factors.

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
    spectrum = buckling_case(Setup.of_a_call(plate, mesh, method, threads), count)
    warn_of(spectrum.notes)
    return spectrum


def modes_case(setup: Setup, count: int, mass_tau: float = 0) -> Spectrum:
    solve = partial(vibrate, count=count, mass_tau=mass_tau)
    richer = partial(vibrate, count=count, tolerance=_ROUND_OFF_IN_AN_ESTIMATE)
    return _spectrum(MODES, setup, count, solve, richer, _vibration_notes)


def buckling_case(setup: Setup, count: int) -> Spectrum:
    solve = partial(buckle, count=count)
    richer = partial(solve, tolerance=_ROUND_OFF_IN_AN_ESTIMATE)
    return _spectrum(BUCKLING, setup, count, solve, richer, _buckling_notes)


def _spectrum(
    analysis: Analysis,
    setup: Setup,
    count: int,
    solve: Eigensolve,
    solve_richer: Eigensolve,
    own_notes: Callable[[Setup, Eigenmodes], list[str]],
) -> Spectrum:
    given = setup.problem
    posed = setup.sharing.get((analysis.name, given), partial(analysis.posed, given))
    with setup.running(f"vem.{analysis.name}"):
        with (setup.sharing.memo or Memo()).timer() as timer:
            domain = with_edge_layers(replace(setup, problem=posed).domain(), FOR_EIGENVALUES)
            found = solve(domain, setup.method)
        if not found.shapes:
            raise UndefinedError(
                "there is no mode: every dof is held, or nothing has a mass"
            )

        @cache
        def richer() -> Richer:
            key = "richer", analysis.name, count, domain.problem, domain.numbering
            return domain.sharing.get(
                key, partial(richer_spectrum, found, solve_richer, count)
            )

        spectrum = Spectrum(
            timer.seconds - found.seconds, found.seconds, (), found, richer
        )
        notes = [
            *_solution_notes(found),
            *found.notes,
            *own_notes(setup, found),
            *_locking_notes(found, spectrum),
        ]
    return replace(spectrum, notes=tuple(dict.fromkeys(notes)))


def _solution_notes(found: Eigenmodes) -> list[str]:
    first = found.prestress or found.shapes[0]
    notes = [
        *checks.setup_notes(first.domain),
        *checks.solve_notes(first),
        *checks.round_off_notes(found.shapes[0]),
    ]
    if any(map(checks.point_support_notes, found.shapes)):
        notes.append(
            "a point support carries a force in some mode, and the eigenvalue then falls on and on "
            "as p grows; hold a stretch of the edge instead"
        )
    return notes


def _vibration_notes(setup: Setup, found: Eigenmodes) -> list[str]:
    return [
        *_plane_notes(setup.problem, found),
        *model_notes(found.shapes[0].domain),
        *checks.unused_setting_notes(setup.method),
    ]


def _plane_notes(given: Statement, found: Eigenmodes) -> list[str]:
    if not given.operator.is_plate or given.has_exact:
        return []
    if is_loaded(given, Component.IN_PLANE):
        return [
            "the load in the plate's plane is left out: these are its modes with no prestress"
        ]
    if not given.supports_hold_the_plane:
        return []
    for shape in found.shapes:
        sizes = np.abs(shape.approximation.coefficients).max(axis=(0, 2))
        if sizes[Component.IN_PLANE].max() > sizes[Component.W]:
            return [checks.PLANE_IS_ASSUMED]
    return []


def _buckling_notes(setup: Setup, found: Eigenmodes) -> list[str]:
    prestress = found.prestress
    assert prestress is not None
    notes = []
    if not setup.problem.has_exact and is_loaded(setup.problem, Component.OUT_OF_PLANE):
        notes.append(
            "the data along z are left out: the factors are those on the data in the plane"
        )
    return [
        *notes,
        *model_notes(prestress.domain),
        *checks.unused_setting_notes(setup.method),
        *hidden_by_symmetry(prestress.domain),
        *tripping_notes(prestress, found.eigenvalues[0]),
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
    return ShortestWaves(
        found.prestress.approximation, found.eigenvalues[-1]
    ).do_not_fit()
