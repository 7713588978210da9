"""What the supports exert on the body. It comes from the residual, so it balances the load."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from vem.arrays import Array, cross
from vem.cell import rules
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.groups import inner_name
from vem.mesh.mesh import node_set_of
from vem.mesh.places import in_words, place_of
from vem.problem.model.selectors import pick_sides
from vem.problem.physics.operators import PLATE
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.edge_data import Claim
from vem.solver.checks.cuts import edge_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.points import Placed
from vem.solver.results.fields import AtPoints
from vem.solver.results.lines import as_points


@dataclass(frozen=True, eq=False)
class Reaction:
    """Forces, (nodes, components), at the points (nodes, 2)."""

    points: Array
    forces: Array
    notes: list[str]

    def total(self) -> Any:
        total = self.forces.sum(axis=0)
        return float(total[0]) if len(total) == 1 else total[:3]

    def moment(self, about: Any) -> Any:
        """Anticlockwise; for a plate, about x, y and z."""
        if self.forces.shape[1] == 1:
            raise VemError("an inflow has no moment")
        arms = self.points - as_points(about).reshape(2)
        if self.forces.shape[1] == 2:
            return float(cross(arms, self.forces).sum())
        return np.einsum("nc,ncm->m", self.forces, PLATE.kernel_at(arms))[[4, 5, 2]]


def _dofs_of(domain: Domain, supports: list[Placed]) -> Array:
    vertices, count = domain.geometry.loops.vertices, domain.numbering.n_components
    dofs = [vertices[one.place.side] * count + c for one in supports for c in one.values]
    return np.array(dofs, dtype=np.int64)


def _named_by(domain: Domain, where: str) -> tuple[Array, list[Placed]]:
    """Its sides. A node set has its walls too, and the supports at its lone nodes."""
    mesh, problem = domain.mesh, domain.problem
    named = node_set_of(mesh, where)
    if named is None or named[1].covers_an_area:
        return pick_sides(mesh, where, problem.names), []
    pairs = zip(problem.point_supports, domain.point_supports, strict=True)
    lone = [support for entry, support in pairs if node_set_of(mesh, entry.group) == named]
    if (edges := inner_name(named[0])) not in mesh.boundaries:
        return np.zeros(0, dtype=np.int64), lone
    return pick_sides(mesh, edges, problem.names), lone


def supported(domain: Domain, where: Any) -> tuple[Array, Array]:
    """The sides, and the dofs of point supports, that `where` names. It must name a support."""
    (constraints, edges), numbering = boundary_of(domain), domain.numbering
    loops = domain.geometry.loops
    at_points = _dofs_of(domain, domain.point_supports)
    if isinstance(where, str):
        held = [one.sides for one in constraints.holding] + [one.sides for one in edges.springs]
        sides = np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *held]))
        if where != "all":
            picked, lone = _named_by(domain, where)
            sides, at_points = np.intersect1d(sides, picked), _dofs_of(domain, lone)
            if not len(sides) and not lone:
                raise VemError(
                    f"reaction: nothing supports {where!r}; a point support is named by its point"
                )
    else:
        point, sides = as_points(where).reshape(2), at_points[:0]
        place = place_of(domain.geometry, point, "reaction")
        vertex = loops.vertices[place.side] if place.side >= 0 and not place.t else -1
        if not len(at_points := at_points[at_points // numbering.n_components == vertex]):
            raise VemError(f"reaction: there is no point support at {in_words(point)}")
    return sides, np.unique(at_points[~constraints.on_sides[at_points]])


def reaction(of: Approximation, where: Any) -> Reaction:
    assert of.forces is not None
    domain, (dofs, owners) = of.domain, of.forces[:, :2].T.astype(np.int64)
    (sides, at_points), size = supported(domain, where), domain.numbering.n_dofs
    residual = np.bincount(dofs[owners < 0], of.forces[owners < 0, 2], size)
    forces: Array = np.zeros(size)
    np.add.at(forces, dofs, of.forces[:, 2] * np.isin(owners, sides))
    forces[at_points] += residual[at_points]
    forces += _shares(of, boundary_of(domain)[0].holding, sides, residual)
    forces = forces.reshape(-1, domain.numbering.n_components)
    nodes = np.flatnonzero(forces.any(axis=1))
    has_edges = isinstance(where, str) and not node_set_of(domain.mesh, where)
    notes = edge_notes(domain, "reaction", where) if has_edges else []
    return Reaction(domain.numbering.points[nodes], forces[nodes], notes)


def _shares(of: Approximation, claims: list[Claim], sides: Array, residual: Array) -> Array:
    """The residual on these sides. Where they meet other held sides, a vertex's is shared out.

    Each side then gets what its own traction puts there, and the small rest goes by length.
    """
    counts = np.zeros((2, len(residual)))
    for claim in claims:
        is_picked = np.isin(claim.sides, sides)
        np.add.at(counts[0], claim.dofs[is_picked], 1)
        np.add.at(counts[1], claim.dofs[~is_picked], 1)
    is_shared, shares = counts.min(axis=0) > 0, np.where(counts[0] > 0, residual, 0)
    pulls, weights = np.zeros((2, 2, len(residual)))
    for claim in claims:
        if len(near := np.flatnonzero(is_shared[claim.dofs].any(axis=1))):
            at = (~np.isin(claim.sides[near], sides))[:, None].astype(int), claim.dofs[near]
            pull, weight = _nodal_tractions(of, claim, claim.sides[near])
            np.add.at(pulls, at, pull)
            np.add.at(weights, at, weight)
    pulls, weights = pulls[:, is_shared], weights[:, is_shared]
    rest = residual[is_shared] - pulls.sum(axis=0)
    shares[is_shared] = pulls[0] + rest * weights[0] / weights.sum(axis=0)
    return shares


def _nodal_tractions(of: Approximation, claim: Claim, sides: Array) -> tuple[Array, Array]:
    """(sides, nodes): the integrals of the traction, and of 1, against each node's trace."""
    geometry = of.domain.geometry
    loops, controls = geometry.loops, geometry.side_controls(sides)
    t, weights = rules.gauss((controls.shape[1] - 1) * (claim.degree + 1))
    points, cells = bezier.points_at(controls, t), np.repeat(loops.cell_of[sides], len(t))
    flux = AtPoints(of, cells, points.reshape(-1, 2)).flux.reshape(-1, *points.shape[:2])
    pattern = of.domain.operator.derivative[:, claim.component]
    traction = (np.tensordot(pattern.T, flux, 1) * bezier.normals_at(controls, t)).sum(axis=0)
    traction[loops.cells_per_edge[loops.edge_of[sides]] > 1] = 0
    lengths = np.linalg.norm(bezier.tangents_at(controls, t), axis=2) * weights
    traces = rules.interpolation(rules.lobatto(claim.degree), t)
    return (traction * lengths) @ traces, np.abs(lengths @ traces)
