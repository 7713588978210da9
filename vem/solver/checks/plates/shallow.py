"""Whether a panel's shape, and its motion, are within the theory of shallow shells."""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array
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
    samples_on_a_side: int = 65


LIMITS = _Limits()


def steepest_slope(domain: Domain) -> float:
    """Return that of a panel's shape, or 0 if it has none."""
    if (shape := domain.problem.shape) is None:
        return 0
    return max(
        float(np.hypot(*shape(*batch.rule(batch.p + 4)[0])[1:]).max())
        for _, batch in domain.batches
    )


def error_of_the_shape(domain: Domain) -> float:
    """Return the relative error of shallow theory, which takes 1 + slope² for 1."""
    return steepest_slope(domain) ** 2


def check_shape(domain: Domain) -> None:
    if (shape := domain.problem.shape) is not None and shape.may_jump:
        _check_has_no_step(domain, shape)
    if (steepest := steepest_slope(domain)) > LIMITS.slope:
        raise VemError(
            f"the shape is too steep for the theory of shallow shells: its slope reaches "
            f"{steepest:.2g}, and the limit is {LIMITS.slope}; if the panel is merely tilted, take "
            "that plane out of its shape"
        )


def _check_has_no_step(domain: Domain, shape: Field) -> None:
    """Along a side, the height can change no faster than its slope allows."""
    sides = np.arange(len(domain.geometry.loops.vertices))
    along = SidePoints(
        domain.geometry, sides, np.linspace(0, 1, LIMITS.samples_on_a_side)
    )
    heights, *gradient = shape(*along.sites)
    distances = np.linalg.norm(np.diff(along.points, axis=1), axis=2)
    allowed = 2 * np.hypot(*gradient).max() * distances + 1e-9 * domain.geometry.extent
    is_a_step = np.abs(np.diff(heights, axis=1)) > allowed
    if is_a_step.any():
        raise VemError(
            f"the shape has a step near {in_words(along.points[:, 1:][is_a_step][0])}, and only "
            "its slopes can count; make it continuous, or give offset for a step in the laminate"
        )


def _sampled(state: Approximation, components: slice) -> Array:
    """Return them at points all over each cell, as (components, points)."""

    def on_batch(physics: Physics, batch: Batch, memo: Memo) -> Array:
        rule = OnRule(state, physics, batch, batch.p + 1, memo)
        own = state.coefficients[batch.cells, components, : rule.functions.shape[1]]
        return rule.values_of(own).reshape(own.shape[1], -1)

    return np.hstack(state.domain.for_batches(on_batch))


def largest_rotation(state: Approximation) -> float:
    return float(np.hypot(*_sampled(state, Component.ROTATION)).max())


def nonlinear_change(given: Domain, p: int) -> tuple[float, float]:
    """Compare the linear deflection with the nearest nonlinear one.

    Return the largest difference over the largest true deflection, which is infinite if there is
    no stable state. Also return that true deflection over the linear one.
    """
    whole = replace(given.problem, has_preload=False)
    domain = Domain(whole, given.mesh, p, given.sharing.without_memo(), given.threads)
    if domain.problem.is_imperfect:
        # Its modes are those of the loads alone.
        prepare(perfect := given.at_degree(p))
        domain.imperfection = perfect.imperfection
    equations = Equations(domain, default_method(p))
    ruler = Ruler(equations)
    newton = Newton(equations, equations.loading, ruler)
    rest = newton.solve(np.zeros(equations.size + 1), ruler.metric(Reach(0, 1)))
    if rest is None:
        return np.inf, np.nan
    linear = rest.direction
    metric = ruler.metric(Reach(ruler.motion(linear), 1))
    found = newton.solve(
        linear, metric, stresses=rest.linearization.stresses_after(linear)
    )
    if found is None or found.unstable:
        return np.inf, np.nan
    true, first = (
        _sampled(small_motion(equations, one).approximation, Component.DEFLECTION)
        for one in (found.point, linear)
    )
    # A lift of the whole plate is no deflection.
    size, linear_size = (
        max(min(np.abs(one).max(), np.ptp(one)), 1e-300) for one in (true, first)
    )
    return float(np.abs(true - first).max() / size), float(size / linear_size)
