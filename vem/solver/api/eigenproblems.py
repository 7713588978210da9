"""`vem.modes` and `vem.buckling`: one case, from the mesh to its eigenvalues and their notes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.method import Method
from vem.errors import (
    NonlinearError,
    StableError,
    UndefinedError,
    UnsolvableError,
    VemError,
    checking_keywords,
    warn_of,
)
from vem.limits import (
    DEFAULT_MAX_ELL,
    MAX_COUNT,
    positive_number,
    whole_number,
)
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Plate, Problem
from vem.problem.model.load_cases import is_loaded, leaves_out_a_load
from vem.problem.model.statement import Statement
from vem.problem.physics.plate_theory import Component
from vem.solver.accuracy.edge_layers import Strips, for_eigenvalues, to_solve_on
from vem.solver.accuracy.eigenvalues import (
    Eigensolve,
    Richer,
    richer_spectrum,
)
from vem.solver.accuracy.ladder import Verdict
from vem.solver.accuracy.locking import notes_by_rule, risk_of
from vem.solver.accuracy.probes import Probe, probe_for
from vem.solver.accuracy.rungs import SpectrumRung
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.families import check_families
from vem.solver.analysis.pencil import ROUND_OFF
from vem.solver.api.analyses import BUCKLING, MODES, Analysis
from vem.solver.api.climbing import Accuracy, method_on
from vem.solver.api.handover import on_its_own_mesh
from vem.solver.api.setup import Setup, make_method
from vem.solver.api.solution import Reached
from vem.solver.api.spectrum import Spectrum, errors_of, richer_for
from vem.solver.api.stability_limit import bends_first, stability_limit
from vem.solver.checks import notes as checks
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain
from vem.solver.stability.modes import buckling_modes, vibration_modes

# Extreme cells or materials are blamed for an eigenvalue's error above this.
_LOCKED = 0.05
# The rough bound on round-off that a richer solve may have. It is far from tight.
_ROUND_OFF_IN_AN_ESTIMATE = 1e-5


@checking_keywords
def modes(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array | None = None,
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
        The estimated relative error to reach in each eigenvalue. Without `p`, the default is 0.01.
        A frequency has half its eigenvalue's.
    max_dofs
        As in `solve`.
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
    spectrum = modes_case(
        setup, count, mass_tau, Accuracy.of_a_call(p, accuracy, max_dofs)
    )
    warn_of(spectrum.notes)
    return spectrum


@checking_keywords
def buckling(
    plate: Plate,
    mesh: Mesh,
    p: int | Sequence[int] | Array | None = None,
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
    It is a `VemError` if the load cannot buckle the plate. A panel that is curved, or that bends
    before it buckles, also gets the `stability_limit` of its nonlinear path.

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
    spectrum = buckling_case(setup, count, Accuracy.of_a_call(p, accuracy, max_dofs))
    warn_of(spectrum.notes)
    return spectrum


@dataclass(frozen=True, kw_only=True)
class _Eigenproblem:
    analysis: Analysis
    count: int
    solve: Eigensolve
    solve_richer: Eigensolve
    notes: Callable[[Setup, Eigenmodes], list[str]]

    def solved(self, domain: Domain, method: Method) -> Eigenmodes:
        found = self.solve(domain, method)
        if not found.shapes:
            raise UndefinedError(
                "there is no mode: every dof is held, or nothing has a mass"
            )
        return found


def _vibration(
    count: int, mass_tau: float = 0, wanted: Accuracy | None = None
) -> _Eigenproblem:
    return _Eigenproblem(
        analysis=MODES,
        count=count,
        solve=partial(
            vibration_modes,
            count=count,
            mass_tau=mass_tau,
            tolerance=wanted.round_off if wanted else ROUND_OFF,
        ),
        solve_richer=partial(
            vibration_modes, count=count, tolerance=_ROUND_OFF_IN_AN_ESTIMATE
        ),
        notes=_vibration_notes,
    )


def _buckling(count: int, wanted: Accuracy | None = None) -> _Eigenproblem:
    return _Eigenproblem(
        analysis=BUCKLING,
        count=count,
        solve=partial(
            buckling_modes,
            count=count,
            tolerance=wanted.round_off if wanted else ROUND_OFF,
        ),
        solve_richer=partial(
            buckling_modes, count=count, tolerance=_ROUND_OFF_IN_AN_ESTIMATE
        ),
        notes=_buckling_notes,
    )


def modes_case(
    setup: Setup, count: int, mass_tau: float = 0, wanted: Accuracy | None = None
) -> Spectrum:
    return _spectrum(_vibration(count, mass_tau, wanted), setup, wanted)


def buckling_case(setup: Setup, count: int, wanted: Accuracy | None = None) -> Spectrum:
    return _with_its_limit(
        _spectrum(_buckling(count, wanted), setup, wanted), setup, wanted
    )


def _with_its_limit(
    spectrum: Spectrum, setup: Setup, wanted: Accuracy | None
) -> Spectrum:
    """Follow the path of a panel that is curved or bends first, since its factors may mislead."""
    problem = setup.problem
    if problem.is_linear or not (problem.is_curved or spectrum._bends_first):
        return spectrum
    linear = float(spectrum.eigenvalues[0])
    with setup.running("vem.buckling"):
        limit, notes = stability_limit(setup, linear, wanted)
    notes = [*limit.notes_beside(linear), *spectrum.notes, *notes]
    return replace(spectrum, notes=tuple(notes), stability_limit=limit)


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
    if analysis == BUCKLING.name and setup.problem.is_curved:
        spectrum = _with_its_limit(spectrum, setup, None)
    return spectrum, found[0]


def _spectrum(
    eigenproblem: _Eigenproblem, setup: Setup, wanted: Accuracy | None
) -> Spectrum:
    analysis = eigenproblem.analysis
    given = setup.problem
    posed = setup.sharing.get((analysis.name, given), partial(analysis.posed, given))
    with setup.running(f"vem.{analysis.name}"), _not_called_stable_if_bent(given):
        with (setup.sharing.memo or Memo()).timer() as timer:
            domain = replace(setup, problem=posed).domain()
            check_families(domain)
            notes = checks.setup_notes(domain)
            if wanted:
                domain, spectrum = _to_an_accuracy(
                    eigenproblem, replace(setup, problem=posed), wanted
                )
            else:
                spectrum = _as_given(eigenproblem, domain, setup.method)
        found = spectrum._found
        is_accurate = wanted is not None and spectrum.status == "ok"
        notes += [
            *_solution_notes(found, with_rough_data=not is_accurate),
            *found.notes,
            *eigenproblem.notes(setup, found),
            *spectrum.notes,
            *notes_by_rule(found.shapes[0].system),
        ]
        if not wanted:
            notes += _locking_notes(found, spectrum)
    return replace(
        spectrum,
        notes=tuple(dict.fromkeys(notes)),
        time_assembly=timer.seconds - found.seconds,
        _bends_first=found.prestress is not None and bends_first(given, found),
    )


@contextmanager
def _not_called_stable_if_bent(problem: Statement) -> Iterator[None]:
    """A load along z compresses a sandwich's face, and a stringer or its skin."""
    try:
        yield
    except StableError:
        has_parts = problem.has_a_core or problem.given("stringers")
        if problem.is_linear or not (has_parts and leaves_out_a_load(problem)):
            raise
        raise NonlinearError(
            "only the load along z can buckle this panel, by bending it, and a buckling factor "
            "scales the loads in the plane; follow the nonlinear path, with vem.follow or "
            "analysis: nonlinear"
        ) from None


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


