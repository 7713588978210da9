"""A stringer's rigid section at the Gauss points of some sides: its data, motions and strains."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.sides import SideRule
from vem.problem.formulas.fields import Field
from vem.problem.physics.plate_theory import Component
from vem.problem.physics.stringers import Stringer
from vem.solver.dofs.domain import Domain

# The beam's strains, in the order of its stiffnesses.
AXIAL, BENDING, TWIST, SHEAR = range(4)
_N_STRAINS = 4
EXTRA_POINTS_FOR_MASS = 4


@dataclass(frozen=True, eq=False)
class Sections:
    """Data are (sides, points), and rows (sides, points, values, dofs)."""

    domain: Domain
    where: str
    stringer: Stringer
    rule: SideRule

    def with_more_points(self, count: int) -> "Sections":
        rule = SideRule.of(
            self.rule.geometry, self.rule.sides, len(self.rule.t) + count
        )
        return replace(self, rule=rule)

    @property
    def degree(self) -> int:
        return int(self.domain.degrees.of_sides[self.rule.sides[0]])

    @cached_property
    def dofs(self) -> Array:
        numbering = self.domain.numbering
        return numbering.dofs_of(numbering.side_nodes(self.rule.sides))

    def values(self, field: Field | None) -> Array:
        """(values, sides, points), and zero for a field that is left out."""
        if field is None:
            return np.zeros((1, *self.rule.speeds.shape))
        return field(*self.rule.sites, self.rule.normals)

    @cached_property
    def heights(self) -> Array:
        """Of the centroid."""
        return self.values(self.stringer.offset)[0]

    @cached_property
    def stiffnesses(self) -> Array:
        return self.values(self.stringer.stiffnesses)

    @cached_property
    def free_strains(self) -> tuple[Array, Array]:
        """The axial strain and the curvature that the plate's temperature would give it."""
        (expansion,) = self.values(self.stringer.expansion)
        rise, gradient = self._heating()
        return expansion * (rise + gradient * self.heights), expansion * gradient

    def _heating(self) -> Array:
        """The mean of the cells on both sides."""
        rule = self.rule
        heating = np.zeros((2, *rule.speeds.shape))
        if not self.domain.problem.is_heated:
            return heating
        loops = self.domain.geometry.loops
        edges = loops.edge_of[rule.sides]
        sums = np.bincount(loops.edge_of, loops.cell_of)[edges].astype(int)
        is_inner = loops.cells_per_edge[edges] > 1
        beyond = np.where(is_inner, sums - rule.cells, rule.cells)
        x, y, _ = rule.sites
        outward = np.where(is_inner[:, None], -rule.inward, rule.inward)
        for cells, steps in ((rule.cells, rule.inward), (beyond, outward)):
            for physics, own in self.domain.by_region(cells):
                if field := physics.law.heating:
                    sites = x[own], y[own], cells[own, None]
                    heating[:, own] += field.from_inside(*sites, steps[:, own]) / 2
        return heating

    @cached_property
    def _patterns(self) -> tuple[Array, Array]:
        """What each strain takes of the components' slopes, and of their values."""
        tangents = self.rule.tangents
        of_slopes, of_values = np.zeros(
            (2, *self.heights.shape, _N_STRAINS, Component.COUNT)
        )
        of_slopes[..., AXIAL, Component.IN_PLANE] = tangents
        of_slopes[..., AXIAL, Component.ROTATION] = self.heights[..., None] * tangents
        of_slopes[..., BENDING, Component.ROTATION] = tangents
        of_slopes[..., TWIST, Component.ROTATION] = tangents[..., ::-1] * [1, -1]
        of_slopes[..., SHEAR, Component.W] = 1
        of_values[..., SHEAR, Component.ROTATION] = tangents
        return of_slopes, of_values

    @cached_property
    def slopes(self) -> Array:
        """The part of the `strains` that is a derivative."""
        return rows_of(self.rule.slopes(self.degree), self._patterns[0])

    @cached_property
    def strains(self) -> Array:
        return self.slopes + self.of_values(self._patterns[1])

    def of_values(self, patterns: Array) -> Array:
        """Rows, from what each takes of the components: (sides, points, values, components)."""
        return rows_of(self.rule.traces(self.degree), patterns)

    def motions(self, heights: Array) -> Array:
        """(u, v) + z·β and w, at these heights."""
        motion = np.zeros((*heights.shape, 3, Component.COUNT))
        motion[..., Component.TRANSLATION] = np.eye(3)
        motion[..., Component.IN_PLANE, Component.ROTATION] = heights[
            ..., None, None
        ] * np.eye(2)
        return self.of_values(motion)


def rows_of(traces: Array, patterns: Array) -> Array:
    """(..., points, nodes) and (sides, points, m, components) -> (sides, points, m, dofs)"""
    rows = traces[..., None, :, None] * patterns[:, :, :, None]
    return rows.reshape(*patterns.shape[:3], -1)
