"""The cells to split where higher degrees no longer lower an error."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.mesh.draft import Draft
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.splitting import can_split, split_evenly
from vem.problem.model.statement import Statement
from vem.solver.accuracy.directions import layer_strips
from vem.solver.accuracy.grading import (
    add_layers,
    cells_at,
    refined_domain,
    with_picks_named,
)
from vem.solver.accuracy.marking import without_strips
from vem.solver.accuracy.reference import Reference
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # The marked cells hold this share of the squared error (Dörfler's marking).
    marked: float = 0.85
    # A cell within this share of the least marked one is marked too, so that no symmetry is broken.
    tie: float = 0.99
    # A layer is taken to divide the error by this. One step adds between so many.
    per_layer: float = 1.8
    least_layers: int = 2
    most_layers: int = 6
    # A cell is near a point within this share of its own size. No regular mesh has such a distance.
    near: float = 0.87


SETTINGS = _Settings()


def _marked(squares: Array) -> Array:
    falling = np.sort(squares)[::-1]
    last = np.searchsorted(np.cumsum(falling), SETTINGS.marked * falling.sum())
    return squares >= SETTINGS.tie * falling[min(last, len(falling) - 1)]


def split_where_it_stalls(
    reference: Reference, weights: Sequence[Array], excess: float, takes_layers: bool
) -> Domain | None:
    """Return the reference's coarse domain with its worst cells split, or None if none can be.

    weights: on each cell's squared error, for each answer that is not yet accurate.
    excess: the error over the accuracy.
    """
    domain = reference.coarse
    loops = domain.geometry.loops
    squares = reference.remainders[:, 1]
    is_marked = np.any([_marked(one * squares) for one in weights], axis=0)
    cells = np.flatnonzero(is_marked)
    draft = Draft(domain.mesh)
    strips = layer_strips(reference, cells)
    whole = without_strips(draft, list(strips.values()))
    is_marked &= np.isin(np.arange(len(is_marked)), list(whole))
    n_layers = np.clip(
        np.ceil(np.log(excess) / np.log(SETTINGS.per_layer)),
        SETTINGS.least_layers,
        SETTINGS.most_layers,
    )
    sides = np.flatnonzero(is_marked[loops.cell_of] & reference.is_rough[loops.cell_of])
    vertices = np.intersect1d(loops.vertices[sides], reference.singular_vertices)
    # The first layers part the vertices of one cell, so that the others do not cut each other's.
    for count in (1, int(n_layers) - 1) if takes_layers else ():
        for vertex in vertices.tolist():
            add_layers(draft, vertex, cells_at(draft, domain, vertex), count)
    is_whole = np.bincount(draft.parents) == 1
    for cell in np.flatnonzero(is_marked & is_whole).tolist():
        if can_split(draft, cell):
            split_evenly(draft, cell)
    if len(draft.parents) == domain.mesh.n_cells:
        return None
    return refined_domain(domain, draft)


def split_round(
    problem: Statement, mesh: Mesh, places: Sequence[Sequence[float]]
) -> Mesh:
    """Split the cells near some points evenly, or all cells if there are no points.

    It needs no solution, so a mesh that changes a little is split in the same way.
    """
    import shapely

    geometry = geometry_of(mesh)
    is_near = np.ones(mesh.n_cells, dtype=bool)
    if len(places):
        distances = shapely.distance(
            geometry.tree.geometries, shapely.multipoints(places)
        )
        is_near = distances < SETTINGS.near * np.sqrt(geometry.areas)
    draft = Draft(with_picks_named(problem, mesh, with_origins=True))
    for cell in np.flatnonzero(is_near).tolist():
        split_evenly(draft, cell)
    return draft.mesh()
