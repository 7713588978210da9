"""The notes on a solution: all that was dropped, guessed or is in doubt."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import diagonals_of
from vem.element.method import Method
from vem.errors import SingularError, VemError
from vem.notes import Code, Note, refuse
from vem.solver.analysis.iterative_refinement import RoundOff
from vem.solver.analysis.static import Static
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.system import System, boundary_of
from vem.solver.checks.cuts import check_cuts
from vem.solver.checks.dirichlet_notes import clashes, unresolved_values
from vem.solver.checks.narrow_features import narrow_features
from vem.solver.checks.overlaps import check_overlaps
from vem.solver.checks.plates.model import check_plate
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Limits:
    # Relative round-off errors of the solution above which it is doubted, and refused.
    doubtful: float = 1e-6
    meaningless: float = 0.1
    # Derivatives of high degree magnify the round-off in the points about a hundred times.
    coarse_coordinates: float = 1e-8
    # A point support's force counts above both these shares: of the loads, and of stiffness times
    # motion, which is all that there is under a prescribed motion.
    of_the_loads: float = 1e-5
    of_the_motion: float = 1e-11


LIMITS = _Limits()
TOL_IS_NO_ACCURACY = (
    "tol is no accuracy, but multiplies the tolerance of the rank test of V1 to V6; to ask for an "
    "accuracy, give accuracy"
)
PLANE_IS_ASSUMED = (
    "nothing is given in the plate's plane, and this result depends on what holds it there; if its "
    "supports do, give dirichlet: {where: [0, 0]} on them, and if they slide, free_body: true"
)


def setup_notes(domain: Domain) -> list[str]:
    """Those that hold for every p and formulation."""

    def found() -> tuple[str, ...]:
        dirichlet = boundary_of(domain).constraints.dirichlet
        _check_plane(domain)
        check_cuts(domain)
        check_overlaps(domain)
        return (
            *domain.problem.notes,
            *clashes(dirichlet),
            *_offset_notes(domain),
            *_point_load_notes(domain),
        )

    problem = domain.problem
    check_plate(domain)
    return list(domain.recent(("notes", problem.boundary_key), found))


def dirichlet_notes(domain: Domain) -> list[str]:
    """On values that the nodes do not resolve."""
    dirichlet = boundary_of(domain).constraints.dirichlet
    key = "unresolved", domain.problem.boundary_key, domain.numbering
    return list(domain.recent(key, lambda: unresolved_values(dirichlet)))


def solve_notes(static: Static, with_rough_data: bool = True) -> list[str]:
    """`with_rough_data` is false where an estimate has shown that those do no harm."""
    return [
        *point_support_notes(static),
        *system_notes(static.system, with_rough_data),
        *round_off_notes(static),
    ]


def system_notes(system: System, with_rough_data: bool = True) -> list[str]:
    """Those that need no solution."""
    domain = system.domain
    notes = dirichlet_notes(domain) if with_rough_data else []
    notes += system.constraints.notes
    # Only now, since an accuracy first smooths the kinks of a mesh file's curves.
    refuse(notes, Code.POLYGON_FOR_A_CURVE)
    notes += system.edges.notes
    if with_rough_data:
        notes += quadrature_notes(domain, system.rough)
    return notes


def unused_setting_notes(method: Method) -> list[str]:
    """A study sets aside what a formulation ignores, so these reach only a direct call."""
    name = method.formulation.name
    if method.formulation.stabilization is None and method.tau != 1:
        return [
            f"tau = {method.tau:g} has no effect, since {name} has no stabilization"
        ]
    if method.formulation.stabilization is not None and method.tol != 1:
        text = f"tol = {method.tol:g} has no effect on {name}; {TOL_IS_NO_ACCURACY}"
        return [Note(Code.TOL_IS_NO_ACCURACY, text)]
    return []


def has_point_loads(domain: Domain) -> bool:
    return any(any(load.values.values()) for load in domain.point_loads)


def _point_load_notes(domain: Domain) -> list[str]:
    if not has_point_loads(domain):
        return []
    return [
        "the energy is unbounded under a point load: the solution at that point, its derivatives "
        "near it and the energy grow as p does, and energy errors mean little; reactions "
        "balance it, and values a few cells away are accurate"
    ]


def _check_plane(domain: Domain) -> None:
    """Only where stretching and bending are coupled, or under a temperature, can it matter."""
    problem = domain.problem
    if not problem.supports_hold_the_plane:
        return
    is_unsymmetric = any(len(physics.parts) == 1 for physics in domain.physics)
    if is_unsymmetric or problem.has_an_offset_stringer or problem.is_heated:
        raise VemError(PLANE_IS_ASSUMED)


def point_support_notes(static: Static) -> list[str]:
    """A point can stop a rigid motion, but it can carry no force."""
    system = static.system
    if not static.domain.point_supports or static.approximation.forces is None:
        return []
    dofs, sides, forces = static.approximation.forces.T
    at_a_point = ~system.constraints.on_sides[dofs.astype(int)] & (sides < 0)
    carried = np.abs(forces[at_a_point]).max(initial=0)
    loads = np.abs(system.edges.load).sum()
    loads += sum(np.abs(block.load).sum() for block in system.blocks)
    if carried <= LIMITS.of_the_loads * max(loads, np.abs(forces).sum()):
        return []
    stiffness = max(diagonals_of(block.matrices).max() for block in system.blocks)
    motion = np.abs(static.approximation.coefficients).max()
    if carried <= LIMITS.of_the_motion * stiffness * motion:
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
    least_width = (geometry.areas / geometry.diameters).min()
    grain = np.finfo(float).eps * distance / least_width
    if grain < LIMITS.coarse_coordinates:
        return []
    return [
        f"the mesh lies so far from the origin that a point is placed only to {grain:.0e} of a "
        "cell's width, which limits the accuracy of formulas in x and y; move it nearer"
    ]


def quadrature_notes(domain: Domain, rough: list[str]) -> list[str]:
    notes = [
        f"quadrature does not resolve {name}, which is not smooth enough in some cell"
        for name in rough
    ]
    narrow = domain.sharing.get(
        ("narrow", domain.problem), lambda: narrow_features(domain)
    )
    for name, feature in narrow.items():
        if name not in rough:
            notes.append(
                f"quadrature does not resolve {name}, which has a narrow feature {feature.place}; "
                "refine the mesh there"
            )
    return notes


def round_off_notes(static: Static) -> list[str]:
    """A solution that round-off has made meaningless is refused."""
    round_off = static.round_off
    cell, in_cell = _worst_cell(static.system.blocks)
    too_stiff = f"cell {cell} is so thin, or tau so large, that round-off"
    if not in_cell < 1:
        raise SingularError(f"{too_stiff} leaves no digit of its matrix")
    if not round_off.of_values < LIMITS.meaningless:
        raise SingularError(
            "the stiffness matrix is singular to working precision: round-off leaves too few "
            "digits of the solution, as with very slender bodies and extreme materials"
        )
    if not round_off.is_measured and in_cell > max(
        LIMITS.doubtful, round_off.of_values
    ):
        return [f"{too_stiff} may change the solution by {in_cell:.0e} or more"]
    if max(round_off.of_values, round_off.of_derivatives) <= LIMITS.doubtful:
        return []
    return [
        f"the matrix is so ill-conditioned that round-off changes {_in_words(round_off)}"
    ]


def _worst_cell(blocks: list[Block]) -> tuple[int, float]:
    worst = max(blocks, key=lambda block: block.round_off.max())
    return worst.cells[worst.round_off.argmax()], worst.round_off.max()


def _in_words(round_off: RoundOff) -> str:
    figure = f"{round_off.of_values:.0e}"
    words = "the solution by " + (
        f"about {figure}" if round_off.is_measured else f"{figure} or more"
    )
    if round_off.of_derivatives > 3 * round_off.of_values:
        words += f", and its derivatives by about {round_off.of_derivatives:.0e}"
    return words
