"""Fluxes, tractions and pressures."""

from vem.solver.claims import Claims
from vem.solver.domain import Domain
from vem.solver.terms.sums import EdgeTerms


def add(domain: Domain, claims: Claims, terms: EdgeTerms) -> None:
    for claim in (*claims["natural"], *claims["pressure"]):
        terms.add_load(claim, claim.loads)
        terms.fluxes.append((claim, None))
