"""The notes on a solution: all that was dropped, guessed or is in doubt."""

import numpy as np

from vem.element.elements import Method
from vem.errors import SingularError
from vem.problem.formulas.fields import Field
from vem.solver.analysis.iterative_refinement import Change
from vem.solver.analysis.static import Static
from vem.solver.assembly.condensation import Block
from vem.solver.assembly.system import System
from vem.solver.boundary.constraints import Constraints
from vem.solver.checks.cuts import cut_notes
from vem.solver.checks.dirichlet_notes import clashes, unresolved_values
from vem.solver.checks.narrow_features import narrow_features
from vem.solver.checks.overlaps import overlap_notes
from vem.solver.checks.stokes_form import form_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# Relative round-off errors of the solution above which it is doubted, and refused.
_DOUBTFUL, _MEANINGLESS = 1e-6, 0.1
# Derivatives of high degree magnify the round-off in the points about a hundred times.
_COARSE_COORDINATES = 1e-8
TOL_IS_NO_ACCURACY = (
    "tol is no accuracy, but multiplies the tolerance of the rank test of V1 to V6; to ask for an "
    "accuracy, give accuracy to vem.adapt or to a study"
)
PLANE_IS_ASSUMED = (
    "nothing is given in the plate's plane, so its supports are taken to hold u and v too, which "
    "changes this result; say what holds them, with dirichlet or point_supports"
)


def setup_notes(domain: Domain, data: Constraints) -> list[str]:
    """Those that hold for every p and formulation."""
    return [
        *domain.problem.notes,
        *cut_notes(domain),
        *overlap_notes(domain),
        *clashes(data.dirichlet),
        *form_notes(domain, data.dirichlet),
        *_offset_notes(domain),
        *_point_load_notes(domain),
        *_plane_notes(domain),
    ]


def solve_notes(static: Static, with_rough_data: bool = True) -> list[str]:
    """`with_rough_data` is false where an estimate has shown that those do no harm."""
    system = static.system
    return [
        *support_notes(static.approximation, system),
        *(unresolved_values(system.constraints.dirichlet) if with_rough_data else []),
        *system.constraints.doubts,
        *system.edges.notes,
        *(quadrature_notes(system.domain, system.rough) if with_rough_data else []),
        *round_off_notes(system.blocks, static.change),
    ]


def unused_setting_notes(method: Method) -> list[str]:
    """A study sets aside what a formulation ignores, so these reach only a direct call."""
    name = method.formulation.name
    if method.formulation.stabilization is None and method.tau != 1:
        return [f"tau = {method.tau:g} has no effect, since {name} has no stabilization"]
    if method.formulation.stabilization is not None and method.tol != 1:
        return [f"tol = {method.tol:g} has no effect on {name}; {TOL_IS_NO_ACCURACY}"]
    return []


def _point_load_notes(domain: Domain) -> list[str]:
    if not any(any(load.values.values()) for load in domain.point_loads):
        return []
    return [
        "the energy is unbounded under a point load: the solution at that point, its derivatives "
        "near it and the energy grow as p does, and energy errors mean little; reactions "
        "balance it, and values a few cells away are accurate"
    ]


def _plane_notes(domain: Domain) -> list[str]:
    """Only where stretching and bending are coupled can it matter."""
    problem = domain.problem
    if not problem.supports_hold_the_plane:
        return []
    offsets = [entry.values[1] for entry in problem.given("stringers")]
    is_offset = any(isinstance(offset, Field) and not offset.is_zero for offset in offsets)
    return [PLANE_IS_ASSUMED] * (is_offset or any(len(one.parts) == 1 for one in domain.physics))


def support_notes(approximation: Approximation, system: System) -> list[str]:
    """A point can stop a rigid motion, but it can carry no force."""
    domain, forces = approximation.domain, approximation.forces
    if not domain.point_supports or forces is None:
        return []
    loads = np.abs(system.edges.load).sum() + sum(np.abs(b.load).sum() for b in system.blocks)
    size = max(loads, np.abs(forces[:, 2]).sum())
    is_alone = ~system.constraints.on_sides[forces[:, 0].astype(int)] & (forces[:, 1] < 0)
    carried = np.abs(forces[is_alone, 2]).max(initial=0)
    stiffness = max(np.abs(block.matrices).max() for block in system.blocks)
    noise = 1e-11 * stiffness * np.abs(approximation.coefficients).max()
    if carried <= max(1e-5 * size, noise):
        return []
    return [
        f"a point support carries a force of {carried:.3g}, and the energy is unbounded under it: "
        "the body sinks further about that point as p grows; hold a stretch of the edge instead"
    ]


def _offset_notes(domain: Domain) -> list[str]:
    geometry = domain.geometry
    distance = np.abs(geometry.points).max()
    if distance < 100 * geometry.extent:
        return []
    grain = np.finfo(float).eps * distance / (geometry.areas / geometry.diameters).min()
    if grain < _COARSE_COORDINATES:
        return []
    return [
        f"the mesh lies so far from the origin that a point is placed only to {grain:.0e} of a "
        "cell's width, which limits the accuracy of formulas in x and y; move it nearer"
    ]


def quadrature_notes(domain: Domain, rough: list[str]) -> list[str]:
    narrow = domain.sharing.get(("narrow", domain.problem), lambda: narrow_features(domain))
    return [
        f"quadrature does not resolve {name}, which is not smooth enough in some cell"
        for name in rough
    ] + [
        f"quadrature does not resolve {name}, which has a narrow feature {where}; refine the "
        "mesh there"
        for name, (where, _) in narrow.items()
        if name not in rough
    ]


def round_off_notes(blocks: list[Block], change: Change) -> list[str]:
    """A solution that round-off has made meaningless is refused."""
    worst = max(blocks, key=lambda block: block.round_off.max())
    cell, in_cell = worst.cells[worst.round_off.argmax()], worst.round_off.max()
    too_stiff = f"cell {cell} is so thin, or tau so large, that round-off"
    if not in_cell < 1:
        raise SingularError(f"{too_stiff} leaves no digit of its matrix")
    if not change.of_values < _MEANINGLESS:
        raise SingularError(
            "the stiffness matrix is singular to working precision: round-off leaves too few "
            "digits of the solution, as with very slender bodies and extreme materials"
        )
    if not change.is_measured and in_cell > max(_DOUBTFUL, change.of_values):
        return [f"{too_stiff} may change the solution by {in_cell:.0e} or more"]
    if max(change.of_values, change.of_derivatives) <= _DOUBTFUL:
        return []
    derivatives = f", and its derivatives by about {change.of_derivatives:.0e}"
    figure = ("about {:.0e}" if change.is_measured else "{:.0e} or more").format(change.of_values)
    return [
        f"the matrix is so ill-conditioned that round-off changes the solution by {figure}"
        + derivatives * (change.of_derivatives > 3 * change.of_values)
    ]
