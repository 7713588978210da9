"""Fluxes, tractions and pressures: ∫ g·ψ."""

import numpy as np

from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    for flux in (*data.natural, *data.pressure):
        np.add.at(terms.load, flux.dofs, terms.integrals(flux, flux.loads, flux.degree))
        terms.fluxes.append((flux, None))