def _to_an_accuracy(
    eigenproblem: _Eigenproblem, setup: Setup, wanted: Accuracy
) -> tuple[Domain, Spectrum]:
    """Return the domain as it was given, and the spectrum."""

    def rung_on(domain: Domain, poorer: SpectrumRung | None) -> SpectrumRung:
        return SpectrumRung(
            eigenproblem.solved(domain, method_on(domain, setup.method)), poorer
        )

    def measure_of(
        is_critical: bool, probe: Probe
    ) -> Callable[[SpectrumRung], Verdict]:
        return partial(SpectrumRung.of_a_probe, probe=probe, is_critical=is_critical)

    def strips(p: int) -> Strips:
        return for_eigenvalues(p, wanted.relative)

    def reach(is_critical: bool, probe: Probe) -> Reached:
        further = ladder.climb(rung, [measure_of(is_critical, probe)])
        return wanted.reached(further, further.rung.states(is_critical)[-1])

    ladder = wanted.ladder(rung_on, f"vem.{eigenproblem.analysis.name}")
    given, first, notes = wanted.start(setup, strips, is_smoothed=bool(wanted.probes))
    measures = [
        measure_of(bool(spec.get("critical")), probe_for(spec, wanted.design))
        for spec in wanted.probes
    ]
    climbed = wanted.climbed(
        ladder, first, [SpectrumRung.of_the_eigenvalues, *measures]
    )
    rung = climbed.rung
    notes += [*wanted.notes_on(climbed), *rung.reference.polygon_notes]
    found = rung.modes
    statics = on_its_own_mesh(
        [*found.shapes, *filter(None, [found.prestress])], given.mesh
    )
    found = replace(
        found,
        shapes=statics[: len(found.shapes)],
        prestress=found.prestress and statics[-1],
    )
    return given, Spectrum(
        time_assembly=0,
        time_solve=found.seconds,
        notes=tuple(notes),
        status=climbed.status,
        history=tuple(climbed.history),
        _found=found,
        _richer=None,
        _known={"estimates": rung.errors[: len(found.shapes)]},
        _rung=rung,
        _reach=reach,
    )


