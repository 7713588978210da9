"""Stringers: Timoshenko beams on the dofs of their edges. With the tangent t, the normal n, ′
along the arc and the centroid at the height e, the energy is

    ½ ∫ EA (t·((u, v)′ + e β′))² + EI (t·β′)² + GJ (n·β′)² + (5/6) GA (w′ + t·β)².

As many Gauss points as the edge's degree keep it from locking. A thin blade has more, in `blades`.
"""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SideRule
from vem.problem.physics.plate_theory import Component
from vem.problem.physics.stringers import Stringer
from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.terms import blades, curved_stringers
from vem.solver.boundary.terms.beams import Beam, Linear, Stretching
from vem.solver.boundary.terms.sections import (
    AXIAL,
    BENDING,
    EXTRA_POINTS_FOR_MASS,
    SHEAR,
    Sections,
)
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    stated = {entry.where: entry.values for entry in domain.problem.given("stringers")}
    for placed in data.stringers:
        stringer = Stringer.of(stated[placed.where])
        by_flaps: dict[tuple[int, ...], list[int]] = {}
        for side in placed.sides.tolist():
            signs = domain.flaps.signs_of(placed.where, side) if domain.flaps else []
            by_flaps.setdefault(tuple(signs), []).append(side)
        for own_signs, sides in by_flaps.items():
            rule = SideRule.of(domain.geometry, np.array(sides), placed.degree)
            sections = Sections(domain, placed.where, stringer, rule)
            if own_signs:
                blades.add(sections, own_signs, terms)
            else:
                _add_beam(sections, terms)
    curved_stringers.add_shape(domain, terms)
    if domain.flaps:
        terms.held = blades.held_dofs(domain, data)


def _add_beam(sections: Sections, terms: EdgeTerms) -> None:
    lengths = sections.rule.lengths
    strains = sections.strains
    stiffnesses = np.moveaxis(sections.stiffnesses, 0, -1)
    forces = strains * (stiffnesses * lengths[..., None])[..., None]
    dofs = sections.dofs
    # Without an offset it leaves a symmetric plate's stretching and bending apart.
    parts = (
        [Component.ALL]
        if sections.heights.any()
        else [Component.IN_PLANE, Component.OUT_OF_PLANE]
    )
    for components in parts:
        own = np.flatnonzero(sections.domain.numbering.are_of(dofs[0], components))
        shape = len(dofs), -1, len(own)
        own_strains = strains[..., own].reshape(shape)
        matrices = transposed(own_strains) @ forces[..., own].reshape(shape)
        terms.matrices.append((matrices, dofs[:, own]))

    stretching = [AXIAL, BENDING]
    free_strains = np.stack(sections.free_strains, axis=-1)
    np.add.at(
        terms.load,
        dofs,
        np.einsum("spvd,spv->sd", forces[:, :, stretching], free_strains),
    )

    tripping_stresses, beyond_centroid = sections.values(sections.stringer.tripping)
    (young,) = sections.values(sections.stringer.young)
    (depth,) = sections.values(sections.stringer.height)
    if sections.stringer.height is None:
        # That of a rectangle with the same area and inertia.
        depth = np.sqrt(12 * stiffnesses[..., BENDING] / stiffnesses[..., AXIAL])
    levers = (
        -depth / 2,
        depth / 2,
        np.sign(sections.heights) * beyond_centroid,
    )
    zero = np.zeros_like(young)
    # What each resultant takes of the axial strain, and of the curvature.
    shares = [
        (stiffnesses[..., AXIAL], zero),
        (zero, stiffnesses[..., BENDING]),
        *((young, young * lever) for lever in levers),
    ]
    pattern = np.moveaxis(np.array(shares), (0, 1), (2, 3))
    beam = Beam(
        where=sections.where,
        sides=sections.rule.sides,
        dofs=dofs,
        lengths=lengths,
        resultants=Linear(
            pattern @ strains[:, :, stretching], np.matvec(pattern, free_strains)
        ),
        slopes=sections.slopes[:, :, SHEAR],
        masses=None if sections.stringer.mass is None else _mass_rows(sections),
        tripping_stresses=tripping_stresses,
        stretching=Stretching(
            strains=Linear(strains[:, :, [AXIAL]], free_strains[..., :1]),
            stiffnesses=stiffnesses[..., [AXIAL]],
            slopes=sections.slopes[:, :, [SHEAR]],
            forms=np.ones((1, 1, 1)),
            resultants=pattern[..., :1],
        ),
    )
    terms.beams.append(beam)


def _mass_rows(coarse: Sections) -> Array:
    """The motion of the centroid, times the root of the mass."""
    sections = coarse.with_more_points(EXTRA_POINTS_FOR_MASS)
    (masses,) = sections.values(sections.stringer.mass)
    roots = np.sqrt(masses * sections.rule.lengths)[..., None, None]
    rows = sections.motions(sections.heights) * roots
    return rows.reshape(len(rows), -1, rows.shape[-1])
