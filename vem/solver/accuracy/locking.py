"""Cases whose error may be far above the best that their degree allows."""

from functools import partial

import numpy as np

from vem.element.elements import Method
from vem.element.extremes import Extremes
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import UnsolvableError
from vem.solver.accuracy.norms import Yardstick
from vem.solver.analysis.static import Static, solve_static
from vem.solver.assembly.system import System
from vem.solver.checks.notes import round_off_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain, Sharing

# Bulk over shear modulus at ν = 0.45 in plane strain. Up to there no error doubles.
_NEARLY_INCOMPRESSIBLE = 10.001
_MEASURED = {*(f"S{i}" for i in range(1, 6)), *(f"V{i}" for i in range(1, 7))}
_LARGEST_TAU = 3.0
# The thinness of a cell about twice as wide as the plate is thick.
_THIN_PLATE = 20.0
# Past one of these, a case is checked against a richer solve.
_THIN_IN_BENDING, _THIN, _ANISOTROPIC, _BOTH = 10.0, 30.0, 300.0, 60.0
_STEEP, _SLIGHT = 1e3, 1.1
_TIMES_THE_BEST, _HOPELESS, _ROUND_OFF = 5.0, 0.3, 1e-7


def _why_it_locks(domain: Domain, method: Method) -> str:
    """What config/locking.yaml measures, as a rule."""
    formulation, sizes = method.formulation, domain.geometry.loops.sizes
    p = domain.degrees.of_cells
    if formulation.base_name not in _MEASURED:
        return f"{formulation.name} may lock"
    if formulation.stabilization and domain.problem.paper_scaling:
        return "with scaling: paper the stabilization locks"
    if formulation.space == "enlarged":
        return f"{formulation.name} locks, at any p"
    if ((p == 1) & (sizes <= 4)).mean() > 0.25:
        return "p = 1 locks on triangles and quadrilaterals"
    if formulation.space == "augmented":
        return ""
    if ((p <= 3) & (sizes == 3)).mean() > 0.25:
        return f"p = {p[sizes == 3].min()} locks in part on triangles"
    if formulation.base_name != "S3" or formulation.by_mean:
        return f"{formulation.name} is so stiff that it locks in part, in the stresses above all"
    return f"tau = {method.tau:g} locks in part" if method.tau > _LARGEST_TAU else ""


def _incompressibility_notes(domain: Domain, method: Method, extremes: Extremes) -> list[str]:
    if extremes.incompressibility <= _NEARLY_INCOMPRESSIBLE:
        return []
    if not (reason := _why_it_locks(domain, method)):
        return []
    return [
        f"the solid is nearly incompressible, and there {reason}; use {DEFAULT_FORMULATION} with "
        "p >= 2 (on triangles, p >= 4), and the default tau and scaling"
    ]


def _plate_notes(domain: Domain, method: Method, extremes: Extremes) -> list[str]:
    if extremes.thinness <= _THIN_PLATE:
        return []
    if (domain.degrees.of_cells == 1).mean() > 0.25:
        reason = "p = 1 locks, wholly or in part"
    elif method.formulation.stabilization and method.tau > _LARGEST_TAU:
        reason = f"tau = {method.tau:g} locks in part"
    else:
        return []
    return [f"the plate is thin beside its cells, and there {reason}; use p >= 3 and tau = 1"]


def _extremes(system: System) -> Extremes:
    return Extremes.of_all([block.extremes for block in system.blocks])


def notes_by_rule(system: System) -> list[str]:
    case = system.domain, system.method, _extremes(system)
    return _incompressibility_notes(*case) or _plate_notes(*case)


def risk_of(system: System) -> tuple[str, str] | None:
    """What makes the case worth a check, and what would help."""
    domain, extremes = system.domain, _extremes(system)
    aspect, anisotropy = extremes.aspect_ratio, extremes.anisotropy
    thin = f"cells are up to {aspect:.0f} times as long as wide", "use shorter cells"
    anisotropic = (
        f"the material is up to {anisotropy:.2g} times as stiff one way as another",
        "align the cells' edges with its stiff direction",
    )
    if aspect > (_THIN_IN_BENDING if domain.operator.is_strain else _THIN):
        return thin
    if extremes.contrast > (_SLIGHT if extremes.incompressibility > _ANISOTROPIC else _STEEP):
        cause = f"the material varies by a factor of {extremes.contrast:.3g} within a cell"
        return cause, "refine the mesh"
    return (
        anisotropic if anisotropy > _ANISOTROPIC or aspect * np.sqrt(anisotropy) > _BOTH else None
    )


def locking_notes(static: Static) -> list[str]:
    return notes_by_rule(static.system) or _measured_notes(static)


def _richer(domain: Domain) -> Approximation:
    method = Method(find_formulation(DEFAULT_FORMULATION), domain.degrees.of_cells + 2, 1, 1, 1)
    richer = partial(Domain, domain.problem, domain.mesh, method.p, Sharing(), domain.threads)
    static = solve_static(richer, method, None)
    round_off_notes(static.system.blocks, static.change)
    return static.approximation


def _measured_notes(static: Static) -> list[str]:
    """Whether extreme cells or materials lock depends on the solution, so it is measured."""
    domain = static.domain
    if not (risk := risk_of(static.system)):
        return []
    cause, cure = risk
    reference, against = None, "the exact solution"
    if not trusts_exact(domain):
        p = domain.degrees.of_cells
        against = "a solve at " + ("p + 2" if np.ptp(p) else f"p = {p[0] + 2}")
        try:
            key = "richer", domain.problem, domain.numbering
            reference = domain.sharing.get(key, partial(_richer, domain))
        except UnsolvableError:
            return [f"{cause}, which can lock the element, and {against} to check it failed"]
    yardstick = Yardstick(domain, reference)
    error = yardstick.errors(static.approximation)["energy"]
    ratio = error / max(yardstick.best_error(), 1e-300)
    is_hopeless = reference is not None and error > _HOPELESS
    if error < _ROUND_OFF or not (ratio > _TIMES_THE_BEST or is_hopeless):
        return []
    times = f", {ratio:.2g} times the best possible" * (_TIMES_THE_BEST < ratio < 1e9)
    return [
        f"{cause}, which can lock the element: against {against} its energy error is "
        f"{error:.0e}{times}; raise p, or {cure}"
    ]


def trusts_exact(domain: Domain) -> bool:
    return domain.problem.has_exact
