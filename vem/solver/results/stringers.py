"""A stringer's axial force, moment and stress, at points on it."""

import numpy as np

from vem.arrays import Array, cross
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.repair import closest_parameters
from vem.problem.model.quantities import ON_STRINGERS
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.beams import FORCE, MOMENT, STRESS_ABOVE, STRESS_BELOW
from vem.solver.dofs.approximation import Approximation

# A point this near, as a share of the mesh's size, is on the stringer. So four digits will do.
_NEARNESS = 2e-4


def stringer_fields(
    of: Approximation, cells: Array, points: Array, normals: Array | None
) -> dict[str, Array]:
    """They are NaN off the stringers. Where two cross, the `normals` tell which is meant."""
    geometry = of.domain.geometry
    reach = _NEARNESS * geometry.extent
    values = np.full((len(points), STRESS_ABOVE + 1), np.nan)
    least_misses = np.full(len(points), np.inf)
    for beam in boundary_of(of.heated_domain).edges.beams:
        resultants = beam.resultants_in(of)[..., : STRESS_ABOVE + 1]
        known, _ = rules.gauss(resultants.shape[1])
        pairs = zip(geometry.side_controls(beam.sides), resultants, strict=True)
        for controls, at_gauss_points in pairs:
            low, high = controls.min(axis=0) - reach, controls.max(axis=0) + reach
            near = np.flatnonzero(
                ((points >= low) & (points <= high)).all(axis=1) & (cells >= 0)
            )
            if not len(near):
                continue
            t, distances = closest_parameters(
                np.tile(controls, (len(near), 1, 1)), points[near]
            )
            misses = np.where(distances <= reach, distances / reach, np.inf)
            if normals is not None:
                misses += np.abs(
                    cross(bezier.normals_at(controls, t).T, normals[:, near].T)
                )
            is_best = misses < least_misses[near]
            least_misses[near[is_best]] = misses[is_best]
            values[near[is_best]] = (
                rules.interpolation(known, t[is_best]) @ at_gauss_points
            )
    below, above = values[:, STRESS_BELOW], values[:, STRESS_ABOVE]
    stress = np.where(np.abs(above) > np.abs(below), above, below)
    return dict(
        zip(ON_STRINGERS, (values[:, FORCE], values[:, MOMENT], stress), strict=True)
    )
