"""What the edges add to the system. A new term is a file with a function `add`, listed here."""

import numpy as np

from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.terms import (
    fluxes,
    free_edges,
    point_loads,
    robin,
    springs,
    stringers,
)
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain

_TERMS = (fluxes, robin, springs, point_loads, stringers, free_edges)


def edge_terms(domain: Domain, data: BoundaryData) -> EdgeTerms:
    terms = EdgeTerms(load=np.zeros(domain.numbering.n_dofs))
    for term in _TERMS:
        term.add(domain, data, terms)
    return terms
