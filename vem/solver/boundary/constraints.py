"""The dofs that are held, and their values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh.mesh import geometry_of
from vem.mesh.places import in_words
from vem.problem.model.statement import EXACT
from vem.solver.boundary.edge_data import Claim, Claims
from vem.solver.boundary.edge_integrals import integrate
from vem.solver.boundary.rigid_modes import Loose, loose_motions
from vem.solver.boundary.skew_supports import Ties, ties_of
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.ordering import free_dofs, row_numbers


@dataclass(frozen=True, eq=False)
class Constraints:
    """`values` is indexed by global dof. `free` lists the others in the matrix's order.

    inflow: for each body of the mesh, the net flow of the data as a share of their size.
    loose: for a free body, the motions that the data leave free. `pins` stop them instead.
    holding: `dirichlet`, and the claims that gave the `ties`.
    doubts: notes on point supports that overrule another value, and on the ties.
    """

    free: Array
    values: Array
    inflow: Array
    dirichlet: list[Claim]
    loose: list[Loose]
    pins: Array
    ties: Ties
    holding: list[Claim]
    doubts: list[str]

    @cached_property
    def rows(self) -> Array:
        """Each dof's row in the matrix, or -1."""
        return row_numbers(self.free, len(self.values))

    @cached_property
    def on_sides(self) -> Array:
        """A mask of the dofs that the `holding` claims have."""
        mask = np.zeros(len(self.values), dtype=bool)
        for claim in self.holding:
            mask[claim.dofs] = True
        return mask

    def with_free(self, free: Array) -> Array:
        """All dofs, from the values of the free ones."""
        dofs = self.values.copy()
        dofs[self.free] = free
        return self.ties.impose(dofs)

    def spread(self, free: Array) -> Array:
        """The same with all held values zero. There may be a column for each of several."""
        dofs = np.zeros((len(self.values), *free.shape[1:]))
        dofs[self.free] = free
        return self.ties.impose(dofs)

    def on_free(self, forces: Array) -> Array:
        """The transpose of `spread`."""
        return self.ties.gathered(forces)[self.free]

    def on_rows(self, matrices: Array, dofs: Array) -> tuple[Array, Array]:
        return self.ties.folded(matrices, dofs), self.rows[dofs]


def constraints_of(domain: Domain, claims: Claims, edges: EdgeTerms) -> Constraints:
    dirichlet = claims["dirichlet"]
    numbering = domain.numbering
    shape = (numbering.n_nodes, numbering.n_components)
    fixed, values = np.zeros(shape, dtype=bool), np.zeros(shape)
    for claim in dirichlet:
        nodes = numbering.side_nodes(claim.sides)
        fixed[nodes, claim.component] = True
        values[nodes, claim.component] = claim.values_along(rules.lobatto(claim.degree))
    notes = []
    for support in domain.point_supports:
        vertex = domain.geometry.loops.vertices[support.place.side]
        for component, value in support.values.items():
            held = values[vertex, component]
            if fixed[vertex, component] and abs(held - value) > 1e-9 * np.abs(values).max():
                notes.append(
                    f"{support.name} clashes with an earlier entry at "
                    f"{in_words(support.place.point)}, and wins ({value:.6g} against {held:.6g})"
                )
            fixed[vertex, component], values[vertex, component] = True, value
    ties, turns = ties_of(domain, claims, fixed.reshape(-1), values.reshape(-1))
    loose = loose_motions(domain, fixed, ties, edges)
    pins = np.array([pin for body in loose for pin in body.pins], dtype=np.int64)
    fixed.flat[pins] = fixed.flat[ties.followers] = True
    free, inflow = free_dofs(numbering, fixed.ravel()), _inflow(domain, dirichlet)
    holding = [*dirichlet, *claims["along"], *claims["across"]]
    return Constraints(
        free, values.ravel(), inflow, dirichlet, loose, pins, ties, holding, notes + turns
    )


def _inflow(domain: Domain, dirichlet: list[Claim]) -> Array:
    if not domain.operator.is_solenoidal:
        return np.zeros(0)
    mesh = domain.mesh
    net, gross = np.zeros((2, geometry_of(mesh).bodies.max() + 1))
    if all(claim.value == EXACT for claim in dirichlet):
        return net
    for claim in dirichlet:
        flow, speed = _flow_and_speed(claim)
        bodies = geometry_of(mesh).bodies[geometry_of(mesh).loops.cell_of[claim.sides]]
        np.add.at(net, bodies, -flow)
        np.add.at(gross, bodies, speed)
    return net / np.maximum(gross, 1e-300)


def _flow_and_speed(claim: Claim) -> tuple[Array, Array]:
    """On each side, the integrals of the claim's part of u·n, and of its size."""

    def flow(sides: Array, x: Array, y: Array, normals: Array) -> Array:
        return claim.values(sides, x, y, normals) * normals[claim.component]

    geometry, size = claim.domain.geometry, claim.size_inside()
    is_tame = all(field.is_tame for field in claim.formulas())
    outflow = integrate(geometry, claim.sides, flow, 1, is_tame, size)
    speeds = np.abs(claim.values_along(rules.gauss(20)[0])) @ rules.gauss(20)[1] + 1e-6 * size
    return outflow.nodal.sum(axis=1), np.maximum(outflow.sizes, speeds * outflow.lengths)
