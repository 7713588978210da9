"""Fluxes, tractions and pressures."""

from vem.solver.boundary.edge_data import Claims
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def add(domain: Domain, claims: Claims, terms: EdgeTerms) -> None:
    for claim in (*claims["natural"], *claims["pressure"]):
        terms.add_load(claim, claim.loads)
        terms.fluxes.append((claim, None))
