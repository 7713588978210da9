"""The doubts about a nonlinear analysis: those on its model, and those on one of its states."""

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.plurals import counted
from vem.problem.model.load_cases import is_loaded
from vem.problem.physics.hyperelastic import area_change
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.families import check_families
from vem.solver.analysis.static import Static
from vem.solver.checks.notes import PLANE_IS_ASSUMED, point_support_notes
from vem.solver.checks.plates.tripping import tripping_notes
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.terms.solid_cells import SolidCells

# A change of the area by this share changes a sheet's thickness by about as much.
_THINNING = 0.02
# With this share of the energy unseen, the force on a bonded rubber pad was about 10% too low.
_HOURGLASSING = 0.05
_ROUND_OFF = 1e-6


def check_can_be_followed(domain: Domain) -> None:
    """Refuse a plate whose path depends on what it leaves unsaid."""
    problem = domain.problem
    if problem.supports_hold_the_plane:
        raise VemError(PLANE_IS_ASSUMED)
    if problem.is_curved or is_loaded(problem, Component.IN_PLANE):
        check_families(domain)


def equation_notes(equations: Equations) -> list[str]:
    notes = []
    if not equations.is_conservative:
        notes.append(
            "the pressure has no potential, as it varies or ends at a point that is free to move, "
            "so the body could flutter; the count of negative eigenvalues does not see that"
        )
    return notes


def round_off_notes(error: float) -> list[str]:
    """The `error` is that of one solve. The critical factors of columns had 100 times as much."""
    if error <= _ROUND_OFF:
        return []
    return [
        f"the body is so slender or stiff that round-off changes the path by {error:.0e} or more, "
        "and a critical point may be spurious; model a thin strip as a plate"
    ]


def unstable_note(count: int) -> str:
    return (
        f"this state is unstable, with {counted(count, 'negative eigenvalue')}; a real body would "
        "not stay in it"
    )


def state_notes(equations: Equations, state: Static, point: Array) -> list[str]:
    notes = point_support_notes(state)
    if state.domain.operator.is_plate:
        return [*notes, *tripping_notes(state)]
    return [
        *notes,
        *_hourglass_notes(equations, point),
        *_material_notes(equations, state),
    ]


def _hourglass_notes(equations: Equations, point: Array) -> list[str]:
    solids = [cells for cells in equations.cells if isinstance(cells, SolidCells)]
    unseen = sum(cells.unseen_energy(point[cells.dofs]) for cells in solids)
    if unseen <= _HOURGLASSING * abs(equations.energy(point)):
        return []
    return [
        "the cells give way in shapes that their polynomials do not show, so the body is too soft, "
        "and a critical point may be spurious; use S3-VC, with a larger tau or with smaller cells"
    ]


def _material_notes(equations: Equations, state: Static) -> list[str]:
    """From each cell's mean gradient, in which a singular corner does not count."""
    deformation = state.approximation.deformation
    assert deformation is not None
    domain = state.domain
    notes = []
    for physics, cells in domain.by_region(np.arange(domain.mesh.n_cells)):
        law = physics.law
        gradient = deformation[cells, :4, 0].T.reshape(2, 2, -1)
        if not law.is_plane_stress or np.abs(area_change(gradient)).max() < _THINNING:
            continue
        if equations.has_a_pressure:
            notes.append(
                "in plane stress a pressure follows the edge, but acts on its first thickness, "
                "which has changed by some per cent"
            )
        if not law.is_isotropic:
            notes.append(
                "a ply or a stiffness does not say how the thickness changes, so the true stress "
                "is taken on the first thickness, though the area has changed by some per cent"
            )
    return notes
