"""Whether a plate's static load is small enough for the linear theory that solved it."""

import numpy as np

from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import VemError
from vem.problem.model.load_cases import is_loaded, prestressed
from vem.problem.physics.operators import MEMBRANE
from vem.solver.analysis.buckling import buckle
from vem.solver.analysis.eigenmodes import SPURIOUS_BELOW
from vem.solver.analysis.static import Static
from vem.solver.checks.plates.stretching import SecondOrder
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain, Sharing

# The share by which a neglected term must change the deflection to get a message.
_MATTERS = 0.05
# Below this factor, the load magnifies an imperfection more than five times.
_NEAR_BUCKLING = 1.25
# In radians. Its cosine is 0.96.
_LARGE_ROTATION = 0.3
# The factor is needed to two digits, which a low degree gives on all but a coarse mesh.
_FINE_MESH, _DEGREE_IF_FINE, _DEGREE_IF_COARSE = 64, 3, 5
_ROUND_OFF = 1e-4


def linear_theory_notes(static: Static, given: Domain) -> list[str]:
    """`given` is the solution's own domain, or the one that it was refined from."""
    problem = static.domain.problem
    # An exact solution is one of the linear equations.
    if not problem.operator.is_plate or problem.has_exact:
        return []
    terms, notes = SecondOrder(static), tripping_notes(static)
    is_loaded_in_plane = is_loaded(problem, MEMBRANE.own_components)
    factor = np.inf
    if terms.is_compressed and is_loaded_in_plane:
        factor = given.sharing.get(("buckles", given.problem), lambda: _buckling_factor(given))
    is_bent = _is_bent(static)
    stiffening = terms.work_of_forces / terms.bending if is_bent and is_loaded_in_plane else 0
    if stiffening < 0:
        # The deflection is a trial shape, whose Rayleigh quotient bounds the factor.
        factor = min(factor, -1 / stiffening)
    if factor < _NEAR_BUCKLING:
        return [*notes, _buckling_note(factor)]
    if not is_bent:
        return notes
    if abs(stiffening) > _MATTERS:
        notes.append(_interaction_note(stiffening))
    if (share := terms.stretching(_MATTERS)) > _MATTERS:
        # The load is w + share·w³, where w is the true deflection over the linear one.
        true = np.roots([share, 0, 1, -1]).real.max()
        notes.append(
            "the deflection is large enough to stretch the plate, which linear theory leaves out; "
            f"the true deflection would be roughly {true:.2g} times this one"
        )
    elif terms.steepest > _LARGE_ROTATION:
        notes.append(
            f"the plate turns by up to {terms.steepest:.2g} radians, and linear theory takes its "
            "rotations to be small"
        )
    return notes


def _is_bent(static: Static) -> bool:
    """By more than round-off, or than a rigid motion."""
    solution, extent = static.approximation, static.domain.geometry.extent
    curvature = np.abs(solution.slopes[:, 3:6]).max()
    return bool(curvature * extent**2 > 1e-9 * np.abs(solution.coefficients[:, :3]).max())


def _buckling_factor(given: Domain) -> float:
    """Infinite if there is none, or none that means anything."""
    p = max(_DEGREE_IF_COARSE, int(given.degrees.of_cells.min()))
    if given.mesh.n_cells > _FINE_MESH:
        p = _DEGREE_IF_FINE
    domain = Domain(prestressed(given.problem), given.mesh, p, Sharing(), given.threads)
    method = Method(find_formulation(DEFAULT_FORMULATION), p, 1, 1, 1)
    try:
        found = buckle(domain, method, 1, _ROUND_OFF)
    except VemError:
        # It is in tension, or nothing holds it out of its plane.
        return np.inf
    return np.inf if found.shares[0] < SPURIOUS_BELOW else float(found.eigenvalues[0])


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
