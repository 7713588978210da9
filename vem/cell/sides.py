"""Points along the sides of cells, with what an integral or a formula needs there."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.geometry import Geometry

# Data that jump across an edge are taken this share of the cell's size inside it. That is far
# above round-off, and two such steps extrapolate a smooth function to its square.
STEP_INSIDE = 1e-7


def steps_inward(geometry: Geometry, cells: Array, normals: Array) -> Array:
    """From points (sides, m) on the sides of these cells, with the unit normals (2, sides, m)."""
    return -STEP_INSIDE * np.sqrt(geometry.areas[cells])[:, None] * normals


@dataclass(frozen=True, eq=False)
class SidePoints:
    """The points at the parameters t of each side. Arrays are (sides, len(t)), unless they say."""

    geometry: Geometry
    sides: Array
    t: Array

    @cached_property
    def controls(self) -> Array:
        return self.geometry.side_controls(self.sides)

    @cached_property
    def cells(self) -> Array:
        """(sides,)"""
        return self.geometry.loops.cell_of[self.sides]

    @cached_property
    def points(self) -> Array:
        """(sides, len(t), 2)"""
        return bezier.points_at(self.controls, self.t)

    @property
    def sites(self) -> tuple[Array, Array, Array]:
        """x, y and the cells: what a field is called with."""
        return self.points[..., 0], self.points[..., 1], self.cells[:, None]

    @property
    def flat(self) -> tuple[Array, Array]:
        """The cell of each point, and the points (n, 2)."""
        return np.repeat(self.cells, len(self.t)), self.points.reshape(-1, 2)

    @cached_property
    def normals(self) -> Array:
        """(2, sides, len(t)), outward and of unit length."""
        return bezier.normals_at(self.controls, self.t)

    @cached_property
    def inward(self) -> Array:
        """As `normals`: the short steps with which to take a limit from inside."""
        return steps_inward(self.geometry, self.cells, self.normals)

    @cached_property
    def _velocities(self) -> Array:
        return bezier.tangents_at(self.controls, self.t)

    @cached_property
    def speeds(self) -> Array:
        """The length for a unit of t."""
        return np.linalg.norm(self._velocities, axis=2)

    @property
    def tangents(self) -> Array:
        """(sides, len(t), 2), of unit length."""
        return self._velocities / self.speeds[..., None]

    @cached_property
    def curvatures(self) -> Array:
        """k, for which the tangent's derivative along the arc is k times the normal."""
        # The normal points to the right.
        return -bezier.curvatures_at(self.controls, self.t)

    def traces(self, degree: int) -> Array:
        """(len(t), nodes): the values of a trace, from those at its nodes."""
        return rules.interpolation(rules.lobatto(degree), self.t)


class SideRule(SidePoints):
    """At Gauss points."""

    @classmethod
    def of(cls, geometry: Geometry, sides: Array, n: int) -> "SideRule":
        return cls(geometry, sides, rules.gauss(n)[0])

    @property
    def lengths(self) -> Array:
        """That which each point stands for."""
        return self.speeds * rules.gauss(len(self.t))[1]

    def slopes(self, degree: int) -> Array:
        """(sides, len(t), nodes): a trace's derivative along the arc."""
        return rules.slopes_at_gauss(degree, len(self.t)) / self.speeds[..., None]


def middles_of(geometry: Geometry, sides: Array) -> SidePoints:
    return SidePoints(geometry, sides, np.array([0.5]))
