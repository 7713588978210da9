"""Finer meshes for the same problem, and layers of cells that close in on singular vertices."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.draft import Draft
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, named_edges, unchecked_mesh
from vem.mesh.splitting import can_split, split_evenly, split_toward
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.problem.model.statement import ORIGIN, Statement
from vem.solver.boundary.skew_supports import KINK
from vem.solver.dofs.domain import Domain, Sharing

_MOST_CORNERS = 8


def with_picks_named(problem: Statement, mesh: Mesh, with_origins: bool = False) -> Mesh:
    """Each condition's text names what it picks, so that it picks the same on a finer mesh."""
    geometry, boundaries, regions = geometry_of(mesh), dict(named_edges(mesh)), dict(mesh.regions)
    for where in (one.place for one in problem.conditions):
        if where != "all" and where not in mesh.boundaries:
            sides = pick_sides(mesh, where, problem.names)
            boundaries[where] = geometry.loops.edges[geometry.loops.edge_of[sides]]
    for where in (where for where in problem.regions if where not in mesh.regions):
        regions[where] = pick_cells(mesh, where, problem.names)
    origins = {ORIGIN: np.arange(mesh.n_cells, dtype=float)} if with_origins else {}
    return unchecked_mesh(geometry, boundaries, regions, {**origins, **mesh.cell_data}, mesh)


def refined_domain(coarse: Domain, draft: Draft, p: Array) -> Domain:
    """`p` has a degree for each cell of the draft."""
    problem = coarse.problem.refined(np.array(draft.parents))
    return Domain(problem, draft.mesh(), p, Sharing(), coarse.threads, coarse.is_poly)


def add_layers(draft: Draft, vertex: int, cells: list[int], count: int) -> list[list[int]]:
    """Split the cells at the vertex toward it, again and again while they keep their digits.

    Returns the cells of each layer from the outermost, and last those at the vertex.
    """
    layers = []
    for _ in range(count):
        if not all(can_split(draft, cell) for cell in cells):
            break
        children = [child for cell in cells for child in split_toward(draft, cell, vertex)]
        cells = [child for child in children if vertex in draft.loops[child]]
        layers.append([child for child in children if child not in cells])
    return [*layers, cells]


def cells_at(draft: Draft, coarse: Domain, vertex: int) -> list[int]:
    loops = coarse.geometry.loops
    near = [
        *loops.cell_of[loops.vertices == vertex].tolist(),
        *range(len(loops.sizes), len(draft.loops)),
    ]
    return [cell for cell in near if vertex in draft.loops[cell]]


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
        return np.zeros(0, dtype=int)
    tangents = bezier.tangents_at(
        geometry.side_controls(np.arange(len(loops.vertices))), np.array([1e-6, 1 - 1e-6])
    )
    leaving, arriving = (tangents @ [1, 1j]).T
    is_a_corner = np.abs(np.angle(leaving[loops.following] / arriving)) > KINK
    return np.flatnonzero(loops.sum_by_cell(is_a_corner.astype(int)) > _MOST_CORNERS)


def graded(coarse: Domain, depths: Mapping[int, int], p: Array) -> Graded:
    """With so many layers at each vertex. `p` has a degree for each cell of `coarse`.

    A cell with many corners is split too. What happens at those is no part of its polynomial, at
    any degree.
    """
    mesh = with_picks_named(coarse.problem, coarse.mesh)
    many_sided = _many_sided(coarse.geometry)
    if not depths and not len(many_sided):
        same = Domain(coarse.problem, mesh, p, Sharing(), coarse.threads, coarse.is_poly)
        return Graded(same, np.arange(len(p)), {}, np.zeros(0, dtype=int))
    draft, vertices = Draft(mesh), sorted(depths)
    for cell in many_sided.tolist():
        split_evenly(draft, cell)
    # The first layers part the vertices of one cell, so that the others do not cut each other's.
    outer = {v: add_layers(draft, v, cells_at(draft, coarse, v), 1)[:-1] for v in vertices}
    layers = {
        v: outer[v] + add_layers(draft, v, cells_at(draft, coarse, v), depths[v] - 1)
        for v in vertices
    }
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
    points, weights, cells = [np.zeros((0, 2))], [np.zeros(0)], [np.zeros(0, dtype=int)]
    for _, batch in fine.domain.batches_of(fine.cells):
        (x, y, _), shares = batch.rule(batch.p + extra_points)
        points.append(np.column_stack([x.ravel(), y.ravel()]))
        weights.append((shares * batch.scales[:, None] ** 2).ravel())
        cells.append(np.repeat(batch.cells, x.shape[1]))
    return Rule(np.concatenate(points), np.concatenate(weights), np.concatenate(cells))
