"""How far a plate's linear answer is from the true one. Above 5% it is refused."""

from dataclasses import dataclass, replace

import numpy as np

from vem.element.method import default_method
from vem.errors import NonlinearError, StableError
from vem.problem.formulas.fields import Field
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import ZERO, AtPoint
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.bowing import deflection_in_thicknesses
from vem.solver.analysis.buckling import Prestressed
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.preload import can_turn
from vem.solver.analysis.static import Static, solve_static
from vem.solver.analysis.sway import Sway
from vem.solver.assembly.system import boundary_of
from vem.solver.checks.plates.shallow import (
    LIMITS,
    error_of_the_shape,
    largest_rotation,
    nonlinear_change,
)
from vem.solver.checks.plates.stretching import stretching
from vem.solver.dofs.domain import Domain
from vem.solver.stability.amplification import amplification
from vem.solver.stability.modes import modes_of_the_section
from vem.solver.stability.wrinkling import factor_to_wrinkle


@dataclass(frozen=True)
class _Settings:
    refused: float = 0.05
    # Supports that say nothing of the plane are commonly taken to slide, so holding gets this much.
    refused_if_it_may_slide: float = 0.12
    # Below this share, the stretching is bounded without a solve.
    negligible: float = 1e-4
    # Up to this deflection in thicknesses, stretching hardly changes a bent plate's shape.
    slight: float = 0.3
    # The factor is needed to two digits, which a low degree gives on all but a coarse mesh.
    cells_of_a_fine_mesh: int = 64
    degree_if_fine: int = 3
    degree_if_coarse: int = 5
    more_if_spurious: tuple[int, ...] = (0, 2, 4)
    round_off: float = 1e-4


SETTINGS = _Settings()

_FOLLOW = "follow the nonlinear path, with vem.follow or analysis: nonlinear"


def error_of_the_theory(static: Static, given: Domain) -> float:
    """Return the relative error that a plate's linear, shallow theory leaves, or refuse.

    `given` is the solution's own domain, or the one that it was refined from.
    """
    problem = static.domain.problem
    if not problem.operator.is_plate:
        return 0
    of_the_shape = error_of_the_shape(given)
    if problem.is_linear:
        return of_the_shape
    if can_turn(static.system):
        given = _held(given)
    within_the_plane = _error_within_the_plane(static, given)
    if (factor := factor_to_wrinkle(static.approximation, below=1)) < 1:
        raise _too_large(f"a face of the sandwich wrinkles at {factor:.3g} times it")
    share, cause = _error_of_the_deflection(static, given)
    if share > SETTINGS.refused:
        if not _holds_if_it_slides(given):
            raise _too_large(cause)
        if share > SETTINGS.refused_if_it_may_slide:
            raise _too_large(
                f"nothing is given in the plate's plane, and if its supports hold it, {cause}",
                f"if they slide, give free_body: true; if they hold, give dirichlet and {_FOLLOW}",
            )
    return max(share, within_the_plane) + of_the_shape


def _held(free: Domain) -> Domain:
    """Return it with supports at the fewest vertices that hold it. They bear no linear load."""
    numbering = free.numbering
    pins = []
    for dof in boundary_of(free).constraints.pins.tolist():
        node, held = divmod(dof, numbering.n_components)
        values = (ZERO if n == held else None for n in range(numbering.n_components))
        at = Field("a pin", numbering.points[node].tolist())
        pins.append(AtPoint("a pin", at, tuple(values)))
    problem = free.problem
    return free.at_degree(
        free.degrees.of_cells,
        replace(problem, point_supports=(*problem.point_supports, *pins)),
    )


def _too_large(cause: str, cure: str = _FOLLOW) -> NonlinearError:
    return NonlinearError(
        f"the load is too large for linear theory: {cause}; {cure}; or for the linear answer, give "
        "the problem theory: linear"
    )


def _has_forces_in_its_plane(static: Static) -> bool:
    problem = static.domain.problem
    return static.system.is_coupled or is_loaded(problem, Component.IN_PLANE)


