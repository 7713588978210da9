"""The constants and rigid motions that the supports leave free."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from vem.arrays import Array, positions_by_value
from vem.errors import VemError
from vem.solver.domain import Domain
from vem.solver.terms.sums import EdgeTerms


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


def loose_motions(domain: Domain, fixed: Array, edges: EdgeTerms) -> list[Loose]:
    """`fixed` is (nodes, components). Only a free body may have any."""
    geometry, operator = domain.geometry, domain.operator
    loops, is_grounded = geometry.loops, _grounded_cells(domain, edges)
    bodies, loose = positions_by_value(geometry.bodies[loops.cell_of]), []
    for sides in bodies:
        cell, vertices = loops.cell_of[sides[0]], loops.vertices[sides]
        held = vertices[fixed[vertices].any(axis=1)]
        points = geometry.points[held] - geometry.points[held].sum(axis=0) / max(len(held), 1)
        modes = operator.kernel_at(points / np.abs(points).max(initial=1e-300))[fixed[held]]
        n_free = operator.n_kernel - (np.linalg.matrix_rank(modes, rtol=1e-6) if len(held) else 0)
        if not n_free or is_grounded[loops.cell_of[sides]].any():
            continue
        name = "the solution" if len(bodies) == 1 else f"the separate part with cell {cell}"
        is_hinged = np.isin(np.delete(loops.vertices, sides), vertices).any()
        if not domain.problem.free_body or is_hinged:
            free = "move as a rigid body" if operator.is_strain else "shift by a constant"
            cure = "it meets another at a mere vertex" if is_hinged else "hold it, or set free_body"
            raise VemError(
                f"the problem is singular: the dirichlet data leave {name} free to {free}; {cure}"
            )
        loose.append(_loose(domain, name, sides, fixed, int(n_free)))
    return loose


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


def _loose(domain: Domain, name: str, sides: Array, fixed: Array, n_free: int) -> Loose:
    numbering, geometry = domain.numbering, domain.geometry
    groups = [numbering.side_nodes(group).ravel() for _, group in numbering.by_degree(sides)]
    nodes = np.unique(np.concatenate(groups))
    points, dofs = numbering.points[nodes], numbering.dofs_of(nodes[None])[0]
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    kernel = domain.operator.kernel_at(points - centre).reshape(len(dofs), -1)
    scaled, is_held = kernel / np.abs(kernel).max(axis=0), fixed[nodes].ravel()
    motions = scaled @ np.linalg.eigh(scaled[is_held].T @ scaled[is_held])[1][:, :n_free]
    motions[is_held] = 0
    on_vertices = np.flatnonzero(np.repeat(nodes < len(geometry.points), numbering.n_components))
    pins = dofs[on_vertices[qr(motions[on_vertices].T, mode="r", pivoting=True)[1][:n_free]]]
    return Loose(
        name, np.unique(geometry.loops.cell_of[sides]), dofs, centre, kernel, motions, pins
    )
