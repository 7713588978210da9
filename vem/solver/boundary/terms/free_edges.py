"""The boundary layer on a thin plate's free and `soft` edges, where it is too narrow for the cells.

The shear strain γ = w′ + t·β along the edge dies out within a width √(D/s), with the energy
½ ∫ √(D s) γ². The projected strain does not see γ, so a cell alone would give it a layer as wide
as h/p², and be too soft in twist by that share of the span. This term adds the difference.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, transposed
from vem.cell.sides import SideRule
from vem.mesh.corners import chords_of, is_blunt, turns_at_vertices
from vem.mesh.geometry import Geometry
from vem.mesh.topology import connected_labels
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component, Strain
from vem.solver.boundary.edge_data import BoundaryData, EdgeData, sides_of_all
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain

# A cell's own layer is about h/p² over this wide.
SHARPNESS = 2.0


def add(domain: Domain, data: BoundaryData, terms: EdgeTerms) -> None:
    """Only where the layers lie. Their stiffness changes with the material; see `with_layers`."""
    if not domain.operator.is_plate:
        return
    on_rotations = list(data.stringers)
    for kind, entries in data.by_kind().items():
        on_rotations += [entry for entry in entries if _acts_on_a_rotation(kind, entry)]
    free = np.setdiff1d(domain.geometry.loops.open_sides, sides_of_all(on_rotations))
    if not len(free):
        return
    holding_w = [entry for entry in data.dirichlet if entry.component == Component.W]
    soft = free[np.isin(free, sides_of_all(holding_w))]
    terms.twist_free = free
    terms.layered = np.setdiff1d(free, _along_a_curve(domain, soft))


def _acts_on_a_rotation(kind: str, entry: EdgeData) -> bool:
    if entry.component < Component.ROTATION.start:
        return False
    if kind == "springs":
        # One against the rotation about the edge leaves it free to twist.
        return entry.component < Component.ROTATION.stop
    is_no_moment = (
        kind == "natural" and isinstance(entry.value, Field) and entry.value.is_zero
    )
    return not is_no_moment


def _along_a_curve(domain: Domain, sides: Array) -> Array:
    """Those in a chain with a blunt corner.

    With its layer, a supported polygon of many sides is far stiffer than the curve it stands for.
    """
    if not len(sides):
        return sides
    geometry = domain.geometry
    tails = geometry.loops.vertices[sides]
    heads = geometry.loops.heads[sides]
    chains = connected_labels(len(geometry.points), tails, heads)
    with_a_blunt_corner = chains[is_blunt(turns_at_vertices(geometry, sides))]
    return sides[np.isin(chains[tails], with_a_blunt_corner)]


def stiffnesses_along(tangent: Array, normals: Array) -> tuple[Array, Array, Array]:
    """The curvature of a unit twist, its stiffness D, and s. The last axes are the points'."""
    nx, ny = normals
    twist = np.array([-nx * ny, nx * ny, nx**2 - ny**2])
    along = np.array([-ny, nx])
    of_shear = tangent[Strain.SHEAR, Strain.SHEAR]

    def of_a_twist(rows: slice, columns: slice) -> Array:
        return np.einsum("a...,ab...,b...->...", twist, tangent[rows, columns], twist)

    # About the height at which the twist makes no force, so that an offset does not count.
    coupling = of_a_twist(Strain.MEMBRANE, Strain.CURVATURE)
    bending = of_a_twist(Strain.CURVATURE, Strain.CURVATURE)
    bending = bending - coupling**2 / of_a_twist(Strain.MEMBRANE, Strain.MEMBRANE)
    shear = np.einsum("a...,ab...,b...->...", along, of_shear, along)
    return twist, bending, shear


def depths_of(geometry: Geometry, sides: Array) -> Array:
    """How far the cell of each side reaches away from it, roughly."""
    areas = geometry.areas[geometry.loops.cell_of[sides]]
    return np.minimum(np.sqrt(areas), 2 * areas / np.abs(chords_of(geometry, sides)))


def resolved_widths(domain: Domain, sides: Array) -> Array:
    """h/p², the scale of the narrowest layer that the cell of each side can form."""
    cells = domain.geometry.loops.cell_of[sides]
    return depths_of(domain.geometry, sides) / domain.degrees.of_cells[cells] ** 2


class Layer(NamedTuple):
    """On sides of one degree and one material. Arrays are (sides, points), or end so.

    strains: (sides, points, dofs), the rows of γ.
    """

    physics: Physics
    rule: SideRule
    tangent: Array
    own_widths: Array
    strains: Array
    dofs: Array

    @property
    def missing(self) -> Array:
        """The stiffness that the cells lack."""
        _, bending, shear = stiffnesses_along(self.tangent, self.rule.normals)
        return np.maximum(np.sqrt(bending * shear) - bending / self.own_widths, 0)


def layers_on(domain: Domain, sides: Array) -> Iterator[Layer]:
    for physics, own in domain.by_region(domain.geometry.loops.cell_of[sides]):
        for degree, group in domain.numbering.by_degree(sides[own]):
            yield _layer(domain, physics, group, degree)


def with_layers(domain: Domain, terms: EdgeTerms) -> EdgeTerms:
    if not len(terms.layered):
        return terms
    matrices = list(terms.matrices)
    for layer in layers_on(domain, terms.layered):
        if (missing := layer.missing).any():
            forces = layer.strains * (missing * layer.rule.lengths)[..., None]
            matrices.append((transposed(layer.strains) @ forces, layer.dofs))
    return replace(terms, matrices=matrices)


def _layer(domain: Domain, physics: Physics, sides: Array, degree: int) -> Layer:
    rule = SideRule.of(domain.geometry, sides, degree)
    coefficient = physics.coefficient
    entries = coefficient.entries.from_inside(*rule.sites, rule.inward)
    # γ, from w and β at each node.
    of_w = rule.slopes(degree)[..., None]
    of_rotation = rule.traces(degree)[..., None] * rule.tangents[:, :, None]
    strains = np.concatenate([of_w, of_rotation], axis=3)
    numbering = domain.numbering
    return Layer(
        physics=physics,
        rule=rule,
        tangent=entries[coefficient.layout],
        own_widths=resolved_widths(domain, sides)[:, None] / SHARPNESS,
        strains=strains.reshape(*rule.lengths.shape, -1),
        dofs=numbering.dofs_of(numbering.side_nodes(sides), Component.OUT_OF_PLANE),
    )
