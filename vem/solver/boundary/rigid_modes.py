"""The constants and rigid motions that the supports leave free."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr

from vem.arrays import Array, diagonals_of, gram, positions_by_value
from vem.errors import VemError
from vem.problem.physics.plate_theory import Component, RigidMotion, rigid_motions_at
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.boundary.ties import Ties
from vem.solver.dofs.domain import Domain

# Supports that lie on one line to within this share of their extent leave the turn about it free.
_ON_ONE_LINE = 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class FreeBody:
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


def free_bodies(
    domain: Domain, fixed: Array, ties: Ties, edges: EdgeTerms
) -> list[FreeBody]:
    """`fixed` is (nodes, components). Only a free body may have any, or a plate in its plane."""
    geometry = domain.geometry
    loops = geometry.loops
    restrained = fixed | _on_springs(domain, edges)
    is_held = np.asarray(restrained.any(axis=1))
    is_held[domain.numbering.node_of(ties.leaders)] = True
    all_sides = positions_by_value(geometry.bodies[loops.cell_of])
    bodies = []
    for sides in all_sides:
        vertices = loops.vertices[sides]
        held = np.unique(vertices[is_held[vertices]])
        points = geometry.points[held]
        points = points - points.sum(axis=0) / max(len(held), 1)
        kernel = _kernel(domain, held, points, np.abs(points).max(initial=1e-300))
        restraints = _restraints(kernel, held, restrained, ties)
        if n_free := _count_free(restraints):
            name = "the solution"
            if len(all_sides) > 1:
                name = f"the separate part with cell {loops.cell_of[sides[0]]}"
            _check_may_be_free(domain, name, sides, restraints)
            bodies.append(_free_body(domain, name, sides, restrained, ties, n_free))
    return bodies


def _kernel(domain: Domain, nodes: Array, arms: Array, unit: float = 1) -> Array:
    """The constants or the rigid motions at some nodes, whose arms are measured in this unit."""
    if domain.problem.shape is None or not len(nodes):
        return domain.operator.kernel_at(arms / unit)
    heights = domain.problem.heights_at(domain.numbering.points[nodes])
    return rigid_motions_at(arms / unit, (heights - heights.mean()) / unit)


def _check_may_be_free(
    domain: Domain, name: str, sides: Array, restraints: Array
) -> None:
    operator = domain.operator
    vertices = domain.geometry.loops.vertices
    is_hinged = np.isin(np.delete(vertices, sides), vertices[sides]).any()
    is_in_plane = operator.is_plate and not _count_free(
        restraints[:, RigidMotion.OUT_OF_PLANE]
    )
    if (domain.problem.free_body or is_in_plane) and not is_hinged:
        return
    data = "supports" if operator.is_plate else "dirichlet data"
    free = "move as a rigid body" if operator.is_strain else "shift by a constant"
    cure = (
        "it meets another at a mere vertex"
        if is_hinged
        else "hold it, or set free_body"
    )
    raise VemError(
        f"the problem is singular: the {data} leave {name} free to {free}; {cure}"
    )


def _restraints(kernel: Array, nodes: Array, fixed: Array, ties: Ties) -> Array:
    """What the modes, (nodes, components, modes), make of each value that must be zero."""
    if not len(ties):
        return kernel[fixed[nodes]]
    n_components = fixed.shape[1]
    is_own = np.isin(ties.followers // n_components, nodes)

    def modes_at(dofs: Array) -> Array:
        return kernel[np.searchsorted(nodes, dofs // n_components), dofs % n_components]

    followers, rows = np.unique(ties.followers[is_own], return_inverse=True)
    gaps = modes_at(followers)
    followed = ties.factors[is_own, None] * modes_at(ties.leaders[is_own])
    np.subtract.at(gaps, rows, followed)
    return np.vstack([kernel[fixed[nodes]], gaps])


def _count_free(restraints: Array) -> int:
    rank = (
        np.linalg.matrix_rank(restraints, rtol=_ON_ONE_LINE) if len(restraints) else 0
    )
    return restraints.shape[1] - int(rank)


def _on_springs(domain: Domain, edges: EdgeTerms) -> Array:
    """A mask (nodes, components) of what a reaction, a Robin boundary or a spring holds."""
    numbering = domain.numbering
    is_held = np.zeros(numbering.n_dofs, dtype=bool)
    for spring in edges.springs:
        stiffnesses = diagonals_of(spring.matrices)
        is_stiff = stiffnesses > _ON_ONE_LINE**2 * stiffnesses.max(
            axis=1, keepdims=True
        )
        is_held[spring.dofs[is_stiff]] = True
    by_node = numbering.by_node(is_held)
    if not any(physics.law.reaction for physics in domain.physics):
        return by_node
    for physics, batch in domain.batches:
        if reaction := physics.law.reaction:
            sites, _ = batch.rule(batch.p + 2)
            reacts = reaction(*sites)[0].any(axis=1)
            vertices = domain.geometry.loops.vertices[batch.sides[reacts]]
            by_node[vertices, domain.operator.reacting_component] = True
    return by_node


def _free_body(
    domain: Domain, name: str, sides: Array, fixed: Array, ties: Ties, n_free: int
) -> FreeBody:
    numbering = domain.numbering
    geometry = domain.geometry
    groups = [
        numbering.side_nodes(group).ravel() for _, group in numbering.by_degree(sides)
    ]
    nodes = np.unique(np.concatenate(groups))
    dofs = numbering.dofs_of(nodes[None])[0]
    points = numbering.points[nodes]
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    kernel = _kernel(domain, nodes, points - centre)

    # Each mode moves the body by about one. A plate's rotations count times its size.
    is_a_length = np.arange(numbering.n_components) < Component.TRANSLATION.stop
    scaled = kernel / np.abs(kernel[:, is_a_length]).max(axis=(0, 1))
    lengths = np.where(is_a_length, 1, geometry.extent)[:, None]
    restraints = _restraints(scaled * lengths, nodes, fixed, ties)
    _, combinations = np.linalg.eigh(gram(restraints))
    motions = scaled.reshape(len(dofs), -1) @ combinations[:, :n_free]
    motions[fixed[nodes].ravel()] = 0

    # Pivoting picks the dofs that stop the motions best.
    is_at_a_vertex = np.outer(nodes < len(geometry.points), is_a_length).ravel()
    candidates = np.flatnonzero(is_at_a_vertex & ~np.isin(dofs, ties.followers))
    _, pivots = qr(motions[candidates].T, mode="r", pivoting=True)
    return FreeBody(
        name=name,
        cells=np.unique(geometry.loops.cell_of[sides]),
        dofs=dofs,
        centre=centre,
        kernel=kernel.reshape(len(dofs), -1),
        motions=motions,
        pins=dofs[candidates[pivots[:n_free]]],
    )
