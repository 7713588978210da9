"""Whether a plate's static load is small enough for the linear theory that solved it."""

from dataclasses import dataclass, replace

import numpy as np

from vem.element.method import default_method
from vem.errors import VemError
from vem.problem.model.load_cases import is_loaded, prestressed
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.analysis.buckling import buckle
from vem.solver.analysis.static import Static
from vem.solver.checks.plates.shallow import LIMITS, linear_shell_notes
from vem.solver.checks.plates.stretching import SecondOrder
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # The share by which a neglected term must change the deflection to get a message.
    matters: float = 0.05
    # Below this factor, the load magnifies an imperfection more than five times.
    near_buckling: float = 1.25
    # The factor is needed to two digits, which a low degree gives on all but a coarse mesh.
    cells_of_a_fine_mesh: int = 64
    degree_if_fine: int = 3
    degree_if_coarse: int = 5
    round_off: float = 1e-4


SETTINGS = _Settings()


def linear_theory_notes(static: Static, given: Domain) -> list[str]:
    """`given` is the solution's own domain, or the one that it was refined from."""
    problem = static.domain.problem
    # An exact solution is one of the linear equations.
    if not problem.operator.is_plate or problem.has_exact:
        return []
    notes = tripping_notes(static)
    if problem.is_curved:
        key = "curved", given.problem, given.numbering
        return notes + given.sharing.get(
            key, lambda: linear_shell_notes(given, _degree_for(given))
        )
    terms = SecondOrder(static)
    is_bent = _is_bent(static)
    factor = np.inf
    stiffening = 0.0
    if is_loaded(problem, Component.IN_PLANE):
        if terms.is_compressed:
            factor = given.sharing.get(
                ("buckles", given.problem), lambda: _buckling_factor(given)
            )
        if is_bent:
            stiffening = terms.work_of_forces / terms.bending
    if stiffening < 0:
        # The deflection is a trial shape, whose Rayleigh quotient bounds the factor.
        factor = min(factor, -1 / stiffening)
    if factor < SETTINGS.near_buckling:
        return [*notes, _buckling_note(factor)]
    if is_bent and static.domain.flaps:
        notes += _notes_on_bent_blades(given)
    if abs(stiffening) > SETTINGS.matters:
        notes.append(_interaction_note(stiffening))
    return notes + _deflection_notes(terms) if is_bent else notes


def _deflection_notes(terms: SecondOrder) -> list[str]:
    share = terms.stretching(SETTINGS.matters)
    if share > SETTINGS.matters:
        # The load is w + share·w³, where w is the true deflection over the linear one.
        true = np.roots([share, 0, 1, -1]).real.max()
        return [
            "the deflection is large enough to stretch the plate, which linear theory leaves out; "
            f"the true deflection would be roughly {true:.2g} times this one"
        ]
    if terms.steepest > LIMITS.slope:
        return [
            f"the plate turns by up to {terms.steepest:.2g} radians, and linear theory takes its "
            "rotations to be small"
        ]
    return []


def _is_bent(static: Static) -> bool:
    """By more than round-off, or than a rigid motion."""
    solution = static.approximation
    curvature = np.abs(solution.slopes[:, Strain.CURVATURE]).max()
    motion = np.abs(solution.coefficients[:, Component.TRANSLATION]).max()
    return bool(curvature * static.domain.geometry.extent**2 > 1e-9 * motion)


def _notes_on_bent_blades(given: Domain) -> list[str]:
    factor = given.sharing.get(
        ("trips", given.problem),
        lambda: _buckling_factor(given, with_data_along_z=True),
    )
    if factor >= SETTINGS.near_buckling:
        return []
    return [
        f"the bending compresses a blade or the skin, which buckles at {factor:.3g} times the "
        "load; linear theory leaves that out"
    ]


def _degree_for(given: Domain) -> int:
    if given.mesh.n_cells > SETTINGS.cells_of_a_fine_mesh:
        return SETTINGS.degree_if_fine
    return max(SETTINGS.degree_if_coarse, int(given.degrees.of_cells.min()))


def _buckling_factor(given: Domain, with_data_along_z: bool = False) -> float:
    """Infinite if there is none, or none that means anything."""
    p = _degree_for(given)
    sharing = given.sharing.without_memo()
    # Here the factor is on all the loads.
    whole = replace(given.problem, has_preload=False)
    problem = whole if with_data_along_z else prestressed(whole)
    domain = Domain(problem, given.mesh, p, sharing, given.threads)
    try:
        found = buckle(domain, default_method(p), 1, SETTINGS.round_off)
    except VemError:
        # It is in tension, or nothing holds it out of its plane.
        return np.inf
    return np.inf if found.is_spurious[0] else float(found.eigenvalues[0])


def _buckling_note(factor: float) -> str:
    if factor < 1:
        return (
            f"the load in the plate's plane is past buckling, which begins at {factor:.3g} times "
            "it; this linear solution is not the state that the plate would take"
        )
    return (
        f"the load in the plate's plane is near buckling, which begins at {factor:.3g} times it; "
        f"it would magnify a deflection or an imperfection up to {factor / (factor - 1):.2g} "
        "times, which linear theory leaves out"
    )


def _interaction_note(share: float) -> str:
    force = "tension" if share > 0 else "compression"
    return (
        f"the {force} in the plate's plane acts on its deflection, which linear theory leaves out; "
        f"the true deflection would be roughly {1 / (1 + share):.3g} times this one"
    )
