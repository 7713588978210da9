"""The values of a boundary condition, on the sides where it holds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.cell.sides import SidePoints, middles_of, steps_inward
from vem.problem.formulas.fields import ANY_NORMAL, ANYWHERE, Field
from vem.problem.model.statement import ZERO
from vem.problem.physics.equation import Physics
from vem.solver.dofs.domain import Domain

# Points that are spread evenly over the unit square, and lie on no line of symmetry.
_SPREAD = np.arange(1, 34)[:, None] * [0.7548777, 0.5698403] % 1


@dataclass(frozen=True, eq=False)
class EdgeData:
    """Sides of one degree on which one component takes one value, from the entry `where`.

    value: a field, or `EXACT`, which stands for the exact solution or for its flux.
    """

    domain: Domain
    where: str
    sides: Array
    component: int
    value: Field | str

    @property
    def degree(self) -> int:
        return int(self.domain.degrees.of_sides[self.sides[0]])

    @cached_property
    def nodes(self) -> Array:
        """(sides, degree + 1)"""
        return self.domain.numbering.side_nodes(self.sides)

    @cached_property
    def dofs(self) -> Array:
        """(sides, degree + 1)"""
        return self.nodes * self.domain.numbering.n_components + self.component

    def formulas(self, natural: bool = False) -> list[Field]:
        """What the values are computed from."""
        if isinstance(self.value, Field):
            return [self.value]
        exact = (
            one.exact_flux if natural else one.exact for one in self.domain.physics
        )
        return [formula for formula in exact if formula is not None]

    def size_inside(self, natural: bool = False) -> float:
        """Data such as sin(πx) may be only round-off on the boundary; their size inside tells."""
        if self.value is ZERO:
            return 0
        formula = self.formulas(natural)[0]
        if formula.is_constant:
            return float(np.abs(formula.unchecked(*ANYWHERE)).max())
        geometry = self.domain.geometry
        if formula.is_opaque:
            # A Python function may have no value beyond the mesh.
            points = geometry.points[geometry.loops.vertices[self.sides]]
        else:
            low = geometry.points.min(axis=0)
            high = geometry.points.max(axis=0)
            points = low + (high - low) * _SPREAD
        cell = geometry.loops.cell_of[self.sides[0]]
        values = formula.unchecked(points[:, 0], points[:, 1], cell, ANY_NORMAL)
        sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0))
        return float(np.median(sizes.max(axis=0)))

    def values_along(self, t: Array, sides: Array | None = None) -> Array:
        """The values at the parameters t of each side: (sides, len(t))."""
        sides = self.sides if sides is None else sides
        value = self.value
        if isinstance(value, Field) and value.is_constant:
            return np.full((len(sides), len(t)), value.constant)
        along = SidePoints(self.domain.geometry, sides, t)
        points = along.points
        normals = None
        if isinstance(value, Field):
            # A formula that asks whether y == 1 must find it so all along that side.
            is_level = np.ptp(along.controls, axis=1, keepdims=True) == 0
            points = np.where(is_level, along.controls[:, :1], points)
            normals = along.normals if value.uses_normal else None
        return self.values(sides, points[..., 0], points[..., 1], normals)

    def values(self, sides: Array, x: Array, y: Array, normals: Array | None) -> Array:
        """At points (sides, m), with the unit normals (2, sides, m). `EXACT` stands for u."""
        cells = self.domain.geometry.loops.cell_of[sides]
        if isinstance(self.value, Field):
            return self.value(x, y, cells[:, None], normals)[0]
        values = np.empty(x.shape)
        for physics, own in self.domain.by_region(cells):
            assert physics.exact is not None
            exact = physics.exact(x[own], y[own], cells[own, None])
            values[own] = exact[self.component]
        return values

    def loads(self, sides: Array, x: Array, y: Array, normals: Array) -> Array:
        """The flux or traction, on the whole thickness."""
        if isinstance(self.value, Field):
            (depth,) = self._inside(_thickness, sides, x, y, normals)
            return self.values(sides, x, y, normals) * depth
        flux = self._inside(_exact_flux, sides, x, y, normals)
        return self.domain.operator.traction(flux, normals, self.component)

    def mean_thickness(self) -> float:
        middles = middles_of(self.domain.geometry, self.sides)
        x, y, _ = middles.sites
        return float(self._inside(_thickness, self.sides, x, y, middles.normals).mean())

    def _inside(
        self,
        field_of: Callable[[Physics], Field | None],
        sides: Array,
        x: Array,
        y: Array,
        normals: Array,
    ) -> Array:
        geometry = self.domain.geometry
        cells = geometry.loops.cell_of[sides]
        return self.domain.sampled(
            field_of, cells, (x, y), steps_inward(geometry, cells, normals)
        )


def _thickness(physics: Physics) -> Field | None:
    return physics.law.thickness


def _exact_flux(physics: Physics) -> Field:
    return physics.exact_flux


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """All of a problem's, once each side has been given to the entry that holds there.

    natural: fluxes and tractions. robin: h and the ambient take turns.
    along, across: a plate's vectors that are held in that direction of an edge which is no axis.
    sloping: the components that a line of symmetry ties, where the shape slopes across it.
    springs: their component is a number among `SPRINGS`.
    """

    dirichlet: list[EdgeData] = field(default_factory=list)
    natural: list[EdgeData] = field(default_factory=list)
    pressure: list[EdgeData] = field(default_factory=list)
    robin: list[EdgeData] = field(default_factory=list)
    along: list[EdgeData] = field(default_factory=list)
    across: list[EdgeData] = field(default_factory=list)
    sloping: list[EdgeData] = field(default_factory=list)
    stringers: list[EdgeData] = field(default_factory=list)
    springs: list[EdgeData] = field(default_factory=list)
    straight: list[EdgeData] = field(default_factory=list)

    def by_kind(self) -> dict[str, list[EdgeData]]:
        return dict(vars(self))

    @property
    def holding(self) -> list[EdgeData]:
        return [*self.dirichlet, *self.along, *self.across, *self.sloping]


def sides_of_all(data: list[EdgeData]) -> Array:
    """With repeats."""
    sides = [one.sides for one in data]
    return np.concatenate([np.zeros(0, dtype=np.int64), *sides])
