"""Robin boundaries, where h·(ambient - u) flows in: ∫ h ψ φ, and the load ∫ h·ambient·ψ."""

import numpy as np

from vem.arrays import Array, transposed
from vem.cell import rules
from vem.problem.formulas.fields import Field
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.terms.sums import EdgeTerms, Spring
from vem.solver.dofs.domain import Domain


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    transfers = data.robin[::2]
    ambients = data.robin[1::2]
    for transfer, ambient in zip(transfers, ambients, strict=True):
        spring = _spring(transfer, ambient, terms)
        np.add.at(terms.load, spring.dofs, spring.load)
        terms.matrices.append((spring.matrices, spring.dofs))
        terms.springs.append(spring)
        terms.fluxes.append((ambient, transfer))


def _spring(transfer: EdgeData, ambient: EdgeData, terms: EdgeTerms) -> Spring:
    def inflow(sides: Array, x: Array, y: Array, normals: Array) -> Array:
        heat = transfer.values(sides, x, y, normals) * ambient.values(
            sides, x, y, normals
        )
        is_derived = not isinstance(ambient.value, Field)
        return heat + ambient.loads(sides, x, y, normals) if is_derived else heat

    degree = transfer.degree
    # A product of two traces is a trace of twice the degree.
    weights = terms.integrals(transfer, transfer.values, 2 * degree)
    traces = rules.interpolation(rules.lobatto(degree), rules.lobatto(2 * degree))
    return Spring(
        sides=transfer.sides,
        dofs=transfer.dofs,
        matrices=transposed(traces) * weights[:, None] @ traces,
        load=terms.integrals(ambient, inflow, degree, transfer),
    )
