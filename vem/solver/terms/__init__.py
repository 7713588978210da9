"""What the edges add to the system. A new term is a file with a function `add`, listed here."""

from vem.solver.claims import Claims
from vem.solver.domain import Domain
from vem.solver.terms import fluxes, free_edges, point_loads, robin, stringers
from vem.solver.terms.sums import EdgeTerms

_TERMS = (fluxes, robin, point_loads, stringers, free_edges)


def edge_terms(domain: Domain, claims: Claims) -> EdgeTerms:
    terms = EdgeTerms(domain.numbering)
    for term in _TERMS:
        term.add(domain, claims, terms)
    return terms
