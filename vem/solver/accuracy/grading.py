"""Finer meshes for the same problem, and layers of cells that close in on singular vertices."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.mesh.corners import KINK, end_directions, turns
from vem.mesh.draft import Draft
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, named_edges, unchecked_mesh
from vem.mesh.splitting import can_split, split_evenly, split_toward
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.problem.model.statement import ORIGIN, Statement
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing

# What happens at the corners of a cell with more is no part of its polynomial, at any degree.
_MOST_CORNERS = 8
_NO_CELLS = np.zeros(0, dtype=int)


def with_picks_named(
    problem: Statement, mesh: Mesh, with_origins: bool = False
) -> Mesh:
    """Each condition's text names what it picks, so that it picks the same on a finer mesh."""
    geometry = geometry_of(mesh)
    boundaries = dict(named_edges(mesh))
    for condition in problem.conditions:
        where = condition.place
        if where != "all" and where not in mesh.boundaries:
            sides = pick_sides(mesh, where, problem.names)
            boundaries[where] = geometry.loops.edges[geometry.loops.edge_of[sides]]
    regions = dict(mesh.regions)
    for where in problem.regions:
        if where not in mesh.regions:
            regions[where] = pick_cells(mesh, where, problem.names)
    origins = {ORIGIN: np.arange(mesh.n_cells, dtype=float)} if with_origins else {}
    return unchecked_mesh(
        geometry, boundaries, regions, {**origins, **mesh.cell_data}, mesh
    )


def draft_of(domain: Domain) -> Draft:
    return Draft(with_picks_named(domain.problem, domain.mesh))


def refined_domain(coarse: Domain, draft: Draft, p: Array | None = None) -> Domain:
    """`p` has a degree for each cell of the draft. By default, that of its parent."""
    parents = np.array(draft.parents)
    degrees = coarse.degrees.of_cells[parents] if p is None else p
    problem = coarse.problem.refined(parents)
    return Domain(
        problem, draft.mesh(), degrees, Sharing(), coarse.threads, coarse.is_poly
    )


def add_layers(
    draft: Draft, vertex: int, cells: list[int], count: int
) -> list[list[int]]:
    """Split the cells at the vertex toward it, again and again while they keep their digits.

    Returns the cells of each layer from the outermost, and last those at the vertex.
    """
    layers = []
    for _ in range(count):
        if not all(can_split(draft, cell) for cell in cells):
            break
        children = [
            child for cell in cells for child in split_toward(draft, cell, vertex)
        ]
        cells = [child for child in children if vertex in draft.loops[child]]
        layers.append([child for child in children if child not in cells])
    return [*layers, cells]


def cells_at(draft: Draft, coarse: Domain, vertex: int) -> list[int]:
    loops = coarse.geometry.loops
    at_first = loops.cell_of[loops.vertices == vertex].tolist()
    added = range(len(loops.sizes), len(draft.loops))
    return [cell for cell in (*at_first, *added) if vertex in draft.loops[cell]]


@dataclass(frozen=True, eq=False)
class Graded:
    """layers: for each vertex, as `add_layers` gives them. cells: all that were cut from others."""

    domain: Domain
    parents: Array
    layers: dict[int, list[list[int]]]
    cells: Array


def _many_sided(geometry: Geometry) -> Array:
    loops = geometry.loops
    if loops.sizes.max() <= _MOST_CORNERS:
        return _NO_CELLS
    leaving, arriving = end_directions(geometry, np.arange(len(loops.vertices)))
    is_a_corner = np.abs(turns(arriving, leaving[loops.following])) > KINK
    return np.flatnonzero(loops.sum_by_cell(is_a_corner.astype(int)) > _MOST_CORNERS)


def graded(coarse: Domain, depths: Mapping[int, int], p: Array) -> Graded:
    """With so many layers at each vertex. `p` has a degree for each cell of `coarse`.

    A cell with many corners is split too.
    """
    many_sided = _many_sided(coarse.geometry)
    if not depths and not len(many_sided):
        return Graded(coarse.at_degree(p), np.arange(len(p)), {}, _NO_CELLS)
    draft = draft_of(coarse)
    for cell in many_sided.tolist():
        split_evenly(draft, cell)

    def closer_to(vertex: int, count: int) -> list[list[int]]:
        return add_layers(draft, vertex, cells_at(draft, coarse, vertex), count)

    # The first layers part the vertices of one cell, so that the others do not cut each other's.
    layers = {vertex: closer_to(vertex, 1)[:-1] for vertex in sorted(depths)}
    for vertex in layers:
        layers[vertex] += closer_to(vertex, depths[vertex] - 1)
    parents = np.array(draft.parents)
    cells = np.flatnonzero(np.bincount(parents)[parents] > 1)
    return Graded(refined_domain(coarse, draft, p[parents]), parents, layers, cells)


@dataclass(frozen=True, eq=False)
class Rule:
    """Points (n, 2) in the cells that were cut, with their weights and cells."""

    points: Array
    weights: Array
    cells: Array


def rule_on(fine: Graded, extra_points: int) -> Rule:
    points = [np.zeros((0, 2))]
    weights = [np.zeros(0)]
    cells = [_NO_CELLS]
    for _, batch in fine.domain.batches_of(fine.cells):
        (x, y, _), shares = batch.rule(batch.p + extra_points)
        points.append(np.column_stack([x.ravel(), y.ravel()]))
        weights.append((shares * batch.scales[:, None] ** 2).ravel())
        cells.append(np.repeat(batch.cells, x.shape[1]))
    return Rule(np.concatenate(points), np.concatenate(weights), np.concatenate(cells))
