"""Stringers: Timoshenko beams on the dofs of their edges. With the tangent t, the normal n, ′
along the arc and the centroid at the height e, the energy is

    ½ ∫ EA (t·((u, v)′ + e β′))² + EI (t·β′)² + GJ (n·β′)² + (5/6) GA (w′ + t·β)².

As many Gauss points as the edge's degree keep it from locking.
"""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell import rules
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.problem.physics.operators import BENDING, MEMBRANE, PLATE
from vem.solver.boundary.edge_data import Claim, Claims
from vem.solver.boundary.terms.sums import Beam, EdgeTerms
from vem.solver.dofs.domain import Domain

_EXTRA_POINTS_FOR_MASS = 4


class _Points:
    """n Gauss points on each of a claim's sides."""

    def __init__(self, claim: Claim, n: int) -> None:
        geometry, (t, weights) = claim.domain.geometry, rules.gauss(n)
        controls = geometry.side_controls(claim.sides)
        tangents = bezier.tangents_at(controls, t)
        self._sites = (
            *np.moveaxis(bezier.points_at(controls, t), -1, 0),
            geometry.loops.cell_of[claim.sides, None],
            bezier.normals_at(controls, t),
        )
        speeds = np.linalg.norm(tangents, axis=2)
        self.lengths, self.tangents = speeds * weights, tangents / speeds[..., None]
        values = rules.interpolation(rules.lobatto(claim.degree), t)
        self.values = np.broadcast_to(values, (*speeds.shape, claim.degree + 1))
        self.slopes = rules.slopes_at_gauss(claim.degree, n) / speeds[..., None]

    def of(self, field: Field | str | None) -> Array:
        """(values, sides, points)"""
        return field(*self._sites) if isinstance(field, Field) else 0 * self.lengths[None]


def _rows(traces: Array, by_component: Array) -> Array:
    """(sides, points, nodes) and (sides, points, m, 5) -> (sides, points, m, dofs)"""
    rows = traces[:, :, None, :, None] * by_component[:, :, :, None]
    return rows.reshape(*by_component.shape[:3], -1)


def add(domain: Domain, claims: Claims, terms: EdgeTerms) -> None:
    stated = {entry.where: entry.values for entry in domain.problem.given("stringers")}
    for claim in claims["stringers"]:
        section, offset, mass, tripping = stated[claim.where]
        at = _Points(claim, claim.degree)
        tangents, (heights,) = at.tangents, at.of(offset)
        of_slopes, of_values = np.zeros((2, *heights.shape, 4, 5))
        of_slopes[:, :, 0, :2], of_slopes[:, :, 0, 3:] = tangents, heights[..., None] * tangents
        of_slopes[:, :, 1, 3:], of_slopes[:, :, 2, 3:] = tangents, tangents[..., ::-1] * [1, -1]
        of_slopes[:, :, 3, 2], of_values[:, :, 3, 3:] = 1, tangents
        slopes = _rows(at.slopes, of_slopes)
        strains, stiffnesses = slopes + _rows(at.values, of_values), at.of(section)
        forces = strains * np.moveaxis(stiffnesses * at.lengths, 0, -1)[..., None]
        dofs = domain.numbering.dofs_of(domain.numbering.side_nodes(claim.sides))
        for part in (PLATE,) if heights.any() else (MEMBRANE, BENDING):
            own = part.own_part(np.arange(dofs.shape[1])[None], 5)[0]
            left, right = (
                one[..., own].reshape(len(dofs), -1, len(own)) for one in (strains, forces)
            )
            terms.matrices.append((transposed(left) @ right, dofs[:, own]))
        masses = None if mass is None else _mass_rows(claim, offset, mass)
        young, tripping_stresses, beyond = at.of(tripping)
        outer_strains = strains[:, :, 0] + (np.sign(heights) * beyond)[..., None] * strains[:, :, 1]
        beam = Beam(
            where=claim.where,
            dofs=dofs,
            axial_forces=forces[:, :, 0],
            slopes=slopes[:, :, 3],
            masses=masses,
            stresses=young[..., None] * outer_strains,
            tripping_stresses=tripping_stresses,
        )
        terms.beams.append(beam)
        if offset is None:
            terms.notes.append(
                f"stringers.{claim.where} has no offset, so the blade is centred on the plate's "
                "middle plane; to stand it on the plate, give half the sum of their heights"
            )


def _mass_rows(claim: Claim, offset: Field | str | None, mass: Field | str) -> Array:
    """The motion of the centroid, weighted."""
    at = _Points(claim, claim.degree + _EXTRA_POINTS_FOR_MASS)
    motion = np.eye(3, 5) + at.of(offset)[0, ..., None, None] * np.eye(3, 5, 3)
    rows = _rows(at.values, motion * np.sqrt(at.of(mass)[0] * at.lengths)[..., None, None])
    return rows.reshape(len(rows), -1, rows.shape[-1])
