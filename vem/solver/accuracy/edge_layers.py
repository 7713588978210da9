"""Thin cells along a plate's free and `soft` edges, which hold their boundary layer.

There the twisting moment falls to zero within a few times √(D/s), which is about the thickness. A
cell that is far wider cannot follow that, and its stresses ring from side to side.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.sides import SideRule
from vem.mesh.draft import Draft, Edge
from vem.mesh.mesh import Mesh
from vem.mesh.strips import cut_strips
from vem.solver.accuracy.grading import draft_of
from vem.solver.assembly.material_points import tangent_at
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.free_edges import depths_of, stiffnesses_along
from vem.solver.dofs.domain import Domain, Uncut
from vem.solver.dofs.sharing import Sharing


class Strip(NamedTuple):
    """Its width in units of √(D/s), and the least that it may be where a cell has less room."""

    width: float
    least: float


# From the widest.
Strips = tuple[Strip, ...]
FOR_STRESSES = (Strip(9, 9), Strip(3, 3))
_LEAST_FOR_EIGENVALUES = 4


def for_eigenvalues(p: int, accuracy: float = 1) -> Strips:
    """An eigenvalue needs only the layer's energy, of which exp(-2·width) lies beyond the strip.

    No richer solve sees that part, so it must fall as fast as the error of the degree does.
    """
    width = max(_LEAST_FOR_EIGENVALUES, p - 1, -np.log(accuracy) / 2)
    return (Strip(float(width), _LEAST_FOR_EIGENVALUES),)


@dataclass(frozen=True)
class _Settings:
    # A cell gets a strip only if it is so many times as deep.
    least_depth: float = 2.5
    # Widths go in steps of this factor, so that a sweep over the plies keeps its mesh.
    step: float = 2**0.5
    # The most length over width of a strip's cell. Beyond it, round-off grows.
    aspect_ratio: float = 150.0
    # A cell's polynomials follow a curved layer only if it bulges by less than so many widths.
    bulge: float = 1.0
    most_pieces: int = 4
    # How often the width is halved in a cell that has no room.
    narrower_attempts: int = 3


SETTINGS = _Settings()


def to_solve_on(given: Domain, has_modes: bool) -> Domain:
    """Where no accuracy is asked for. A study reads its stored solutions on the same cells."""
    strips = for_eigenvalues(given.degrees.highest) if has_modes else FOR_STRESSES
    return with_edge_layers(given, strips)


def with_edge_layers(given: Domain, strips: Strips) -> Domain:
    """The domain itself, if it needs none."""
    if not given.operator.is_plate:
        return given
    sides = boundary_of(given).edges.layered
    if not len(sides):
        return given
    wanted, least = np.multiply.outer(
        np.transpose(strips), _decay_lengths(given, sides)
    )
    room = depths_of(given.geometry, sides) / SETTINGS.least_depth
    widths = np.where(least <= room, np.minimum(wanted, room), 0)
    if not widths.any():
        return given

    key = "layers", given.problem.places_key, sides.tobytes(), widths.tobytes()
    mesh, parents = given.recent(key, lambda: _with_strips(given, sides, widths))
    degrees = given.degrees.of_cells
    p = degrees[parents] if np.ptp(degrees) else int(degrees[0])
    sharing = (
        Sharing.with_earlier_solves(mesh, p) if given.sharing.has_others else Sharing()
    )
    sharing = replace(sharing, congruence=given.sharing.congruence)
    problem = given.problem.refined(parents)
    domain = Domain(problem, mesh, p, sharing, given.threads, given.is_poly)
    domain.uncut = Uncut(given.mesh, degrees, parents)
    return domain


def _decay_lengths(domain: Domain, sides: Array) -> Array:
    rule = SideRule.of(domain.geometry, sides, 3)
    tangent = tangent_at(domain, *rule.flat)
    _, bending, shear = stiffnesses_along(tangent, rule.normals.reshape(2, -1))
    lengths = np.sqrt(bending / shear).reshape(len(sides), -1).max(axis=1)
    extent = domain.geometry.extent
    return extent * SETTINGS.step ** np.round(
        np.emath.logn(SETTINGS.step, lengths / extent)
    )


def _with_strips(given: Domain, sides: Array, widths: Array) -> tuple[Mesh, Array]:
    """The mesh, and each cell's parent. `widths` has a row for each strip, from the widest."""
    draft, is_cut = _cut(given, sides, widths)
    for _ in range(SETTINGS.narrower_attempts):
        if is_cut.all():
            break
        widths = np.where(is_cut, widths, widths / 2)
        draft, is_cut = _cut(given, sides, widths)
    return draft.mesh(), np.array(draft.parents)


def _cut(given: Domain, sides: Array, widths: Array) -> tuple[Draft, Array]:
    """Also a mask of the sides whose cell had room for a strip, or wanted none."""
    draft = draft_of(given)
    loops = given.geometry.loops
    ends = zip(loops.vertices[sides].tolist(), loops.heads[sides].tolist(), strict=True)
    edges = [[edge] for edge in ends]
    for row in widths.tolist():
        wanted: dict[Edge, float] = {}
        for number, width in enumerate(row):
            if width:
                pieces = [
                    part for one in edges[number] for part in _pieces(draft, one, width)
                ]
                edges[number] = pieces
                wanted |= {one: max(width, _least_width(draft, one)) for one in pieces}
        cut_strips(draft, wanted)
    is_cut = np.bincount(draft.parents)[loops.cell_of[sides]] > 1
    return draft, is_cut | ~widths.any(axis=0)


def _least_width(draft: Draft, edge: Edge) -> float:
    tail, head = edge
    return abs(draft.points[head] - draft.points[tail]) / SETTINGS.aspect_ratio


def _pieces(draft: Draft, edge: Edge, width: float) -> list[Edge]:
    """Into which the edge is divided, to be short and straight enough for a strip so wide."""
    tail, head = edge
    count = _least_width(draft, edge) / width
    if (curve := draft.curve(tail, head)) is not None:
        chord = draft.points[head] - draft.points[tail]
        bulge = np.abs(((curve - curve[0]) @ [1, 1j] / chord).imag).max() * abs(chord)
        count = max(count, np.sqrt(bulge / (SETTINGS.bulge * width)))
    vertices = [tail]
    for left in range(min(int(np.ceil(count)), SETTINGS.most_pieces), 1, -1):
        vertices.append(draft.divide(vertices[-1], head, 1 / left))
    return list(pairwise([*vertices, head]))
