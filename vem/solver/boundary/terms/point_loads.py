"""Loads at points. On an edge they act on the trace, and within a cell on Π⁰_p."""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.mesh.places import Place
from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


def _trace_at(domain: Domain, place: Place) -> tuple[Array, Array]:
    """For a place on an edge: its nodes, and the share of each in the value there."""
    (nodes,) = domain.numbering.side_nodes(np.array([place.side]))
    (shares,) = rules.interpolation(rules.lobatto(len(nodes) - 1), np.array([place.t]))
    return nodes, shares


def functions_at(batch: Batch, rows: Array, place: Place, memo: Memo) -> Array:
    """The polynomials of the cells at these rows, at the place: (cells, N)."""
    local = (place.point - batch.origins[rows]) / batch.scales[rows, None]
    return basis_of(batch, batch.p, memo).at(rows, local[:, :, None])[:, :, 0]


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    by_node = domain.numbering.by_node(terms.load)
    for load in domain.point_loads:
        if load.place.side < 0:
            continue
        nodes, shares = _trace_at(domain, load.place)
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
        functions = functions_at(batch, rows, load.place, memo)
        for component, value in load.values.items():
            moments[rows, :, component] += value * functions
    return moments.reshape(len(batch), -1)
