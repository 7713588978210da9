"""Cases whose error may be far above the best that their degree allows."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.element.extremes import Extremes
from vem.element.formulations import DEFAULT_FORMULATION
from vem.element.method import Method
from vem.solver.accuracy.decay import thermal_energy
from vem.solver.accuracy.norms import Yardstick
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES, two_degrees_more
from vem.solver.analysis.static import Static
from vem.solver.assembly.system import System
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Limits:
    """config/locking.yaml measures the first four, and tests/extremes.py the rest."""

    # Bulk over shear modulus at ν = 0.45 in plane strain. Up to there no error doubles.
    nearly_incompressible: float = 10.001
    largest_tau: float = 3.0
    # The thinness of a cell about twice as wide as the plate is thick.
    thin_plate: float = 20.0
    # The share of the cells that must be of a kind which locks.
    many_cells: float = 0.25
    # Past one of these, a case is checked against a richer solve.
    aspect_ratio: float = 30.0
    aspect_ratio_in_bending: float = 10.0
    anisotropy: float = 300.0
    aspect_ratio_times_root_of_anisotropy: float = 60.0
    contrast: float = 1e3
    contrast_if_incompressible: float = 1.1
    # It gets a note if its error is so many times the best, or is hopeless, and is not round-off.
    times_the_best: float = 5.0
    hopeless: float = 0.3
    # A heated body with less than this share of its thermal energy in its motion is held all round.
    at_rest: float = 1e-12
    round_off: float = 1e-7
    # Squeezed rubber needs this much.
    largest_tau_at_finite_strain: float = 8.0


LIMITS = _Limits()
_MEASURED = {"S1", "S2", "S3", "S4", "S5", "V1", "V2", "V3", "V4", "V5", "V6"}


class Risk(NamedTuple):
    """What makes a case worth a check, and what would help."""

    cause: str
    cure: str


def _why_it_locks(domain: Domain, method: Method) -> str:
    """In a nearly incompressible solid."""
    formulation = method.formulation
    if formulation.base_name not in _MEASURED:
        return f"{formulation.name} may lock"
    if formulation.stabilization and domain.problem.paper_scaling:
        return "with scaling: paper the stabilization locks"
    if formulation.space == "enlarged":
        return f"{formulation.name} locks, at any p"
    is_augmented = formulation.space == "augmented"
    if (reason := _too_few_dofs(domain, is_augmented)) or is_augmented:
        return reason
    if formulation.base_name != "S3" or formulation.by_mean:
        return f"{formulation.name} is so stiff that it locks in part, in the stresses above all"
    return (
        f"tau = {method.tau:g} locks in part" if method.tau > LIMITS.largest_tau else ""
    )


def _why_it_locks_at_finite_strain(domain: Domain, method: Method) -> str:
    """That element projects the pressure, and sizes each stabilization by the shear modulus."""
    if method.formulation.base_name not in _MEASURED:
        return f"{method.formulation.name} may lock"
    if reason := _too_few_dofs(domain):
        return reason
    if (
        method.formulation.stabilization
        and method.tau > LIMITS.largest_tau_at_finite_strain
    ):
        return f"tau = {method.tau:g} locks in part"
    return ""


def _too_few_dofs(domain: Domain, has_more_inside: bool = False) -> str:
    n_edges = domain.geometry.loops.sizes
    p = domain.degrees.of_cells
    if ((p == 1) & (n_edges <= 4)).mean() > LIMITS.many_cells:
        return "p = 1 locks on triangles and quadrilaterals"
    if not has_more_inside and ((p <= 3) & (n_edges == 3)).mean() > LIMITS.many_cells:
        return f"p = {p[n_edges == 3].min()} locks in part on triangles"
    return ""


def _why_a_plate_locks(domain: Domain, method: Method) -> str:
    if (domain.degrees.of_cells == 1).mean() > LIMITS.many_cells:
        return "p = 1 locks, wholly or in part"
    if method.formulation.stabilization and method.tau > LIMITS.largest_tau:
        return f"tau = {method.tau:g} locks in part"
    return ""


def _extremes(system: System) -> Extremes:
    return Extremes.of_all([block.extremes for block in system.blocks])


def notes_by_rule(system: System, is_at_finite_strain: bool = False) -> list[str]:
    why = _why_it_locks_at_finite_strain if is_at_finite_strain else _why_it_locks
    extremes = _extremes(system)
    is_incompressible = extremes.incompressibility > LIMITS.nearly_incompressible
    if is_incompressible and (reason := why(system.domain, system.method)):
        return [
            f"the solid is nearly incompressible, and there {reason}; use {DEFAULT_FORMULATION} "
            "with p >= 2 (on triangles, p >= 4), and the default tau and scaling"
        ]
    is_thin = extremes.thinness > LIMITS.thin_plate
    if is_thin and (reason := _why_a_plate_locks(system.domain, system.method)):
        return [
            f"the plate is thin beside its cells, and there {reason}; use p >= 3 and tau = 1"
        ]
    return []


def risk_of(system: System) -> Risk | None:
    extremes = _extremes(system)
    aspect_ratio = extremes.aspect_ratio
    anisotropy = extremes.anisotropy
    can_bend = system.domain.operator.is_strain
    if aspect_ratio > (
        LIMITS.aspect_ratio_in_bending if can_bend else LIMITS.aspect_ratio
    ):
        cause = f"cells are up to {aspect_ratio:.0f} times as long as wide"
        return Risk(cause, "use shorter cells")
    is_incompressible = extremes.incompressibility > LIMITS.anisotropy
    most_contrast = (
        LIMITS.contrast_if_incompressible if is_incompressible else LIMITS.contrast
    )
    if extremes.contrast > most_contrast:
        cause = (
            f"the material varies by a factor of {extremes.contrast:.3g} within a cell"
        )
        return Risk(cause, "refine the mesh")
    together = aspect_ratio * np.sqrt(anisotropy)
    if (
        anisotropy > LIMITS.anisotropy
        or together > LIMITS.aspect_ratio_times_root_of_anisotropy
    ):
        cause = (
            f"the material is up to {anisotropy:.2g} times as stiff one way as another"
        )
        return Risk(cause, "align the cells' edges with its stiff direction")
    return None


def locking_notes(static: Static) -> list[str]:
    return notes_by_rule(static.system) or _measured_notes(static)


def _measured_notes(static: Static) -> list[str]:
    """Whether extreme cells or materials lock depends on the solution, so it is measured."""
    domain = static.domain
    risk = risk_of(static.system)
    if not risk:
        return []
    if static.system.energy(static.dofs) < LIMITS.at_rest * thermal_energy(domain):
        return []
    start = f"{risk.cause}, which can lock the element"
    reference = None
    against = "the exact solution"
    if not trusts_exact(domain):
        p = domain.degrees.of_cells
        degree = f"p + {EXTRA_DEGREES}" if np.ptp(p) else f"p = {p[0] + EXTRA_DEGREES}"
        against = f"a solve at {degree}"
        key = "richer", domain.problem, domain.numbering
        reference = domain.sharing.get(key, lambda: two_degrees_more(domain))
        if reference is None:
            return [f"{start}, and {against} to check it failed"]
    yardstick = Yardstick(domain, reference)
    error = yardstick.errors(static.approximation)["energy"]
    ratio = error / max(yardstick.best_error(), 1e-300)
    is_far_from_best = ratio > LIMITS.times_the_best
    is_hopeless = reference is not None and error > LIMITS.hopeless
    if error < LIMITS.round_off or not (is_far_from_best or is_hopeless):
        return []
    figure = f"{error:.0e}"
    if is_far_from_best and ratio < 1e9:
        figure += f", {ratio:.2g} times the best possible"
    return [
        f"{start}: against {against} its energy error is {figure}; raise p, or {risk.cure}"
    ]


def trusts_exact(domain: Domain) -> bool:
    return domain.problem.has_exact
