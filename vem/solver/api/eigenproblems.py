"""`vem.modes` and `vem.buckling`: one case, from the mesh to its eigenvalues and their notes."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import UndefinedError, UnsolvableError, checking_keywords, warn_of
from vem.limits import DEFAULT_COUNT, DEFAULT_MAX_ELL, MAX_COUNT, positive_number, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.input.paper import posed_for
from vem.problem.input.problems import Plate, Problem, statement_of
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import Statement
from vem.problem.physics.operators import BENDING, MEMBRANE
from vem.solver.accuracy import locking
from vem.solver.accuracy.eigenvalues import richer_spectrum
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.buckling import buckle
from vem.solver.analysis.eigenmodes import SPURIOUS_BELOW, Found
from vem.solver.analysis.vibration import vibrate
from vem.solver.api.solve import make_method
from vem.solver.api.spectrum import Spectrum, errors_of, richer_for
from vem.solver.checks import notes as doubts
from vem.solver.checks.plates.model import model_notes
from vem.solver.checks.plates.symmetry import hidden_by_symmetry
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain, Sharing, one_blas_thread

# Extreme cells or materials are blamed for an eigenvalue's error above this.
_LOCKED = 0.05
# The rough bound on round-off that a richer solve may have. It is far from tight.
_FOR_AN_ESTIMATE = 1e-5
# Cells times (p + 1)⁴, up to which all that the elements are made from takes little memory.
_SMALL = 100_000


@checking_keywords
def modes(
    problem: Problem,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 4,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    count: int = DEFAULT_COUNT["modes"],
    mass_tau: float = 0.0,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """The `count` lowest modes of free vibration. The other arguments are those of `vem.solve`.

    The problem's loads play no part, and all that it holds is held at zero.
    mass_tau: multiplies a stabilization of the mass, which is there only to be studied.
    """
    mass_tau = positive_number("mass_tau", mass_tau) if mass_tau != 0 else 0
    method = make_method(formulation, p, tau, tol, max_ell)
    return _warned("modes", problem, mesh, method, count, mass_tau, threads)


@checking_keywords
def buckling(
    plate: Plate,
    mesh: Mesh,
    p: int | Sequence[int] | Array = 4,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    count: int = DEFAULT_COUNT["buckling"],
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Spectrum:
    """The `count` lowest positive factors on a plate's data in its plane at which it buckles.

    It is a `VemError` if there is none. The other arguments are those of `vem.solve`.
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    return _warned("buckling", plate, mesh, method, count, 0, threads)


def _warned(
    kind: str,
    problem: Problem,
    mesh: Mesh,
    method: Method,
    count: int,
    mass_tau: float,
    threads: int,
) -> Spectrum:
    count, threads = (
        whole_number("count", count, 1, MAX_COUNT),
        whole_number("threads", threads, 1, 1024),
    )
    spectrum = eigen_case(
        kind, statement_of(problem), mesh, method, Sharing(), count, mass_tau, threads
    )
    warn_of(spectrum.notes)
    return spectrum


def eigen_case(
    kind: str,
    given: Statement,
    mesh: Mesh,
    method: Method,
    sharing: Sharing,
    count: int,
    mass_tau: float = 0,
    threads: int = 1,
) -> Spectrum:
    """`kind` is "modes" or "buckling"."""
    if not sharing.memo and mesh.n_cells * (np.max(method.p) + 1) ** 4 < _SMALL:
        # The steps after the assembly need each cell's basis and rules again.
        sharing = Sharing(Memo(), sharing.congruence)
    problem = sharing.get((kind, given), partial(posed_for, kind, given))
    plain = partial(vibrate if kind == "modes" else buckle, count=count)
    with one_blas_thread(), (sharing.memo or Memo()).billing() as bill:
        domain = Domain(problem, mesh, method.p, sharing, threads, method.formulation.is_poly)
        found = vibrate(domain, method, count, mass_tau) if mass_tau else plain(domain, method)
    if not found.shapes:
        raise UndefinedError("there is no mode: every dof is held, or nothing has a mass")
    key = "richer", kind, count, domain.problem, domain.numbering
    richer = cache(
        lambda: domain.sharing.get(
            key, lambda: richer_spectrum(found, partial(plain, tolerance=_FOR_AN_ESTIMATE), count)
        )
    )
    with one_blas_thread():
        notes = [*_notes(found), *found.notes, *_left_out(kind, given, found)]
        notes += [*model_notes(domain), *doubts.unused_setting_notes(method)]
        if found.prestress:
            notes += hidden_by_symmetry(domain)
            notes += tripping_notes(found.prestress, found.eigenvalues[0])
        unchecked = Spectrum(0, 0, (), found, richer)
        notes += _locking_notes(found, unchecked)
    seconds = bill.seconds - found.seconds, found.seconds
    return Spectrum(*seconds, tuple(dict.fromkeys(notes)), found, richer)


def _notes(found: Found) -> list[str]:
    first, domain = found.prestress or found.shapes[0], found.shapes[0].domain
    notes = domain.sharing.get(
        ("notes", domain.problem.boundary_key),
        lambda: doubts.setup_notes(domain, first.system.constraints),
    )
    notes = [*notes, *doubts.solve_notes(first)]
    notes += doubts.round_off_notes(first.system.blocks, found.shapes[0].change)
    if any(doubts.support_notes(one.approximation, one.system) for one in found.shapes):
        notes.append(
            "a point support carries a force in some mode, and the eigenvalue then falls on and on "
            "as p grows; hold a stretch of the edge instead"
        )
    return notes


def _left_out(kind: str, given: Statement, found: Found) -> list[str]:
    if not given.operator.is_plate or given.has_exact:
        return []
    if kind == "buckling":
        note = "the data along z are left out: the factors are those on the data in the plane"
        return [note] * is_loaded(given, BENDING.own_components)
    if is_loaded(given, MEMBRANE.own_components):
        return ["the load in the plate's plane is left out: these are its modes with no prestress"]
    sizes = (np.abs(one.approximation.coefficients).max(axis=(0, 2)) for one in found.shapes)
    stretches = any(size[:2].max() > size[2] for size in sizes)
    return [doubts.PLANE_IS_ASSUMED] * (given.supports_hold_the_plane and stretches)


def _locking_notes(found: Found, spectrum: Spectrum) -> list[str]:
    system = found.shapes[0].system
    if by_rule := locking.notes_by_rule(system):
        return by_rule
    if risk := locking.risk_of(system):
        cause, cure = f"{risk[0]}, which can lock the element", f"raise p, or {risk[1]}"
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
        return list(richer_for(spectrum).notes) if not risk else []
    return [f"{cause}: against a richer solve, an eigenvalue is off by {worst:.0e}; {cure}"]


def _has_short_waves(found: Found) -> bool:
    if found.prestress is None or (found.shares < SPURIOUS_BELOW).any():
        return False
    return ShortestWaves(found.prestress.approximation, found.eigenvalues[-1]).do_not_fit()
