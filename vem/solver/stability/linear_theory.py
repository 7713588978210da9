"""How far a plate's linear answer is from the true one. Above 5% it is refused."""

from dataclasses import dataclass, replace

import numpy as np

from vem.element.method import default_method
from vem.errors import NonlinearError, StableError
from vem.problem.formulas.fields import Field
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import ZERO, AtPoint
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.buckling import Prestressed
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.preload import can_turn
from vem.solver.analysis.static import Static, solve_static
from vem.solver.analysis.sway import Sway
from vem.solver.assembly.system import boundary_of
from vem.solver.checks.plates.shallow import LIMITS, change_of_a_shell, steepest_slope
from vem.solver.checks.plates.stretching import SecondOrder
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
    of_the_shape = steepest_slope(given) ** 2
    if problem.is_linear:
        return of_the_shape
    if can_turn(static.system):
        given = _held(given)

    def nonlinear_change() -> float:
        key = "theory", given.problem, given.numbering
        return given.sharing.get(
            key, lambda: change_of_a_shell(given, _degree_for(given))
        )

    terms = SecondOrder(static)
    _check_is_stable(static, given, terms)
    if problem.is_curved:
        share = nonlinear_change()
        cause = "the panel is curved, and " + (
            f"a nonlinear analysis changes its deflection by {share:.0%}"
            if np.isfinite(share)
            else "it has no stable state near the linear one"
        )
    else:
        share, cause = _of_a_flat_plate(static, terms)
        # Near the limit, one mode of deflection is too rough a guide.
        is_near = SETTINGS.refused / 2 < share < 2 * SETTINGS.refused
        if is_near and (change := nonlinear_change()):
            share = change
            cause = f"a nonlinear analysis changes the deflection by {change:.1%}"
    if share > SETTINGS.refused:
        if not _holds_if_it_slides(given):
            raise _too_large(cause)
        if share > SETTINGS.refused_if_it_may_slide:
            raise _too_large(
                f"nothing is given in the plate's plane, and if its supports hold it, {cause}",
                f"if they slide, give free_body: true; if they hold, give dirichlet and {_FOLLOW}",
            )
    return max(share, _error_within_the_plane(static)) + of_the_shape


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


def _check_is_stable(static: Static, given: Domain, terms: SecondOrder) -> None:
    if terms.is_compressed:
        key = "buckles", given.problem
        factor = given.sharing.get(key, lambda: _buckling_factor(given))
        if factor < 1:
            raise _too_large(f"the plate buckles at {factor:.3g} times it")
    if (factor := factor_to_wrinkle(static.approximation, below=1)) < 1:
        raise _too_large(f"a face of the sandwich wrinkles at {factor:.3g} times it")


def _error_within_the_plane(static: Static) -> float:
    if not is_loaded(static.domain.problem, Component.IN_PLANE):
        return 0
    system = static.system
    if not system.is_coupled:
        system = system.only(Component.IN_PLANE)
    share = amplification(
        static, Sway(system, system.inverse(), GeometricStiffness(static))
    )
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
    share, _ = _of_a_flat_plate(static, SecondOrder(static))
    return share <= SETTINGS.refused


def _of_a_flat_plate(static: Static, terms: SecondOrder) -> tuple[float, str]:
    if not _is_bent(static) or terms.bending <= 0:
        return 0, ""
    if terms.steepest > LIMITS.slope:
        return np.inf, f"the plate turns by up to {terms.steepest:.2g} radians"
    stiffening = terms.work_of_forces / terms.bending
    stretching = terms.stretching(SETTINGS.negligible)
    # The load is (1 + stiffening)·w + stretching·w³, where w is the true deflection over this one.
    roots = np.roots([stretching, 0, 1 + stiffening, -1])
    true = roots.real.max()
    if true <= 0:
        return np.inf, "the plate buckles under it"
    cause = "the deflection stretches the plate"
    if abs(stiffening) > stretching:
        force = "tension" if stiffening > 0 else "compression"
        cause = f"the {force} in the plate's plane acts on its deflection"
    # An elastica's deflection is off by about a quarter of the square of its rotation.
    share = abs(1 / true - 1) + terms.steepest**2 / 4
    return (
        share,
        f"{cause}, so the true deflection is roughly {true:.3g} times the linear one",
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
