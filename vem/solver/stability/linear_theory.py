"""How far a plate's linear answer is from the true one. Above 5% it is refused."""

from dataclasses import dataclass, replace

import numpy as np

from vem.element.method import default_method
from vem.errors import NonlinearError, VemError
from vem.problem.model.load_cases import is_loaded, prestressed
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.static import Static, solve_static
from vem.solver.checks.plates.shallow import LIMITS, change_of_a_shell, steepest_slope
from vem.solver.checks.plates.stretching import SecondOrder
from vem.solver.dofs.domain import Domain
from vem.solver.stability.modes import buckling_modes


@dataclass(frozen=True)
class _Settings:
    refused: float = 0.05
    # Below this share, the stretching is bounded without a solve.
    negligible: float = 1e-4
    # The factor is needed to two digits, which a low degree gives on all but a coarse mesh.
    cells_of_a_fine_mesh: int = 64
    degree_if_fine: int = 3
    degree_if_coarse: int = 5
    round_off: float = 1e-4


SETTINGS = _Settings()

TWO_WAYS = (
    "follow the nonlinear path, with vem.follow or analysis: nonlinear; or for the linear answer, "
    "give the problem theory: linear"
)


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

    def nonlinear_change() -> float:
        key = "theory", given.problem, given.numbering
        return given.sharing.get(
            key, lambda: change_of_a_shell(given, _degree_for(given))
        )

    if problem.is_curved:
        share = nonlinear_change()
        cause = "the panel is curved, and " + (
            f"a nonlinear analysis changes its deflection by {share:.0%}"
            if np.isfinite(share)
            else "it has no stable state near the linear one"
        )
    else:
        share, cause = _of_a_flat_plate(static, given)
        # Near the limit, one mode of deflection is too rough a guide.
        is_near = SETTINGS.refused / 2 < share < 2 * SETTINGS.refused
        if is_near and (change := nonlinear_change()):
            share = change
            cause = f"a nonlinear analysis changes the deflection by {change:.1%}"
    if share > SETTINGS.refused and not _holds_if_it_slides(given):
        raise NonlinearError(
            f"the load is too large for linear theory: {cause}; {TWO_WAYS}"
        )
    return share + of_the_shape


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
    share, _ = _of_a_flat_plate(solve_static(domain, default_method(p)), domain)
    return share <= SETTINGS.refused


def _of_a_flat_plate(static: Static, given: Domain) -> tuple[float, str]:
    terms = SecondOrder(static)
    is_bent = _is_bent(static)
    is_squeezed = terms.is_compressed and is_loaded(given.problem, Component.IN_PLANE)
    # Bending compresses a blade or a sandwich's face, which may buckle by itself.
    with_data_along_z = is_bent and bool(
        static.domain.flaps or given.problem.has_a_core
    )
    if is_squeezed or with_data_along_z:
        factor = given.sharing.get(
            ("buckles", given.problem, with_data_along_z),
            lambda: _buckling_factor(given, with_data_along_z),
        )
        if factor < 1:
            return np.inf, f"the plate buckles at {factor:.3g} times it"
    if not is_bent or terms.bending <= 0:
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


def _buckling_factor(given: Domain, with_data_along_z: bool) -> float:
    """Infinite if there is none, or none that means anything."""
    p = _degree_for(given)
    sharing = given.sharing.without_memo()
    # Here the factor is on all the loads.
    whole = replace(given.problem, has_preload=False)
    problem = whole if with_data_along_z else prestressed(whole)
    domain = Domain(problem, given.mesh, p, sharing, given.threads)
    try:
        found = buckling_modes(domain, default_method(p), 1, SETTINGS.round_off)
    except VemError:
        # It is in tension, or nothing holds it out of its plane.
        return np.inf
    return np.inf if found.is_spurious[0] else float(found.eigenvalues[0])