def _error_within_the_plane(static: Static, given: Domain) -> float:
    """Refuse forces in the plane that buckle the plate, or make it sway."""
    if not _has_forces_in_its_plane(static):
        return 0
    forces = GeometricStiffness(static)
    if forces.is_compressed:
        key = "buckles", given.problem
        factor = given.sharing.get(key, lambda: _buckling_factor(given))
        if factor < 1:
            raise _too_large(f"the plate buckles at {factor:.3g} times it")
    if not is_loaded(static.domain.problem, Component.IN_PLANE):
        return 0
    system = static.system
    if not system.is_coupled:
        system = system.only(Component.IN_PLANE)
    share = amplification(static, Sway(system, system.inverse(), forces))
    if share > SETTINGS.refused:
        raise _too_large(
            f"the forces in the plate's plane change its motion in that plane by {share:.0%}",
            "follow it as a plane solid",
        )
    return share


def _holds_if_it_slides(given: Domain) -> bool:
    """Whether linear theory holds for a flat plate that says nothing of its plane, if it is free.

    Its linear answer is the same either way, and its error is that of the held plate.
    """
    problem = given.problem
    if problem.is_curved or not problem.supports_hold_the_plane:
        return False
    p = _degree_for(given)
    free = replace(problem, plane_is_assumed=False, free_body=True)
    sharing = given.sharing.without_memo()
    domain = Domain(free, given.mesh, p, sharing, given.threads)
    static = solve_static(domain, default_method(p))
    return _error_of_the_deflection(static, domain)[0] <= SETTINGS.refused


def _error_of_the_deflection(static: Static, given: Domain) -> tuple[float, str]:
    """Return it, with its cause in words."""
    if not _is_bent(static):
        return 0, ""
    rotation = largest_rotation(static.approximation)
    if rotation > LIMITS.slope:
        return np.inf, f"the plate turns by up to {rotation:.2g} radians"
    # An elastica's deflection is off by about a quarter of the square of its rotation.
    of_turning = rotation**2 / 4
    is_slight = deflection_in_thicknesses(static.approximation) < SETTINGS.slight
    if is_slight and not _has_forces_in_its_plane(static):
        share = stretching(static, SETTINGS.negligible) + of_turning
        if share < SETTINGS.refused / 2:
            return share, ""
    key = "theory", given.problem, given.numbering
    share, ratio = given.sharing.get(
        key, lambda: nonlinear_change(given, _degree_for(given))
    )
    if share == np.inf:
        return share, "there is no stable state near the linear one"
    return share + of_turning, (
        f"a nonlinear analysis changes its deflection by {share:.1%}, and the largest is roughly "
        f"{ratio:.3g} times the linear one"
    )


def _is_bent(static: Static) -> bool:
    """By more than round-off, or than a rigid motion."""
    solution = static.approximation
    curvature = np.abs(solution.slopes[:, Strain.CURVATURE]).max()
    motion = np.abs(solution.coefficients[:, Component.TRANSLATION]).max()
    return bool(curvature * static.domain.geometry.extent**2 > 1e-9 * motion)


def _degree_for(given: Domain) -> int:
    if given.mesh.n_cells > SETTINGS.cells_of_a_fine_mesh:
        return SETTINGS.degree_if_fine
    return max(SETTINGS.degree_if_coarse, int(given.degrees.of_cells.min()))


def _buckling_factor(given: Domain) -> float:
    """Return the first one on all the loads and the preload. It is infinite if there is none."""
    whole = replace(given.problem, has_preload=False)
    for p in (_degree_for(given) + more for more in SETTINGS.more_if_spurious):
        domain = Domain(
            whole, given.mesh, p, given.sharing.without_memo(), given.threads
        )
        with domain.one_memo():
            plate = Prestressed(domain, default_method(p), SETTINGS.round_off)
            try:
                found = modes_of_the_section(plate, 1)
            except StableError:
                return np.inf
        if found.eigenvalues[0] >= 1 or not found.is_spurious[0]:
            return float(found.eigenvalues[0])
    raise _too_large(
        "the plate may buckle under it, in waves that are too short for its cells",
        "refine the mesh",
    )
