"""The constants and rigid motions that the supports leave free."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from vem.arrays import Array, gram, positions_by_value
from vem.errors import VemError
from vem.solver.boundary.skew_supports import Ties
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True, eq=False)
class Loose:
    """One body of the mesh.

    kernel: (dofs, modes), all its constants or rigid motions about `centre`, on its `dofs`.
    motions: the combinations of those that are free.
    pins: as many dofs, which stop them if they are held.
    """

    name: str
    cells: Array
    dofs: Array
    centre: Array
    kernel: Array
    motions: Array
    pins: Array


def loose_motions(domain: Domain, fixed: Array, ties: Ties, edges: EdgeTerms) -> list[Loose]:
    """`fixed` is (nodes, components). Only a free body may have any, or a plate in its plane."""
    geometry, operator = domain.geometry, domain.operator
    loops, is_grounded = geometry.loops, _grounded_cells(domain, edges)
    bodies, loose = positions_by_value(geometry.bodies[loops.cell_of]), []
    is_held = np.asarray(fixed.any(axis=1))
    is_held[ties.leaders // fixed.shape[1]] = True
    for sides in bodies:
        cell, vertices = loops.cell_of[sides[0]], loops.vertices[sides]
        held = np.unique(vertices[is_held[vertices]])
        points = geometry.points[held] - geometry.points[held].sum(axis=0) / max(len(held), 1)
        kernel = operator.kernel_at(points / np.abs(points).max(initial=1e-300))
        restraints = _restraints(kernel, held, fixed, ties)
        n_free = _n_free(restraints)
        if not n_free or is_grounded[loops.cell_of[sides]].any():
            continue
        name = "the solution" if len(bodies) == 1 else f"the separate part with cell {cell}"
        is_hinged = np.isin(np.delete(loops.vertices, sides), vertices).any()
        is_in_plane = operator.is_plate and not _n_free(restraints[:, 3:])
        if not (domain.problem.free_body or is_in_plane) or is_hinged:
            data = "supports" if operator.is_plate else "dirichlet data"
            free = "move as a rigid body" if operator.is_strain else "shift by a constant"
            cure = "it meets another at a mere vertex" if is_hinged else "hold it, or set free_body"
            raise VemError(
                f"the problem is singular: the {data} leave {name} free to {free}; {cure}"
            )
        loose.append(_loose(domain, name, sides, fixed, ties, n_free))
    return loose


def _restraints(kernel: Array, nodes: Array, fixed: Array, ties: Ties) -> Array:
    """What the modes, (nodes, components, modes), make of each value that must be zero."""
    tied, follower = np.divmod(ties.followers, fixed.shape[1])
    is_near = np.isin(tied, nodes)
    at, leader = np.searchsorted(nodes, tied[is_near]), ties.leaders[is_near] % fixed.shape[1]
    gaps = kernel[at, follower[is_near]] - ties.factors[is_near, None] * kernel[at, leader]
    return np.vstack([kernel[fixed[nodes]], gaps])


def _n_free(restraints: Array) -> int:
    rank = np.linalg.matrix_rank(restraints, rtol=1e-6) if len(restraints) else 0
    return restraints.shape[1] - int(rank)


def _grounded_cells(domain: Domain, edges: EdgeTerms) -> Array:
    """Those that a reaction or a Robin boundary holds."""
    grounded = np.zeros(domain.mesh.n_cells, dtype=bool)
    for spring in edges.springs:
        grounded[domain.geometry.loops.cell_of[spring.sides[spring.matrices.any(axis=(1, 2))]]] = 1
    reacts = any(physics.law.reaction for physics in domain.physics)
    for physics, batch in domain.batches if reacts else ():
        if reaction := physics.law.reaction:
            values = reaction(*batch.sites(batch.shapes.volume_rule(batch.p + 2)[0]))[0]
            grounded[batch.cells] |= values.any(axis=1)
    return grounded


def _loose(domain: Domain, name: str, sides: Array, fixed: Array, ties: Ties, n_free: int) -> Loose:
    numbering, geometry = domain.numbering, domain.geometry
    groups = [numbering.side_nodes(group).ravel() for _, group in numbering.by_degree(sides)]
    nodes = np.unique(np.concatenate(groups))
    points, dofs = numbering.points[nodes], numbering.dofs_of(nodes[None])[0]
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    by_node = domain.operator.kernel_at(points - centre)
    kernel = by_node.reshape(len(dofs), -1)
    # A plate's rotations are no lengths.
    scaled = by_node / np.abs(by_node[:, :3]).max(axis=(0, 1))
    lengths = np.where(np.arange(fixed.shape[1]) < 3, 1, geometry.extent)[:, None]
    restraints = _restraints(scaled * lengths, nodes, fixed, ties)
    motions = scaled.reshape(kernel.shape) @ np.linalg.eigh(gram(restraints))[1][:, :n_free]
    motions[fixed[nodes].ravel()] = 0
    is_vertex = np.outer(nodes < len(geometry.points), np.arange(fixed.shape[1]) < 3).ravel()
    on_vertices = np.flatnonzero(is_vertex & ~np.isin(dofs, ties.followers))
    pins = dofs[on_vertices[qr(motions[on_vertices].T, mode="r", pivoting=True)[1][:n_free]]]
    return Loose(
        name, np.unique(geometry.loops.cell_of[sides]), dofs, centre, kernel, motions, pins
    )
