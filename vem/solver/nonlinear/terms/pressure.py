"""A pressure that follows a solid's deformed edge.

With R the turn by -90°, it exerts -P·R(X′ + u′) along the edge. The linear load has the part of X′,
and this term the other, which is linear in u.
"""

import numpy as np

from vem.arrays import Array, applied, transposed
from vem.cell.sides import SideRule
from vem.problem.formulas.fields import Field
from vem.solver.boundary.edge_data import EdgeData
from vem.solver.boundary.precedence import boundary_data
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.terms.term import Factors, Response

_EXTRA_POINTS = 12


class FollowerPressure:
    """On some sides, in one component. `cases` has it under the loads, and under any preload."""

    def __init__(self, cases: list[EdgeData]) -> None:
        self.dofs = cases[0].domain.numbering.dofs_of(cases[0].nodes)
        self.matrices = np.stack([_matrices(data) for data in cases], axis=-1)

    def respond(
        self, dofs: Array, factors: Factors, stresses: Array | None
    ) -> Response:
        tangent = self.matrices @ factors.values
        rates = applied(self.matrices @ factors.rates, dofs)
        return Response(applied(tangent, dofs), rates, tangent, lambda *_: None)

    def energy(self, dofs: Array, factors: Array) -> float:
        return 0


def pressures_of(cases: list[Domain]) -> list[FollowerPressure]:
    if not any(
        entry.kind.endswith("pressure") for entry in cases[0].problem.conditions
    ):
        return []
    by_case = (boundary_data(domain).pressure for domain in cases)
    return [FollowerPressure(list(same)) for same in zip(*by_case, strict=True)]


def _matrices(data: EdgeData) -> Array:
    rule = SideRule.of(data.domain.geometry, data.sides, data.degree + _EXTRA_POINTS)
    weights = _pressure_on(data, rule) * rule.lengths
    scalar = transposed(rule.traces(data.degree) * weights[..., None]) @ rule.slopes(
        data.degree
    )
    count, size, _ = scalar.shape
    matrices = np.zeros((count, 2 * size, 2 * size))
    own = data.component
    matrices[:, own::2, 1 - own :: 2] = -scalar if own else scalar
    return matrices


def _pressure_on(data: EdgeData, rule: SideRule) -> Array:
    """P, on the whole thickness. Its condition holds -P·n, in two components."""
    conditions = data.domain.problem.conditions
    traction = next(entry.values for entry in conditions if data.value in entry.values)
    x, y, _ = rule.sites
    pressure = np.zeros(x.shape)
    for component, value in enumerate(traction):
        assert isinstance(value, Field)
        part = EdgeData(data.domain, data.where, data.sides, component, value)
        pressure -= part.loads(data.sides, x, y, rule.normals) * rule.normals[component]
    return pressure
