"""What the supports exert on the body. It comes from the residual, so it balances the load."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vem.arrays import Array, cross
from vem.cell.sides import SideRule
from vem.errors import VemError
from vem.mesh.groups import inner_name
from vem.mesh.mesh import node_set_of
from vem.mesh.places import in_words, place_of
from vem.problem.model.selectors import pick_sides
from vem.problem.physics.plate_theory import Component, RigidMotion, rigid_motions_at
from vem.solver.assembly.material_points import AtPoints
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.edge_data import EdgeData, sides_of_all
from vem.solver.checks.cuts import edge_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.points import Placed
from vem.solver.results.finite_strain import DeformedPoints
from vem.solver.results.lines import as_points

_NO_SIDES = np.zeros(0, dtype=np.int64)
# Rows for the sides that are asked for, and for the other held ones.
_PICKED = 0
_OTHERS = 1


@dataclass(frozen=True, eq=False)
class Reaction:
    """Forces, (nodes, components), at the points (nodes, 2), which on a plate have heights."""

    points: Array
    heights: Array
    forces: Array
    notes: list[str]

    def total(self) -> Any:
        total = self.forces.sum(axis=0)
        return float(total[0]) if len(total) == 1 else total[Component.TRANSLATION]

    def moment(self, about: Any) -> Any:
        """Anticlockwise; for a plate, about x, y and z."""
        n_components = self.forces.shape[1]
        if n_components == 1:
            raise VemError("an inflow has no moment")
        arms = self.points - as_points(about).reshape(2)
        if n_components == 2:
            return float(cross(arms, self.forces).sum())
        work = np.einsum("nc,ncm->m", self.forces, rigid_motions_at(arms, self.heights))
        return work[RigidMotion.TURNS]


def _dofs_of(domain: Domain, supports: list[Placed]) -> Array:
    dofs = []
    for support in supports:
        vertex = domain.geometry.loops.vertices[support.place.side]
        dofs += [
            vertex * domain.numbering.n_components + component
            for component in support.values
        ]
    return np.array(dofs, dtype=np.int64)


def _named_by(domain: Domain, where: str) -> tuple[Array, list[Placed]]:
    """Its sides. A node set has its walls too, and the supports at its lone nodes."""
    mesh = domain.mesh
    problem = domain.problem
    named = node_set_of(mesh, where)
    if named is None or named[1].covers_an_area:
        return pick_sides(mesh, where, problem.names), []
    pairs = zip(problem.point_supports, domain.point_supports, strict=True)
    lone = [
        support for entry, support in pairs if node_set_of(mesh, entry.group) == named
    ]
    edges = inner_name(named[0])
    if edges not in mesh.boundaries:
        return _NO_SIDES, lone
    return pick_sides(mesh, edges, problem.names), lone


def supported(domain: Domain, where: Any) -> tuple[Array, Array]:
    """The sides, and the dofs of point supports, that `where` names. It must name a support."""
    if isinstance(where, str):
        sides, dofs = _supported_by_name(domain, where)
    else:
        sides = _NO_SIDES
        dofs = _supported_at(domain, as_points(where).reshape(2))
    on_sides = boundary_of(domain).constraints.on_sides
    return sides, np.unique(dofs[~on_sides[dofs]])


def _supported_by_name(domain: Domain, where: str) -> tuple[Array, Array]:
    constraints, edges = boundary_of(domain)
    on_springs = [spring.sides for spring in edges.springs]
    held = np.unique(np.concatenate([sides_of_all(constraints.holding), *on_springs]))
    if where == "all":
        return held, _dofs_of(domain, domain.point_supports)
    picked, lone = _named_by(domain, where)
    sides = np.intersect1d(held, picked)
    if not len(sides) and not lone:
        raise VemError(
            f"reaction: nothing supports {where!r}; a point support is named by its point"
        )
    return sides, _dofs_of(domain, lone)


def _supported_at(domain: Domain, point: Array) -> Array:
    place = place_of(domain.geometry, point, "reaction")
    is_a_vertex = place.side >= 0 and not place.t
    vertex = domain.geometry.loops.vertices[place.side] if is_a_vertex else -1
    dofs = _dofs_of(domain, domain.point_supports)
    dofs = dofs[domain.numbering.node_of(dofs) == vertex]
    if not len(dofs):
        raise VemError(f"reaction: there is no point support at {in_words(point)}")
    return dofs


def reaction(of: Approximation, where: Any) -> Reaction:
    assert of.forces is not None
    domain = of.domain
    numbering = domain.numbering
    sides, at_points = supported(domain, where)
    dofs, spring_sides = of.forces[:, :2].T.astype(np.int64)
    exerted = of.forces[:, 2]
    is_held = spring_sides < 0
    residual = np.bincount(dofs[is_held], exerted[is_held], numbering.n_dofs)
    forces: Array = np.zeros(numbering.n_dofs)
    np.add.at(forces, dofs, exerted * np.isin(spring_sides, sides))
    forces[at_points] += residual[at_points]
    forces += _shares(of, boundary_of(domain).constraints.holding, sides, residual)
    by_node = numbering.by_node(forces)
    nodes = np.flatnonzero(by_node.any(axis=1))
    has_edges = isinstance(where, str) and not node_set_of(domain.mesh, where)
    notes = edge_notes(domain, "reaction", where) if has_edges else []
    return Reaction(*_places_of(of, nodes), by_node[nodes], notes)


def _places_of(of: Approximation, nodes: Array) -> tuple[Array, Array]:
    """The points and the heights at which the theory holds these nodes in equilibrium."""
    domain = of.domain
    points = domain.numbering.points[nodes]
    heights = domain.problem.heights_at(points)
    for dofs in (of.imperfection, of.large_motion):
        if dofs is None:
            continue
        moved = domain.numbering.by_node(dofs)[nodes]
        if domain.operator.is_plate:
            heights = heights + moved[:, Component.W]
        else:
            points = points + moved
    return points, heights


def _shares(
    of: Approximation, holding: list[EdgeData], sides: Array, residual: Array
) -> Array:
    """The residual on these sides. Where they meet other held sides, a vertex's is shared out.

    Each side then gets what its own traction puts there, and the small rest goes by length.
    """
    row_of_side = np.full(len(of.domain.geometry.loops.vertices), _OTHERS)
    row_of_side[sides] = _PICKED
    touches = np.zeros((2, len(residual)), dtype=bool)
    for data in holding:
        touches[row_of_side[data.sides, None], data.dofs] = True
    is_shared = np.asarray(touches.all(axis=0))
    pulls, lengths = np.zeros((2, 2, len(residual)))
    for data in holding:
        near = np.flatnonzero(is_shared[data.dofs].any(axis=1))
        if len(near):
            places = row_of_side[data.sides[near], None], data.dofs[near]
            pull, length = _nodal_tractions(of, data, data.sides[near])
            np.add.at(pulls, places, pull)
            np.add.at(lengths, places, length)
    pulls = pulls[:, is_shared]
    lengths = lengths[:, is_shared]
    rest = residual[is_shared] - pulls.sum(axis=0)
    shares = np.where(touches[_PICKED], residual, 0)
    shares[is_shared] = pulls[_PICKED] + rest * lengths[_PICKED] / lengths.sum(axis=0)
    return shares


def _nodal_tractions(
    of: Approximation, data: EdgeData, sides: Array
) -> tuple[Array, Array]:
    """(sides, nodes): the integrals of the traction, and of 1, against each node's trace."""
    geometry = of.domain.geometry
    loops = geometry.loops
    curve_degree = int(geometry.side_degrees[sides].max())
    rule = SideRule.of(geometry, sides, curve_degree * (data.degree + 1))
    if of.deformation is None:
        flux = AtPoints(of, *rule.flat).flux.reshape(-1, *rule.lengths.shape)
        traction = of.domain.operator.traction(flux, rule.normals, data.component)
    else:
        stress = DeformedPoints(of, *rule.flat).nominal_stress[data.component]
        traction = (stress.reshape(rule.normals.shape) * rule.normals).sum(axis=0)
    traction[loops.cells_per_edge[loops.edge_of[sides]] > 1] = 0
    traces = rule.traces(data.degree)
    return (traction * rule.lengths) @ traces, np.abs(rule.lengths @ traces)
