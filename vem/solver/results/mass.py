"""The mass of a whole body, with its stringers and its point masses."""

from vem.cell.batch import Batch
from vem.cell.sides import SideRule
from vem.element.mass import polynomial_mass
from vem.errors import VemError
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.stringers import Stringer
from vem.solver.boundary.precedence import picked_by
from vem.solver.boundary.terms.beams import no_density
from vem.solver.dofs.domain import Domain

_POINTS_ON_A_SIDE = 12


def total_mass(domain: Domain) -> float:
    domain.problem.check_density()
    if not all(physics.has_density for physics, _ in domain.batches):
        raise VemError("the mass needs a density, in every region and ply")

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> float:
        return float(
            polynomial_mass(physics.inertias[0], batch, 1, memo)[:, 0, 0].sum()
        )

    mass = sum(domain.for_batches(of_batch))
    for entry in domain.problem.given("stringers"):
        per_length = Stringer.of(entry.values).mass
        if per_length is None:
            raise no_density(entry.where)
        rule = SideRule.of(domain.geometry, picked_by(domain, entry), _POINTS_ON_A_SIDE)
        mass += float((per_length(*rule.sites)[0] * rule.lengths).sum())
    return mass + sum(point.values[0] for point in domain.point_masses)
