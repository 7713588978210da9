"""A stringer's axial force, moment and stress, at points on it."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array, cross
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.repair import closest_parameters
from vem.problem.model.quantities import ON_STRINGERS
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.beams import (
    FORCE,
    MOMENT,
    STRESS_ABOVE,
    STRESS_BELOW,
    Beam,
)
from vem.solver.dofs.approximation import Approximation

# A point this near, as a share of the mesh's size, is on the stringer. So four digits will do.
_NEARNESS = 2e-4


class OnASide(NamedTuple):
    """The points that lie on one side of a beam, with the rows that lead from its Gauss points."""

    beam: Beam
    side: int
    points: Array
    rows: Array


def located(
    of: Approximation, cells: Array, points: Array, normals: Array | None
) -> list[OnASide]:
    """Where two stringers cross, the `normals` tell which is meant."""
    geometry = of.domain.geometry
    reach = _NEARNESS * geometry.extent
    found: list[OnASide] = []
    owners = np.full(len(points), -1)
    least_misses = np.full(len(points), np.inf)
    for beam in boundary_of(of.heated_domain).edges.beams:
        known, _ = rules.gauss(beam.lengths.shape[1])
        for side, controls in enumerate(geometry.side_controls(beam.sides)):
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
            owners[near[is_best]] = len(found)
            found.append(OnASide(beam, side, near, rules.interpolation(known, t)))
    kept = (owners[one.points] == number for number, one in enumerate(found))
    return [
        one._replace(points=one.points[own], rows=one.rows[own])
        for one, own in zip(found, kept, strict=True)
    ]


def resultants_at(of: Approximation, sides: list[OnASide], n_points: int) -> Array:
    """(points, resultants), and NaN off the stringers."""
    values = np.full((n_points, STRESS_ABOVE + 1), np.nan)
    by_beam = {beam: beam.resultants_in(of) for beam in {one.beam for one in sides}}
    for beam, side, points, rows in sides:
        values[points] = rows @ by_beam[beam][side, :, : STRESS_ABOVE + 1]
    return values


def named_resultants(values: Array) -> dict[str, Array]:
    below, above = values[:, STRESS_BELOW], values[:, STRESS_ABOVE]
    stress = np.where(np.abs(above) > np.abs(below), above, below)
    return dict(
        zip(ON_STRINGERS, (values[:, FORCE], values[:, MOMENT], stress), strict=True)
    )


def stringer_fields(
    of: Approximation, cells: Array, points: Array, normals: Array | None
) -> dict[str, Array]:
    sides = located(of, cells, points, normals)
    return named_resultants(resultants_at(of, sides, len(points)))
