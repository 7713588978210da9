"""What the supports exert on the body. It comes from the residual, so it balances the load."""

from dataclasses import dataclass
from typing import Any, NamedTuple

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
from vem.solver.checks.cuts import check_edges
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


class Pull(NamedTuple):
    """What the traction on some held sides gives to their dofs, as `weights` times its values.

    weights: (sides, points, nodes). dofs: (sides, nodes).
    """

    rule: SideRule
    component: int
    weights: Array
    dofs: Array

    def tractions(self, of: Approximation) -> Array:
        """At the rule's points, flat."""
        normals = self.rule.normals.reshape(2, -1)
        if of.deformation is None:
            flux = AtPoints(of, *self.rule.flat).flux
            return of.domain.operator.traction(flux, normals, self.component)
        stress = DeformedPoints(of, *self.rule.flat).nominal_stress[self.component]
        return (stress * normals).sum(axis=0)


class Share(NamedTuple):
    """A support's part of a solution's `forces`: a factor for each row, and then the `pulls`."""

    factors: Array
    pulls: list[Pull]


def share_of(of: Approximation, where: Any) -> Share:
    assert of.forces is not None
    sides, at_points = supported(of.domain, where)
    dofs, spring_sides = of.forces[:, :2].T.astype(np.int64)
    of_residual, pulls = _shares(of.domain, sides)
    of_residual[at_points] += 1
    factors = np.where(
        spring_sides < 0, of_residual[dofs], np.isin(spring_sides, sides)
    )
    return Share(factors, pulls)


def nodal_forces(of: Approximation, share: Share) -> Array:
    """(nodes, components)"""
    assert of.forces is not None
    numbering = of.domain.numbering
    dofs = of.forces[:, 0].astype(np.int64)
    forces = np.zeros(numbering.n_dofs)
    np.add.at(forces, dofs, share.factors * of.forces[:, 2])
    for pull in share.pulls:
        tractions = pull.tractions(of).reshape(pull.weights.shape[:2])
        np.add.at(forces, pull.dofs, np.vecmat(tractions, pull.weights))
    return numbering.by_node(forces)


def reaction(of: Approximation, where: Any) -> Reaction:
    domain = of.domain
    by_node = nodal_forces(of, share_of(of, where))
    nodes = np.flatnonzero(by_node.any(axis=1))
    if isinstance(where, str) and not node_set_of(domain.mesh, where):
        check_edges(domain, "reaction", where)
    return Reaction(*places_of(of, nodes), by_node[nodes])


def places_of(of: Approximation, nodes: Array) -> tuple[Array, Array]:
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


def _shares(domain: Domain, sides: Array) -> tuple[Array, list[Pull]]:
    """The share of each dof's residual that these sides have, and what their tractions add.

    Where they meet other held sides, each gets what its own traction puts at the vertex, and the
    small rest goes by length.
    """
    holding = boundary_of(domain).constraints.holding
    n_dofs = domain.numbering.n_dofs
    row_of_side = np.full(len(domain.geometry.loops.vertices), _OTHERS)
    row_of_side[sides] = _PICKED
    touches = np.zeros((2, n_dofs), dtype=bool)
    for data in holding:
        touches[row_of_side[data.sides, None], data.dofs] = True
    is_shared = np.asarray(touches.all(axis=0))
    lengths = np.zeros((2, n_dofs))
    whole_pulls = []
    for data in holding:
        near = np.flatnonzero(is_shared[data.dofs].any(axis=1))
        if len(near):
            pull, length = _whole_pull(domain, data, near)
            np.add.at(lengths, (row_of_side[pull.rule.sides, None], pull.dofs), length)
            whole_pulls.append(pull)
    shares = touches[_PICKED].astype(float)
    shares[is_shared] = lengths[_PICKED, is_shared] / lengths[:, is_shared].sum(axis=0)
    pulls = []
    for pull in whole_pulls:
        is_own = row_of_side[pull.rule.sides, None] == _PICKED
        kept = (is_own - shares[pull.dofs]) * is_shared[pull.dofs]
        pulls.append(pull._replace(weights=pull.weights * kept[:, None]))
    return shares, pulls


def _whole_pull(domain: Domain, data: EdgeData, near: Array) -> tuple[Pull, Array]:
    """For some of the data's sides. Also the integral of each node's trace, (sides, nodes)."""
    geometry = domain.geometry
    loops = geometry.loops
    sides = data.sides[near]
    curve_degree = int(geometry.side_degrees[sides].max())
    rule = SideRule.of(geometry, sides, curve_degree * (data.degree + 1))
    weights = rule.lengths[..., None] * rule.traces(data.degree)
    lengths = np.abs(weights.sum(axis=1))
    weights[loops.cells_per_edge[loops.edge_of[sides]] > 1] = 0
    return Pull(rule, data.component, weights, data.dofs[near]), lengths
