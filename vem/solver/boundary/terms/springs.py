"""Springs along a plate's edges: ½ ∫ k·(d·u)², where d picks a component or a direction."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SideRule
from vem.problem.formulas.fields import Field
from vem.problem.model.statement import SPRINGS
from vem.problem.physics.plate_theory import Component
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.terms.sums import EdgeTerms, Spring
from vem.solver.dofs.domain import Domain

_EXTRA_POINTS = 6
# The vectors of which these springs resist the part across the edge.
_ACROSS = {"normal": Component.IN_PLANE, "rotation": Component.ROTATION}


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    for placed in data.springs:
        spring = _spring(domain, placed)
        terms.matrices.append((spring.matrices, spring.dofs))
        terms.springs.append(spring)


def _spring(domain: Domain, placed: EdgeData) -> Spring:
    """The `component` of the data is its number among `SPRINGS`."""
    rule = SideRule.of(domain.geometry, placed.sides, placed.degree + _EXTRA_POINTS)
    components = _ACROSS.get(SPRINGS[placed.component])
    directions: Array = np.moveaxis(rule.normals, 0, -1)
    if components is None:
        components = slice(placed.component, placed.component + 1)
        directions = np.ones((*rule.speeds.shape, 1))
    rows = rule.traces(placed.degree)[..., None] * directions[:, :, None]
    rows = rows.reshape(*rule.speeds.shape, -1)
    assert isinstance(placed.value, Field)
    weights = placed.value(*rule.sites)[0] * rule.lengths
    dofs = domain.numbering.dofs_of(placed.nodes, components)
    return Spring(
        sides=placed.sides,
        dofs=dofs,
        matrices=transposed(rows) @ (rows * weights[..., None]),
        load=np.zeros(dofs.shape),
    )
