"""Stringers that are not straight where they have no stress, as on a shallow panel.

From the slopes s₀ at rest, a strain's ½ (s₀ + s)ᵀ form (s₀ + s) has the linear part s₀ᵀ form s.
"""

from dataclasses import replace

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SideRule
from vem.solver.boundary.terms.beams import Beam, Linear
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def add_shape(domain: Domain, terms: EdgeTerms) -> None:
    shape = domain.problem.shape
    if shape is None or not domain.problem.is_curved:
        return
    for number, beam in enumerate(terms.beams):
        rule = SideRule.of(domain.geometry, beam.sides, beam.lengths.shape[1])
        _, *gradient = shape.from_inside(*rule.sites, rule.inward)
        at_rest = np.zeros(beam.stretching.slopes.shape[:3])
        at_rest[..., 0] = np.einsum("asp,spa->sp", gradient, rule.tangents)
        terms.beams[number] = _curved(beam, at_rest, terms)


def with_imperfection(domain: Domain, perfect: EdgeTerms) -> EdgeTerms:
    return (
        bowed_by(perfect, domain.imperfection.dofs) if domain.imperfection else perfect
    )


def bowed_by(perfect: EdgeTerms, dofs: Array) -> EdgeTerms:
    """Return the terms of stringers that have this motion where they have no stress."""
    if not perfect.beams:
        return perfect
    terms = replace(
        perfect, load=perfect.load.copy(), matrices=list(perfect.matrices), beams=[]
    )
    for beam in perfect.beams:
        at_rest = beam.stretching.slopes_of(dofs[beam.dofs])
        terms.beams.append(_curved(beam, at_rest, terms))
    return terms


def _curved(beam: Beam, at_rest: Array, terms: EdgeTerms) -> Beam:
    """It adds its further stiffness and thermal load to the `terms`."""
    stretching = beam.stretching
    added = stretching.rates(at_rest) @ stretching.slopes
    forces = added * stretching.stiffnesses[..., None]
    weighted = forces * beam.lengths[..., None, None]
    halfway = stretching.strains.rows + added / 2
    half = np.einsum("spmd,spme->sde", weighted, halfway, optimize=True)
    terms.matrices.append((half + transposed(half), beam.dofs))
    thermal = np.broadcast_to(stretching.strains.thermal, stretching.stiffnesses.shape)
    np.add.at(terms.load, beam.dofs, np.einsum("spmd,spm->sd", weighted, thermal))

    beam = replace(
        beam,
        stretching=replace(stretching, strains=_plus(stretching.strains, added)),
        resultants=_plus(beam.resultants, stretching.resultants @ added),
    )
    if beam.fibre_forces is None or beam.fibre_shears is None:
        return beam
    count = beam.fibre_forces.rows.shape[2]
    return replace(
        beam,
        fibre_forces=_plus(beam.fibre_forces, forces[:, :, :count]),
        fibre_shears=_plus(beam.fibre_shears, forces[:, :, count : 2 * count]),
    )


def _plus(values: Linear, rows: Array) -> Linear:
    return Linear(values.rows + rows, values.thermal)
