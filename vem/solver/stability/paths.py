"""A nonlinear path, as far as its model holds.

Von Kármán's strain has no term for sway within the plane, a plate has no wrinkles, a half has no
antisymmetric shape, and none holds at large rotations. So the path ends at the first state in which
one of these sets in.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from operator import itemgetter

import numpy as np

from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.problem.model.quantities import check_cores
from vem.problem.physics.hyperelastic import SVK, green_strain
from vem.problem.physics.plate_theory import principal_values
from vem.solver.analysis.bowing import with_linear_forces
from vem.solver.analysis.families import families_of
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.static import Static
from vem.solver.analysis.sway import Sway
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.constraints import Constraints
from vem.solver.boundary.precedence import boundary_data
from vem.solver.checks.plates.shallow import LIMITS, largest_rotation
from vem.solver.dofs.approximation import Approximation
from vem.solver.nonlinear import endings
from vem.solver.nonlinear.branches import Guide
from vem.solver.nonlinear.critical import BIFURCATION
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course
from vem.solver.nonlinear.tangent import Factoring
from vem.solver.nonlinear.terms.solid_cells import SolidCells
from vem.solver.nonlinear.trace import Place, Trace
from vem.solver.results.finite_strain import DeformedPoints
from vem.solver.stability.amplification import amplification
from vem.solver.stability.wrinkling import factor_to_crimp, least_factor_to_wrinkle

_IN_PLANE = endings.Ending(
    "buckled",
    "there the plate buckles within its plane, which a plate's path does not follow; to go on, "
    "model it as a plane solid",
)
_SWAYED = endings.Ending(
    "swayed",
    "there the forces in the plate's plane change its motion in that plane by 5%, which a plate's "
    "path does not follow; to go on, model it as a plane solid",
)
_SWAYING = 0.05
_ANTISYMMETRIC = endings.Ending(
    "buckled",
    "there the whole plate buckles in a mode that is antisymmetric about a line of symmetry; to go "
    "on, model all of it",
)
_CRIMPED = endings.Ending("buckled", "there the core of the sandwich crimps in shear")
_WRINKLED = endings.Ending("buckled", "there a face of the sandwich wrinkles")
_TURNED = endings.Ending(
    "too_steep",
    f"there the plate turns by {LIMITS.slope} radians, which is the limit of the theory of shallow "
    "shells",
)
# A factor to buckle within the plane that is above this need not be known.
_FAR = 4.0
_SOFTENED = endings.Ending(
    "softened",
    "there the material is shortened by 7%, and svk softens under such compression, as no real one "
    "does; use neo_hookean",
)
_THINNED = endings.Ending(
    "thinned",
    "there the sheet's thickness under a pressure has changed by 5%, which that pressure does not "
    "follow; give plane: strain, or a traction",
)
_THINNING = 0.05
# At this Green strain, Saint Venant-Kirchhoff has 80% of its stiffness; at -1/3 it has none.
_CRUSHED = -0.07
# A mode with this share of its stiffness in the stabilization would come later with a stiffer one.
_ON_THE_STABILIZATION = 0.02
# Squeezed rubber needs 4 to get as far as the instability of its surface.
_FIRMER = 8.0


def traced(equations: Equations, course: Course, guide: Guide | None = None) -> Trace:
    """Follow the path, and cut it off where it leaves what its model can show."""
    trace = Trace(equations, course, guide)
    if not equations.domain.operator.is_plate:
        return _of_a_solid(trace, guide)
    _end_at(
        trace,
        _TURNED,
        lambda state: largest_rotation(state) / LIMITS.slope,
        is_critical=False,
    )
    # Beyond that the tangent is unstable in ever shorter waves, so it comes before other tests.
    _end_at(trace, _CRIMPED, lambda state: 1 / factor_to_crimp(state), is_critical=True)
    _, *others = families_of(equations.domain)
    antisymmetric = [boundary_of(family).constraints for family in others]
    _end_where_it_loses_its_symmetry(trace, antisymmetric)
    _end_where_it_sways(trace, antisymmetric)
    if _end_at(
        trace,
        _WRINKLED,
        lambda state: 1 / least_factor_to_wrinkle(state),
        is_critical=True,
    ):
        check_cores(equations.domain.problem)
    return trace


def _end_where_it_loses_its_symmetry(
    trace: Trace, antisymmetric: list[Constraints]
) -> None:
    equations = trace.equations
    factorings = [Factoring(one, equations.size, True) for one in antisymmetric]

    def instability(point: Array) -> float:
        tangent = equations.linearized(point, equations.loading).tangent
        return 2 * any(tangent.under(one).n_negative for one in factorings)

    if factorings and (place := trace.first_point_reaching(instability)):
        _end(trace, place, _ANTISYMMETRIC, is_critical=True)


def _end_where_it_sways(trace: Trace, antisymmetric: list[Constraints]) -> None:
    own = trace.equations.system
    systems = [own, *(replace(own, constraints=one) for one in antisymmetric)]
    inverses = [system.inverse() for system in systems]

    @lru_cache(maxsize=2)
    def sways_of(state: Approximation) -> tuple[Static, list[Sway]]:
        static = with_linear_forces(own, state)
        forces = GeometricStiffness(static)
        pairs = zip(systems, inverses, strict=True)
        return static, [Sway(system, inverse, forces) for system, inverse in pairs]

    def first_mode(state: Approximation) -> tuple[float, Array]:
        modes = [
            one for sway in sways_of(state)[1] for one in sway.factors_below(_FAR, 1)
        ]
        return min(modes, key=itemgetter(0), default=(_FAR, np.zeros(0)))

    @lru_cache(maxsize=2)
    def swaying(state: Approximation) -> float:
        static, (sway, *_) = sways_of(state)
        return amplification(static, sway) / _SWAYING

    if _end_at(
        trace, _IN_PLANE, lambda state: 1 / first_mode(state)[0], is_critical=True
    ):
        _, dofs = first_mode(trace.shape(len(trace.route.nodes) - 1))
        node = trace.route.nodes[-1]
        mode = np.pad(dofs, (0, trace.equations.size + 1 - len(dofs)))
        node.mode, node.shows_its_mode = trace.route.vectors.add(mode), True
    _end_at(trace, _SWAYED, swaying, is_critical=False)
    trace.route.sway = _SWAYING * _at_its_extremes(trace, swaying)


def _of_a_solid(trace: Trace, guide: Guide | None) -> Trace:
    """The stabilization is that at rest, which a large compression outweighs.

    So if the default method's first critical point leans on it, the path is followed again with a
    stiffer one.
    """
    equations = trace.equations
    method = equations.system.method
    is_default = method.formulation.name == DEFAULT_FORMULATION and method.tau == 1
    if is_default and _leans_on_the_stabilization(trace):
        firmer = Equations(
            equations.domain, replace(method, tau=_FIRMER), equations.with_metric
        )
        trace = Trace(firmer, trace.course, guide)
    if any(physics.law.material == SVK for physics in equations.domain.physics):
        _end_at(trace, _SOFTENED, _crushing, is_critical=False)
    if equations.has_a_pressure:
        _end_at(trace, _THINNED, _thinning, is_critical=False)
    return trace


def _leans_on_the_stabilization(trace: Trace) -> bool:
    route = trace.route
    if not route.critical:
        return False
    mode = route.vectors[route.nodes[route.critical[0]].mode]
    solids = (cells for cells in trace.equations.cells if isinstance(cells, SolidCells))
    unseen, seen = np.sum(
        [cells.split_stiffness(mode[cells.dofs]) for cells in solids], axis=0
    )
    return bool(unseen > _ON_THE_STABILIZATION * seen)


def _thinning(state: Approximation) -> float:
    """In the middle of each cell on whose edge a pressure acts."""
    geometry = state.domain.geometry
    sides = np.concatenate(
        [data.sides for data in boundary_data(state.domain).pressure]
    )
    cells = np.unique(geometry.loops.cell_of[sides])
    ratios = DeformedPoints(state, cells, geometry.inner_points(cells)).thickness_ratio
    return float(np.abs(ratios - 1).max() / _THINNING)


def _crushing(state: Approximation) -> float:
    """From each cell's mean gradient, in which a singular corner does not count."""
    assert state.deformation is not None
    domain = state.domain
    is_svk = np.array([one.law.material == SVK for one in domain.physics])[
        domain.physics_of
    ]
    xx, yy, xy = green_strain(state.deformation[is_svk, :4, 0].T.reshape(2, 2, -1))
    least, greatest = principal_values(np.array([xx, yy, xy / 2]))
    # A body that is pulled grows narrower, but that is no compression.
    return float(least.min(initial=0, where=-least > greatest) / _CRUSHED)


def _at_its_extremes(trace: Trace, measure: Callable[[Approximation], float]) -> float:
    """Return the larger of a measure's values at the path's end and at its highest factor."""
    nodes = trace.route.nodes
    highest = int(np.argmax([node.factor for node in nodes]))
    return max(measure(trace.shape(step)) for step in {highest, len(nodes) - 1})


def _end_at(
    trace: Trace,
    ending: endings.Ending,
    measure: Callable[[Approximation], float],
    is_critical: bool,
) -> bool:
    """End the path where a measure first reaches 1, if it does at its end or its highest factor."""
    if _at_its_extremes(trace, measure) < 1:
        return False
    place = trace.first_reaching(measure)
    assert place is not None
    _end(trace, place, ending, is_critical)
    return True


def _end(trace: Trace, place: Place, ending: endings.Ending, is_critical: bool) -> None:
    node = trace.end_at(place)
    if is_critical:
        node.kind, node.multiplicity = BIFURCATION, 1
        node.mode, node.shows_its_mode = node.arriving, False
    endings.end(trace.route, ending, trace.course.to)
