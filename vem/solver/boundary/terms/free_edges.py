"""The boundary layer on a thin plate's free and `soft` edges, where it is too narrow for the cells.

The shear strain γ = w′ + t·β along the edge dies out within a width √(D/s), with the energy
½ ∫ √(D s) γ². The projected strain does not see γ, so a cell alone would give it a layer as wide
as h/p², and be too soft in twist by that share of the span. This term adds the difference.
"""

from copy import copy

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from vem.arrays import Array, positions_by_value, transposed
from vem.cell import rules
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.solver.boundary.edge_data import Claims
from vem.solver.boundary.skew_supports import BLUNT, KINK
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain

# A cell's own layer is about h/p² over this wide.
_SHARPNESS = 2.0


def add(domain: Domain, claims: Claims, terms: EdgeTerms) -> None:
    """Only where the layers lie. Their stiffness changes with the material; see `with_layers`."""
    if not domain.operator.is_plate:
        return
    taken = [one.sides for one in claims["stringers"]]
    for kind, given in claims.items():
        for one in (one for one in given if one.component > 2):
            if not (kind == "natural" and isinstance(one.value, Field) and one.value.is_zero):
                taken.append(one.sides)
    sides = np.setdiff1d(domain.geometry.loops.open_sides, np.concatenate([[], *taken]))
    held = [one.sides for one in claims["dirichlet"] if one.component == 2]
    soft = sides[np.isin(sides, np.concatenate([[], *held]))]
    terms.twist_free, terms.layered = sides, np.setdiff1d(sides, _along_a_curve(domain, soft))


def _along_a_curve(domain: Domain, sides: Array) -> Array:
    """Those in a chain with a blunt corner. With its layer, a supported polygon of many sides is
    far stiffer than the curve that it stands for.
    """
    if not len(sides):
        return sides
    loops, ends = domain.geometry.loops, np.array([0.0, 1.0])
    tangents = bezier.tangents_at(domain.geometry.side_controls(sides), ends) @ [1, 1j]
    tails, heads = loops.vertices[sides], loops.heads[sides]
    leaving, arriving = np.zeros((2, len(domain.geometry.points)), dtype=complex)
    leaving[tails], arriving[heads] = tangents.T
    turns = np.abs(np.angle(leaving * arriving.conj())) * (leaving * arriving != 0)
    is_blunt = (turns > KINK) & (turns < BLUNT)
    links = sparse.coo_array((np.ones(len(sides)), (tails, heads)), shape=(len(turns),) * 2)
    chains = connected_components(links, directed=False)[1]
    return sides[np.isin(chains[tails], chains[is_blunt])]


def stiffnesses_along(coefficient: Array, normals: Array) -> tuple[Array, Array, Array]:
    """The curvature of a unit twist, its stiffness D, and s. The last axes are the points'."""
    nx, ny = normals
    twist, along = np.array([-nx * ny, nx * ny, nx**2 - ny**2]), np.array([-ny, nx])
    bending = np.einsum("a...,ab...,b...->...", twist, coefficient[3:6, 3:6], twist)
    return twist, bending, np.einsum("a...,ab...,b...->...", along, coefficient[6:, 6:], along)


def _own_widths(domain: Domain, cells: Array) -> Array:
    """Those of the narrowest layer that each cell can form."""
    return np.sqrt(domain.geometry.areas[cells]) / domain.degrees.of_cells[cells] ** 2 / _SHARPNESS


def with_layers(domain: Domain, terms: EdgeTerms) -> EdgeTerms:
    if not len(terms.layered):
        return terms
    terms, sides = copy(terms), terms.layered
    physics_of = domain.physics_of[domain.geometry.loops.cell_of[sides]]
    for own in positions_by_value(physics_of):
        for degree, group in domain.numbering.by_degree(sides[own]):
            terms.matrices = terms.matrices + _layer(domain, physics_of[own[0]], group, degree)
    return terms


def _layer(domain: Domain, physics: int, sides: Array, degree: int) -> list[tuple[Array, Array]]:
    controls, (t, weights) = domain.geometry.side_controls(sides), rules.gauss(degree)
    cells, normals = domain.geometry.loops.cell_of[sides, None], bezier.normals_at(controls, t)
    x, y = np.moveaxis(bezier.points_at(controls, t), -1, 0)
    inward = -1e-7 * np.sqrt(domain.geometry.areas[cells]) * normals
    coefficient = domain.physics[physics].coefficient
    values = coefficient.entries.from_inside(x, y, cells, inward)[coefficient.layout]
    _, bending, shear = stiffnesses_along(values, normals)
    missing = np.sqrt(bending * shear) - bending / _own_widths(domain, cells)
    if not (missing > 0).any():
        return []
    tangents = bezier.tangents_at(controls, t)
    speeds = np.linalg.norm(tangents, axis=2, keepdims=True)
    strains = np.empty((*x.shape, degree + 1, 3))
    strains[..., 0] = rules.slopes_at_gauss(degree, degree) / speeds
    traces = rules.interpolation(rules.lobatto(degree), t)
    strains[..., 1:] = traces[..., None] * (tangents / speeds)[:, :, None]
    strains = strains.reshape(*x.shape, -1)
    forces = strains * (np.maximum(missing, 0) * weights)[..., None] * speeds
    dofs = domain.numbering.side_nodes(sides)[..., None] * 5 + np.arange(2, 5)
    return [(transposed(strains) @ forces, dofs.reshape(len(sides), -1))]