def _solution_notes(found: Eigenmodes, with_rough_data: bool) -> list[str]:
    first = found.prestress or found.shapes[0]
    notes = [
        *checks.solve_notes(first, with_rough_data),
        *checks.round_off_notes(found.shapes[0]),
    ]
    if any(map(checks.point_support_notes, found.shapes)):
        notes.append(
            "a point support carries a force in some mode, and the eigenvalue then falls on and on "
            "as p grows; hold a stretch of the edge instead"
        )
    return notes


def _vibration_notes(setup: Setup, found: Eigenmodes) -> list[str]:
    _check_plane(setup.problem, found)
    return [
        *_left_out_load_notes(setup.problem),
        *checks.unused_setting_notes(setup.method),
    ]


def _left_out_load_notes(given: Statement) -> list[str]:
    if not given.operator.is_plate or given.has_exact:
        return []
    if is_loaded(given.without_preload, Component.IN_PLANE):
        return [
            "the load in the plate's plane is left out: these are its modes with no prestress "
            "but that of any preload"
        ]
    return []


def _check_plane(given: Statement, found: Eigenmodes) -> None:
    """Refuse modes that depend on whether the supports hold the plate in its plane."""
    if not given.supports_hold_the_plane:
        return
    sizes = np.array(
        [
            np.abs(one.approximation.coefficients).max(axis=(0, 2))
            for one in found.shapes
        ]
    )
    if (
        found.is_bowed
        or (sizes[:, Component.IN_PLANE].max(axis=1) > sizes[:, Component.W]).any()
    ):
        raise VemError(checks.PLANE_IS_ASSUMED)


def _buckling_notes(setup: Setup, found: Eigenmodes) -> list[str]:
    prestress = found.prestress
    assert prestress is not None
    problem = setup.problem
    notes = []
    if problem.is_linear and leaves_out_a_load(problem):
        notes.append(
            "the data along z are left out: in linear theory, the factors are those on the data in "
            "the plane and on any moments"
        )
    return [
        *notes,
        *checks.unused_setting_notes(setup.method),
        *tripping_notes(prestress, found.eigenvalues[0], found.preload),
    ]


def _locking_notes(found: Eigenmodes, spectrum: Spectrum) -> list[str]:
    system = found.shapes[0].system
    if notes_by_rule(system):
        return []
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
