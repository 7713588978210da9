"""The values of a boundary condition, on the sides where it holds."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.mesh import bezier
from vem.problem.formulas.fields import Field
from vem.problem.model.statement import ZERO
from vem.problem.physics.equation import Physics
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True, eq=False)
class Claim:
    """Sides of one degree on which one component takes one value, from the entry `where`."""

    domain: Domain
    where: str
    sides: Array
    component: int
    value: Field | str

    @property
    def degree(self) -> int:
        return int(self.domain.degrees.of_sides[self.sides[0]])

    @cached_property
    def dofs(self) -> Array:
        """(sides, degree + 1)"""
        numbering = self.domain.numbering
        return numbering.side_nodes(self.sides) * numbering.n_components + self.component

    def formulas(self, natural: bool = False) -> list[Field]:
        """What the values are computed from."""
        if isinstance(self.value, Field):
            return [self.value]
        fields = (one.exact_flux if natural else one.exact for one in self.domain.physics)
        return [field for field in fields if field is not None]

    def size_inside(self, natural: bool = False) -> float:
        """Data such as sin(πx) may be only round-off on the boundary; their size inside tells."""
        if self.value is ZERO:
            return 0
        if self.formulas(natural)[0].is_constant:
            return float(
                np.abs(self.formulas(natural)[0].unchecked(np.zeros(1), np.zeros(1))).max()
            )
        geometry = self.domain.geometry
        low, high = geometry.points.min(axis=0), geometry.points.max(axis=0)
        spread = low + (high - low) * (np.arange(1, 34)[:, None] * [0.7548777, 0.5698403] % 1)
        field, cell = self.formulas(natural)[0], geometry.loops.cell_of[self.sides[0]]
        if field.is_opaque:
            spread = geometry.points[geometry.loops.vertices[self.sides]]
        values = field.unchecked(spread[:, 0], spread[:, 1], cell, (0.6, 0.8))
        return float(np.median(np.abs(np.nan_to_num(values, posinf=0, neginf=0)).max(axis=0)))

    def values_along(self, t: Array, sides: Array | None = None) -> Array:
        """The values at the parameters t of each side: (sides, len(t))."""
        sides = self.sides if sides is None else sides
        if isinstance(self.value, Field) and self.value.is_constant and not self.value.uses_normal:
            return np.full((len(sides), len(t)), self.value.constant)
        controls = self.domain.geometry.side_controls(sides)
        points, normals = bezier.points_at(controls, t), None
        if isinstance(self.value, Field):
            # A formula that asks whether y == 1 must find it so all along that side.
            is_level = np.ptp(controls, axis=1, keepdims=True) == 0
            points = np.where(is_level, controls[:, :1], points)
            normals = bezier.normals_at(controls, t) if self.value.uses_normal else None
        return self.values(sides, points[..., 0], points[..., 1], normals)

    def values(self, sides: Array, x: Array, y: Array, normals: Array | None) -> Array:
        """At points (sides, m), with the unit normals (2, sides, m). `EXACT` stands for u."""
        cells = self.domain.geometry.loops.cell_of[sides]
        if isinstance(self.value, Field):
            return self.value(x, y, cells[:, None], normals)[0]
        values = np.empty(x.shape)
        physics_of = self.domain.physics_of[cells]
        for group in positions_by_value(physics_of):
            exact = self.domain.physics[physics_of[group[0]]].exact
            assert exact is not None
            values[group] = exact(x[group], y[group], cells[group, None])[self.component]
        return values

    def loads(self, sides: Array, x: Array, y: Array, normals: Array) -> Array:
        """The flux or traction, on the whole thickness."""
        if isinstance(self.value, Field):
            depth = self._inside(lambda physics: physics.law.thickness, sides, x, y, normals)
            return self.values(sides, x, y, normals) * depth[0]
        flux = self._inside(lambda physics: physics.exact_flux, sides, x, y, normals)
        pattern = self.domain.operator.derivative[:, self.component]
        return (np.tensordot(pattern.T, flux, 1) * normals).sum(axis=0)

    def mean_thickness(self) -> float:
        controls, t = self.domain.geometry.side_controls(self.sides), np.array([0.5])
        x, y = np.moveaxis(bezier.points_at(controls, t), -1, 0)
        at = self.sides, x, y, bezier.normals_at(controls, t)
        return float(self._inside(lambda physics: physics.law.thickness, *at).mean())

    def _inside(
        self,
        field_of: Callable[[Physics], Field | None],
        sides: Array,
        x: Array,
        y: Array,
        normals: Array,
    ) -> Array:
        cells = self.domain.geometry.loops.cell_of[sides]
        inward = -1e-7 * np.sqrt(self.domain.geometry.areas[cells])[:, None] * normals
        return self.domain.sampled(field_of, cells, (x, y), inward)


# By kind: "dirichlet", "natural", "pressure", and "robin", where h and the ambient take turns.
# A plate also has "stringers", and the "along" and "across" of `supports.Hold`.
Claims = dict[str, list[Claim]]
