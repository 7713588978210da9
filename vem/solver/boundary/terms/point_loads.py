"""Loads at points. On an edge they act on the trace, and within a cell on Π⁰_p."""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    by_node = domain.numbering.by_node(terms.load)
    for load in domain.point_loads:
        if load.place.side < 0:
            continue
        (nodes,) = domain.numbering.side_nodes(np.array([load.place.side]))
        along_the_edge = rules.lobatto(len(nodes) - 1)
        (shares,) = rules.interpolation(along_the_edge, np.array([load.place.t]))
        for component, value in load.values.items():
            by_node[nodes, component] += value * shares


def moments_within(domain: Domain, batch: Batch, memo: Memo) -> Array:
    """(cells, coefficients)"""
    moments = np.zeros(
        (len(batch), n_polynomials(batch.p), domain.operator.n_components)
    )
    for load in domain.point_loads:
        rows = np.flatnonzero(batch.cells == load.place.cell)
        if load.place.side >= 0 or not len(rows):
            continue
        local = (load.place.point - batch.origins[rows]) / batch.scales[rows, None]
        functions = basis_of(batch, batch.p, memo).at(rows, local[:, :, None])
        for component, value in load.values.items():
            moments[rows, :, component] += value * functions[:, :, 0]
    return moments.reshape(len(batch), -1)
