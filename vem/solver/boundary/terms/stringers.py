"""Stringers: Timoshenko beams on the dofs of their edges. With the tangent t, the normal n, ′
along the arc and the centroid at the height e, the energy is

    ½ ∫ EA (t·((u, v)′ + e β′))² + EI (t·β′)² + GJ (n·β′)² + (5/6) GA (w′ + t·β)².

As many Gauss points as the edge's degree keep it from locking.
"""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SideRule
from vem.problem.formulas.fields import Field
from vem.problem.physics.plate_theory import Component
from vem.problem.physics.stringers import Stringer
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.terms.sums import Beam, EdgeTerms
from vem.solver.dofs.domain import Domain

# The beam's strains, in the order of its stiffnesses.
_AXIAL, _BENDING, _TWIST, _SHEAR = range(4)
_N_STRAINS = 4
_EXTRA_POINTS_FOR_MASS = 4


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    stated = {entry.where: entry.values for entry in domain.problem.given("stringers")}
    for placed in data.stringers:
        stringer = Stringer.of(stated[placed.where])
        _add_stringer(placed, stringer, terms)
        if stringer.offset is None:
            terms.notes.append(
                f"stringers.{placed.where} has no offset, so the blade is centred on the plate's "
                "middle plane; to stand it on the plate, give half the sum of their heights"
            )


def _add_stringer(placed: EdgeData, stringer: Stringer, terms: EdgeTerms) -> None:
    numbering = placed.domain.numbering
    rule = SideRule.of(placed.domain.geometry, placed.sides, placed.degree)
    (heights,) = _values(stringer.offset, rule)
    of_slopes, of_values = _strain_patterns(rule.tangents, heights)
    slopes = _rows(rule.slopes(placed.degree), of_slopes)
    strains = slopes + _rows(rule.traces(placed.degree), of_values)
    stiffnesses = np.moveaxis(_values(stringer.stiffnesses, rule) * rule.lengths, 0, -1)
    forces = strains * stiffnesses[..., None]
    dofs = numbering.dofs_of(placed.nodes)
    # Without an offset it leaves a symmetric plate's stretching and bending apart.
    parts = (
        [Component.ALL]
        if heights.any()
        else [Component.IN_PLANE, Component.OUT_OF_PLANE]
    )
    for components in parts:
        own = np.flatnonzero(numbering.are_of(dofs[0], components))
        shape = len(dofs), -1, len(own)
        matrices = transposed(strains[..., own].reshape(shape)) @ forces[
            ..., own
        ].reshape(shape)
        terms.matrices.append((matrices, dofs[:, own]))
    young, tripping_stresses, beyond_centroid = _values(stringer.tripping, rule)
    lever = np.sign(heights) * beyond_centroid
    outer_strains = strains[:, :, _AXIAL] + lever[..., None] * strains[:, :, _BENDING]
    beam = Beam(
        where=placed.where,
        dofs=dofs,
        axial_forces=forces[:, :, _AXIAL],
        slopes=slopes[:, :, _SHEAR],
        masses=None if stringer.mass is None else _mass_rows(placed, stringer),
        stresses=young[..., None] * outer_strains,
        tripping_stresses=tripping_stresses,
    )
    terms.beams.append(beam)


def _strain_patterns(tangents: Array, heights: Array) -> tuple[Array, Array]:
    """What each strain takes of the components' slopes, and of their values."""
    of_slopes, of_values = np.zeros((2, *heights.shape, _N_STRAINS, Component.COUNT))
    normals = tangents[..., ::-1] * [1, -1]
    of_slopes[..., _AXIAL, Component.IN_PLANE] = tangents
    of_slopes[..., _AXIAL, Component.ROTATION] = heights[..., None] * tangents
    of_slopes[..., _BENDING, Component.ROTATION] = tangents
    of_slopes[..., _TWIST, Component.ROTATION] = normals
    of_slopes[..., _SHEAR, Component.W] = 1
    of_values[..., _SHEAR, Component.ROTATION] = tangents
    return of_slopes, of_values


def _values(field: Field | None, rule: SideRule) -> Array:
    """(values, sides, points), and zero for a field that is left out."""
    if field is None:
        return np.zeros((1, *rule.speeds.shape))
    return field(*rule.sites, rule.normals)


def _rows(traces: Array, patterns: Array) -> Array:
    """(..., points, nodes) and (sides, points, m, components) -> (sides, points, m, dofs)"""
    rows = traces[..., None, :, None] * patterns[:, :, :, None]
    return rows.reshape(*patterns.shape[:3], -1)


def _mass_rows(placed: EdgeData, stringer: Stringer) -> Array:
    """The motion of the centroid, (u, v) + e·β and w, times the root of the mass."""
    n_points = placed.degree + _EXTRA_POINTS_FOR_MASS
    rule = SideRule.of(placed.domain.geometry, placed.sides, n_points)
    (heights,) = _values(stringer.offset, rule)
    (masses,) = _values(stringer.mass, rule)
    motion = np.zeros((*heights.shape, 3, Component.COUNT))
    motion[..., Component.TRANSLATION] = np.eye(3)
    motion[..., Component.IN_PLANE, Component.ROTATION] = heights[
        ..., None, None
    ] * np.eye(2)
    roots = np.sqrt(masses * rule.lengths)[..., None, None]
    rows = _rows(rule.traces(placed.degree), motion * roots)
    return rows.reshape(len(rows), -1, rows.shape[-1])
