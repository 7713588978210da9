"""Whether a panel's shape, and its motion, are within the theory of shallow shells."""

from dataclasses import dataclass, replace

import numpy as np

from vem.cell.batch import Batch
from vem.cell.sides import SidePoints
from vem.element.method import default_method
from vem.errors import VemError
from vem.memo import Memo
from vem.mesh.places import in_words
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.static import prepare
from vem.solver.assembly.material_points import OnRule
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.distance import Reach, Ruler
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.newton import Newton
from vem.solver.nonlinear.states import small_motion


@dataclass(frozen=True)
class _Limits:
    # The theory takes 1 + slope² for 1. It is 9% off at this slope, or rotation in radians.
    slope: float = 0.3
    # The share by which the nonlinear terms must change the deflection to get a message.
    matters: float = 0.05
    samples_on_a_side: int = 65


LIMITS = _Limits()

LINEAR_BUCKLING = (
    "the panel is curved, so it may snap, or feel an imperfection, well below its linear buckling "
    "factor; a nonlinear analysis finds the load that it carries"
)


def shape_notes(domain: Domain) -> list[str]:
    shape = domain.problem.shape
    if shape is None:
        return []
    steepest = max(
        float(np.hypot(*shape(*batch.rule(batch.p + 4)[0])[1:]).max())
        for _, batch in domain.batches
    )
    notes = _step_notes(domain, shape) if shape.may_jump else []
    if steepest > LIMITS.slope:
        notes.append(
            f"the shape is too steep for the theory of shallow shells: its slope reaches "
            f"{steepest:.2g}, and the theory is off by roughly the square of that"
        )
    return notes


def _step_notes(domain: Domain, shape: Field) -> list[str]:
    """Along a side, the height can change no faster than its slope allows."""
    sides = np.arange(len(domain.geometry.loops.vertices))
    along = SidePoints(
        domain.geometry, sides, np.linspace(0, 1, LIMITS.samples_on_a_side)
    )
    heights, *gradient = shape(*along.sites)
    distances = np.linalg.norm(np.diff(along.points, axis=1), axis=2)
    allowed = 2 * np.hypot(*gradient).max() * distances + 1e-9 * domain.geometry.extent
    is_a_step = np.abs(np.diff(heights, axis=1)) > allowed
    if not is_a_step.any():
        return []
    point = along.points[:, 1:][is_a_step][0]
    return [
        f"the shape has a step near {in_words(point)}, which is left out, since only its slopes "
        "count; give offset for a step in the laminate"
    ]


def rotation_notes(state: Approximation) -> list[str]:
    def largest(physics: Physics, batch: Batch, memo: Memo) -> float:
        rule = OnRule(state, physics, batch, batch.p + 1, memo)
        own = state.coefficients[
            batch.cells, Component.ROTATION, : rule.functions.shape[1]
        ]
        return float(np.hypot(*rule.values_of(own)).max())

    rotation = max(state.domain.for_batches(largest))
    if rotation <= LIMITS.slope:
        return []
    return [
        f"the plate turns by up to {rotation:.2g} radians, which is too large for the theory of "
        "shallow shells; that is off by roughly the square of the rotation"
    ]


def linear_shell_notes(given: Domain, p: int) -> list[str]:
    """On a curved panel's linear solution, from the nonlinear one that lies nearest to it."""
    whole = replace(given.problem, has_preload=False)
    domain = Domain(whole, given.mesh, p, given.sharing.without_memo(), given.threads)
    try:
        if domain.problem.is_imperfect:
            # Its modes are those of the loads alone.
            prepare(perfect := given.at_degree(p))
            domain.imperfection = perfect.imperfection
        equations = Equations(domain, default_method(p))
    except VemError:
        # Nothing holds it against turning.
        return []
    ruler = Ruler(equations)
    newton = Newton(equations, equations.loading, ruler)
    rest = newton.solve(np.zeros(equations.size + 1), ruler.metric(Reach(0, 1)))
    if rest is None:
        return []
    linear = rest.direction
    metric = ruler.metric(Reach(ruler.motion(linear), 1))
    found = newton.solve(
        linear, metric, stresses=rest.linearization.stresses_after(linear)
    )
    start = "the load is too large for linear theory, since the panel is curved"
    if found is None or found.unstable:
        return [
            f"{start}: it has no stable state near this one; use a nonlinear analysis"
        ]
    first, change = (
        small_motion(equations, motion).approximation.coefficients[:, Component.W]
        for motion in (linear, found.point - linear)
    )
    size = max(float(np.linalg.norm(first)), 1e-6 * ruler.least_motion)
    share = np.linalg.norm(change) / size
    if share <= LIMITS.matters:
        return []
    return [f"{start}: a nonlinear analysis changes its deflection by {share:.0%}"]
