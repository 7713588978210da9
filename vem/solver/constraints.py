"""The dofs that are held, and their values."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell import rules
from vem.errors import VemError
from vem.mesh.mesh import geometry_of
from vem.problem.statement import EXACT
from vem.solver.claims import Claim
from vem.solver.dirichlet_notes import unresolved_values
from vem.solver.domain import Domain
from vem.solver.edge_integrals import integrate
from vem.solver.ordering import free_dofs, row_numbers


@dataclass(frozen=True, eq=False)
class Constraints:
    """`values` is indexed by global dof. `free` lists the others in the matrix's order.

    inflow: for each body of the mesh, the net flow of the data as a share of their size.
    notes: on data that the edges do not resolve.
    """

    free: Array
    values: Array
    inflow: Array
    dirichlet: list[Claim]
    notes: list[str]

    @cached_property
    def rows(self) -> Array:
        """Each dof's row in the matrix, or -1."""
        return row_numbers(self.free, len(self.values))

    def with_free(self, free: Array) -> Array:
        """All dofs, from the values of the free ones."""
        dofs = self.values.copy()
        dofs[self.free] = free
        return dofs


def constraints_of(domain: Domain, dirichlet: list[Claim]) -> Constraints:
    numbering = domain.numbering
    shape = (numbering.n_nodes, numbering.n_components)
    fixed, values = np.zeros(shape, dtype=bool), np.zeros(shape)
    for claim in dirichlet:
        nodes = numbering.side_nodes(claim.sides)
        fixed[nodes, claim.component] = True
        values[nodes, claim.component] = claim.values_along(rules.lobatto(claim.degree))
    notes = unresolved_values(dirichlet)
    _check_held(domain, fixed[: len(domain.geometry.points)])
    free = free_dofs(numbering, fixed.ravel())
    return Constraints(free, values.ravel(), _inflow(domain, dirichlet), dirichlet, notes)


def _check_held(domain: Domain, fixed_vertices: Array) -> None:
    """On each body of the mesh, the Dirichlet data must stop every constant or rigid motion."""
    mesh, operator = domain.mesh, domain.operator
    loops = geometry_of(mesh).loops
    bodies = positions_by_value(geometry_of(mesh).bodies[loops.cell_of])
    for sides in bodies:
        vertices = loops.vertices[sides]
        vertices = vertices[fixed_vertices[vertices].any(axis=1)]
        if len(vertices):
            points = mesh.points[vertices] - mesh.points[vertices].mean(axis=0)
            modes = operator.kernel_at(points / np.abs(points).max(initial=1e-300))[
                fixed_vertices[vertices]
            ]
            if np.linalg.matrix_rank(modes, rtol=1e-6) == operator.n_kernel:
                continue
        what = (
            "the solution"
            if len(bodies) == 1
            else f"the separate part with cell {loops.cell_of[sides[0]]}"
        )
        free = "move as a rigid body" if operator.is_strain else "shift by a constant"
        raise VemError(f"the problem is singular: the dirichlet data leave {what} free to {free}")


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
        return claim.values(sides, x, y) * normals[claim.component]

    geometry, size = claim.domain.geometry, claim.size_inside()
    is_tame = all(field.is_tame for field in claim.formulas())
    outflow = integrate(geometry, claim.sides, flow, 1, is_tame, size)
    speeds = np.abs(claim.values_along(rules.gauss(20)[0])) @ rules.gauss(20)[1] + 1e-6 * size
    return outflow.nodal.sum(axis=1), np.maximum(outflow.sizes, speeds * outflow.lengths)
