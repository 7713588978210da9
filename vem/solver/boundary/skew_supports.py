"""Vectors that are held in one direction which is no axis: one component follows the other."""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.sides import SidePoints
from vem.mesh.corners import KINK, is_blunt
from vem.mesh.places import in_words
from vem.notes import Code, Note
from vem.solver.boundary.edge_data import BoundaryData
from vem.solver.boundary.sloping_symmetry import sloping_ties
from vem.solver.boundary.ties import Ties
from vem.solver.dofs.domain import Domain

# Fewer blunt corners are those of a true polygon.
_CORNERS_OF_A_CURVE = 3
# A curve may have no tangent at its very end.
_NEAR_THE_END = 1e-12


def _held_directions(domain: Domain, data: BoundaryData) -> tuple[Array, Array, Array]:
    """The first dof of each vector, the mean direction in which it is held, and their spread."""
    dofs = []
    doubled = []
    for entries, from_the_normal in ((data.along, 1j), (data.across, 1)):
        for entry in entries:
            if entry.component not in domain.operator.vectors:
                continue
            t = np.clip(rules.lobatto(entry.degree), _NEAR_THE_END, 1 - _NEAR_THE_END)
            nx, ny = SidePoints(domain.geometry, entry.sides, t).normals
            directions = from_the_normal * (nx + 1j * ny)
            dofs.append(entry.dofs.ravel())
            # With its angle doubled, a direction is the same as its opposite.
            doubled.append(directions.ravel() ** 2)
    firsts, vector_of, counts = np.unique(
        np.concatenate(dofs), return_inverse=True, return_counts=True
    )
    means = np.zeros(len(firsts), dtype=complex)
    np.add.at(means, vector_of, np.concatenate(doubled) / counts[vector_of])
    angles = np.angle(means) / 2
    spreads = np.arccos(np.minimum(np.abs(means), 1))
    return firsts, np.column_stack([np.cos(angles), np.sin(angles)]), spreads


def ties_of(
    domain: Domain, data: BoundaryData, fixed: Array, values: Array
) -> tuple[Ties, list[str]]:
    """A vector that is held in two directions is added to `fixed` and `values`, by global dof."""
    on_slopes, settled = sloping_ties(domain, data, fixed)
    if not (data.along or data.across):
        return on_slopes, []
    held = _held_directions(domain, data)
    is_open = ~np.isin(held[0], settled)
    firsts, directions, spreads = (one[is_open] for one in held)
    pairs = firsts[:, None] + [0, 1]
    for axis in (0, 1):
        # Where the other component is given, direction · vector = 0 gives this one.
        own = pairs[:, axis]
        other = pairs[:, 1 - axis]
        follows = fixed[other] & ~fixed[own] & (np.abs(directions[:, axis]) > KINK)
        ratios = directions[follows, 1 - axis] / directions[follows, axis]
        fixed[own[follows]] = True
        values[own[follows]] = -ratios * values[other[follows]]
    fixed[pairs[spreads > KINK]] = True
    tied = np.flatnonzero(~fixed[pairs].any(axis=1))
    larger = np.abs(directions[tied]).argmax(axis=1)
    ties = Ties(
        followers=pairs[tied, larger],
        leaders=pairs[tied, 1 - larger],
        factors=-directions[tied, 1 - larger] / directions[tied, larger],
    )
    notes = _blunt_corner_notes(domain, firsts[is_blunt(spreads)])
    return Ties.joined([on_slopes, ties]), notes


def _blunt_corner_notes(domain: Domain, dofs: Array) -> list[str]:
    if len(dofs) < _CORNERS_OF_A_CURVE:
        return []
    point = domain.numbering.points[domain.numbering.node_of(dofs[0])]
    text = (
        f"the supported edges turn a little at {len(dofs)} vertices, such as {in_words(point)}, "
        "and each would be held in both directions; if they stand for a curve, give the mesh "
        "curved edges, and for the polygon itself, use soft"
    )
    return [Note(Code.POLYGON_FOR_A_CURVE, text)]
