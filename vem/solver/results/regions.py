"""The part of the mesh that an integral or a maximum runs over, as patches with two parameters."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, cross, positions_by_value
from vem.errors import VemError, unknown_name
from vem.mesh import bezier
from vem.mesh.groups import within_inner
from vem.mesh.mesh import node_set_of
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.solver.checks.cuts import cell_note, edge_notes
from vem.solver.dofs.domain import Domain

_PATCHES_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Patches:
    """Each is ruled between two curves, (patches, degree + 1, 2). On a boundary they are one."""

    cells: Array
    bottom: Array
    top: Array
    p: int
    is_boundary: bool

    def take(self, which: Array) -> "Patches":
        return Patches(
            self.cells[which], self.bottom[which], self.top[which], self.p, self.is_boundary
        )

    @property
    def degree(self) -> int:
        return self.bottom.shape[1] - 1

    def at(self, s: Array, t: Array) -> tuple[Array, Array, Array | None]:
        """At (patches or none, m) parameters: flat points, area or length elements and normals."""
        values, slopes = (
            function(self.degree, t.ravel()).reshape(*t.shape, -1)
            for function in (bezier.bernstein, bezier.bernstein_slopes)
        )
        across, s = self.top - self.bottom, s[..., None]
        points = (values @ self.bottom + s * (values @ across)).reshape(-1, 2)
        tangents = slopes @ (self.bottom - self.bottom[:, :1]) + s * (slopes @ across)
        if not self.is_boundary:
            return points, np.abs(cross(tangents, values @ across)), None
        speeds = np.linalg.norm(tangents, axis=-1)
        normals = np.array([tangents[..., 1], -tangents[..., 0]]) / speeds
        return points, speeds, normals.reshape(2, -1)


@dataclass(frozen=True, eq=False)
class Part:
    """Either cells or sides."""

    domain: Domain
    cells: Array | None
    sides: Array | None
    notes: list[str]

    def patches(self) -> Iterator[Patches]:
        for whole in self._on_cells() if self.sides is None else self._on_sides(self.sides):
            count = len(whole.cells)
            yield from map(
                whole.take, np.array_split(np.arange(count), -(-count // _PATCHES_AT_ONCE))
            )

    def _on_cells(self) -> Iterator[Patches]:
        for _, batch in self.domain.batches:
            if self.cells is not None:
                batch = batch.take(np.flatnonzero(np.isin(batch.cells, self.cells)))
            if len(batch):
                local = np.moveaxis(batch.per_cell(batch.shapes.patches), 1, -1)
                placed = batch.origins[:, None, None] + batch.scales[:, None, None, None] * local
                bottom, top = np.split(placed.reshape(-1, *placed.shape[2:]), 2, axis=1)
                yield Patches(np.repeat(batch.cells, local.shape[1]), bottom, top, batch.p, False)

    def _on_sides(self, sides: Array) -> Iterator[Patches]:
        geometry = self.domain.geometry
        for group in positions_by_value(geometry.side_degrees[sides]):
            cells, curves = (
                geometry.loops.cell_of[sides[group]],
                geometry.side_controls(sides[group]),
            )
            yield Patches(
                cells, curves, curves, int(self.domain.degrees.of_cells[cells].max()), True
            )


def part_of(
    domain: Domain, over: str | None = None, region: str | None = None, boundary: str | None = None
) -> Part:
    """`over` is a boundary if the mesh names it so, if it is "all", or if it holds `==`."""
    given = [where for where in (over, region, boundary) if where is not None]
    if len(given) > 1 or not all(isinstance(where, str) for where in given):
        raise VemError("give one name or condition: as over, as region or as boundary")
    mesh, names = domain.mesh, domain.problem.names
    if over is not None:
        if over in mesh.regions and over in mesh.boundaries:
            raise VemError(f"{over!r} is a region and a boundary; give it as region or as boundary")
        known = [*mesh.regions, *mesh.boundaries, *mesh.boundaries.unlisted, "all"]
        is_boundary = over in mesh.boundaries or over == "all" or "==" in over
        is_boundary |= over not in mesh.regions and bool(
            within_inner(over) or node_set_of(mesh, over)
        )
        if not (is_boundary or over in mesh.regions or over in names or set(over) & set("<>=")):
            raise VemError(unknown_name("region or boundary", over, known))
        region, boundary = (None, over) if is_boundary else (over, None)
    if boundary is not None:
        sides = pick_sides(mesh, boundary, names)
        return Part(domain, None, sides, edge_notes(domain, "boundary", boundary))
    if region is not None:
        cells, note = pick_cells(mesh, region, names), cell_note(domain, "region", region)
        return Part(domain, cells, None, [note] * bool(note))
    return Part(domain, None, None, [])
