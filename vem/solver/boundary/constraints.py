"""The dofs that are held, and their values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh.places import in_words
from vem.problem.model.statement import EXACT
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.edge_integrals import integrate
from vem.solver.boundary.rigid_modes import FreeBody, free_bodies
from vem.solver.boundary.skew_supports import ties_of
from vem.solver.boundary.straight_sides import Links, links_of
from vem.solver.boundary.terms.sums import EdgeTerms
from vem.solver.boundary.ties import Ties
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.numbering import Numbering
from vem.solver.dofs.ordering import elimination_order, row_numbers

# Two values that differ by less than this share of the largest are the same.
_SAME_VALUE = 1e-9
_POINTS_FOR_A_SPEED = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """`values` is indexed by global dof. `free` lists the others in the matrix's order.

    inflow: for each body of the mesh, the net flow of the data as a share of their size.
    free_bodies: with the motions that the data leave free. `pins` stop them instead.
    holding: `dirichlet`, and the data that gave the `ties`.
    links: those of straight sides. of_blades: the held dofs of thin blades.
    notes: on point supports that overrule another value, and on the ties.
    """

    numbering: Numbering
    free: Array
    values: Array
    inflow: Array
    dirichlet: list[EdgeData]
    holding: list[EdgeData]
    free_bodies: list[FreeBody]
    pins: Array
    ties: Ties
    links: Links
    of_blades: Array
    notes: list[str]

    @cached_property
    def rows(self) -> Array:
        """Each dof's row in the matrix, or -1."""
        return row_numbers(self.free, len(self.values))

    @cached_property
    def on_sides(self) -> Array:
        """A mask of the dofs that the `holding` data have, and of those `of_blades`."""
        mask = np.zeros(len(self.values), dtype=bool)
        for data in self.holding:
            mask[data.dofs] = True
        mask[self.of_blades] = True
        return mask

    @cached_property
    def at_zero(self) -> "Constraints":
        """With every held value zero."""
        return replace(self, values=np.zeros(len(self.values)))

    @cached_property
    def _parts(self) -> dict[tuple[int, int], "Constraints"]:
        return {}

    def only(self, components: slice) -> "Constraints":
        """With all other components held."""
        key = components.start, components.stop
        if key not in self._parts:
            is_own = self.numbering.are_of(self.free, components)
            self._parts[key] = replace(self, free=self.free[is_own])
        return self._parts[key]

    def with_free(self, free: Array) -> Array:
        """All dofs, from the values of the free ones."""
        dofs = self.values.copy()
        dofs[self.free] = free
        return self.ties.impose(self.links.impose(dofs))

    def spread(self, free: Array) -> Array:
        """The same with all held values zero. There may be a column for each of several."""
        dofs = np.zeros((len(self.values), *free.shape[1:]))
        dofs[self.free] = free
        return self.ties.impose(self.links.impose(dofs))

    def on_free(self, forces: Array) -> Array:
        """The transpose of `spread`."""
        return self.links.gathered(self.ties.gathered(forces))[self.free]

    def on_rows(self, matrices: Array, dofs: Array) -> tuple[Array, Array]:
        return self.links.folded(*self.ties.folded(matrices, dofs), self.rows)


def constraints_of(domain: Domain, data: BoundaryData, edges: EdgeTerms) -> Constraints:
    numbering = domain.numbering
    fixed = np.zeros(numbering.n_dofs, dtype=bool)
    values = np.zeros(numbering.n_dofs)
    for held in data.dirichlet:
        fixed[held.dofs] = True
        values[held.dofs] = held.values_along(rules.lobatto(held.degree))
    notes = _hold_points(domain, numbering.by_node(fixed), numbering.by_node(values))
    ties, corner_notes = ties_of(domain, data, fixed, values)
    bodies = free_bodies(domain, numbering.by_node(fixed), ties, edges)
    pins = np.array([pin for body in bodies for pin in body.pins], dtype=np.int64)
    fixed[pins] = True
    fixed[edges.held] = True
    links = links_of(domain, data, fixed, values, ties)
    ties.impose(links.impose(values))
    fixed[ties.followers] = fixed[links.followers] = True
    order = elimination_order(numbering)
    # The ends of a straight side act on all of it, and would fill the factor if they came early.
    order = (
        order[np.argsort(np.isin(order, links.leaders), kind="stable")]
        if len(links)
        else order
    )
    return Constraints(
        numbering=numbering,
        free=order[~fixed[order]],
        values=values,
        inflow=_inflow(domain, data.dirichlet),
        dirichlet=data.dirichlet,
        holding=data.holding,
        free_bodies=bodies,
        pins=pins,
        ties=ties,
        links=links,
        of_blades=edges.held,
        notes=notes + corner_notes,
    )


def _hold_points(domain: Domain, fixed: Array, values: Array) -> list[str]:
    """In place, on arrays (nodes, components). Returns the notes on clashes."""
    notes = []
    for support in domain.point_supports:
        vertex = domain.geometry.loops.vertices[support.place.side]
        for component, value in support.values.items():
            earlier = values[vertex, component]
            differs = abs(earlier - value) > _SAME_VALUE * np.abs(values).max()
            if fixed[vertex, component] and differs:
                notes.append(
                    f"{support.name} clashes with an earlier entry at "
                    f"{in_words(support.place.point)}, and wins ({value:.6g} against {earlier:.6g})"
                )
            fixed[vertex, component] = True
            values[vertex, component] = value
    return notes


def _inflow(domain: Domain, dirichlet: list[EdgeData]) -> Array:
    if not domain.operator.is_solenoidal:
        return np.zeros(0)
    geometry = domain.geometry
    net, gross = np.zeros((2, geometry.bodies.max() + 1))
    if all(data.value == EXACT for data in dirichlet):
        return net
    for data in dirichlet:
        outflows, speeds = _outflows_and_speeds(data)
        bodies = geometry.bodies[geometry.loops.cell_of[data.sides]]
        np.add.at(net, bodies, -outflows)
        np.add.at(gross, bodies, speeds)
    return net / np.maximum(gross, 1e-300)


def _outflows_and_speeds(data: EdgeData) -> tuple[Array, Array]:
    """On each side, the integrals of this component's part of u·n, and of its size."""

    def flow(sides: Array, x: Array, y: Array, normals: Array) -> Array:
        return data.values(sides, x, y, normals) * normals[data.component]

    size = data.size_inside()
    is_smooth = all(formula.is_smooth for formula in data.formulas())
    outflow = integrate(data.domain.geometry, data.sides, flow, 1, is_smooth, size)
    t, weights = rules.gauss(_POINTS_FOR_A_SPEED)
    # Data that are only round-off on the boundary must not pass for a net flow.
    speeds = np.abs(data.values_along(t)) @ weights + 1e-6 * size
    return outflow.nodal.sum(axis=1), np.maximum(
        outflow.sizes, speeds * outflow.lengths
    )
