"""The part of the mesh that an integral or a maximum runs over, as patches with two parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import Array, cross, positions_by_value
from vem.errors import VemError
from vem.hints import unknown_name
from vem.mesh import bezier
from vem.mesh.groups import within_inner
from vem.mesh.mesh import node_set_of
from vem.problem.model.selectors import pick_cells, pick_sides
from vem.solver.boundary.precedence import picked_by
from vem.solver.checks.cuts import check_cells, check_edges
from vem.solver.dofs.domain import Domain
from vem.solver.results.quantity import Quantity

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
        return replace(
            self,
            cells=self.cells[which],
            bottom=self.bottom[which],
            top=self.top[which],
        )

    @property
    def degree(self) -> int:
        return self.bottom.shape[1] - 1

    def at(self, s: Array, t: Array) -> tuple[Array, Array, Array | None]:
        """At (patches or none, m) parameters: flat points, area or length elements and normals."""
        values = bezier.bernstein(self.degree, t.ravel()).reshape(*t.shape, -1)
        slopes = bezier.bernstein_slopes(self.degree, t.ravel()).reshape(*t.shape, -1)
        across = self.top - self.bottom
        s = s[..., None]
        points = (values @ self.bottom + s * (values @ across)).reshape(-1, 2)
        tangents = slopes @ (self.bottom - self.bottom[:, :1]) + s * (slopes @ across)
        if not self.is_boundary:
            return points, np.abs(cross(tangents, values @ across)), None
        speeds = np.linalg.norm(tangents, axis=-1)
        normals = np.array([tangents[..., 1], -tangents[..., 0]]) / speeds
        return points, speeds, normals.reshape(2, -1)


@dataclass(frozen=True, eq=False)
class Part:
    """Some cells, or some sides, or with neither the whole mesh."""

    domain: Domain
    cells: Array | None = None
    sides: Array | None = None

    def patches(self) -> Iterator[Patches]:
        groups = self._on_cells() if self.sides is None else self._on_sides(self.sides)
        for group in groups:
            count = len(group.cells)
            for some in np.array_split(np.arange(count), -(-count // _PATCHES_AT_ONCE)):
                yield group.take(some)

    def _on_cells(self) -> Iterator[Patches]:
        for _, batch in self.domain.batches:
            if self.cells is not None:
                batch = batch.take(np.flatnonzero(np.isin(batch.cells, self.cells)))
            if not len(batch):
                continue
            local = np.moveaxis(batch.per_cell(batch.shapes.patches), 1, -1)
            placed = (
                batch.origins[:, None, None] + batch.scales[:, None, None, None] * local
            )
            bottom, top = np.split(placed.reshape(-1, *placed.shape[2:]), 2, axis=1)
            cells = np.repeat(batch.cells, local.shape[1])
            yield Patches(cells, bottom, top, batch.p, is_boundary=False)

    def _on_sides(self, sides: Array) -> Iterator[Patches]:
        geometry = self.domain.geometry
        for group in positions_by_value(geometry.side_degrees[sides]):
            cells = geometry.loops.cell_of[sides[group]]
            curves = geometry.side_controls(sides[group])
            p = int(self.domain.degrees.of_cells[cells].max())
            yield Patches(cells, curves, curves, p, is_boundary=True)


def part_of(
    domain: Domain,
    over: str | None = None,
    region: str | None = None,
    boundary: str | None = None,
) -> Part:
    given = [where for where in (over, region, boundary) if where is not None]
    if len(given) > 1 or not all(isinstance(where, str) for where in given):
        raise VemError("give one name or condition: as over, as region or as boundary")
    if not given:
        return Part(domain)
    (where,) = given
    names = domain.problem.names
    if boundary is not None or (over is not None and _is_a_boundary(domain, over)):
        sides = pick_sides(domain.mesh, where, names)
        check_edges(domain, "boundary", where)
        return Part(domain, sides=sides)
    cells = pick_cells(domain.mesh, where, names)
    check_cells(domain, "region", where)
    return Part(domain, cells=cells)


def part_for(quantity: Quantity, domain: Domain, *where: str | None) -> Part:
    """As `part_of`. A quantity of the stringers runs over those that lie in that part."""
    if not quantity.is_on_stringers:
        return part_of(domain, *where)
    stringers = {
        entry.where: picked_by(domain, entry)
        for entry in domain.problem.given("stringers")
    }
    named = [name for name in where if name is not None]
    if len(named) == 1 and isinstance(named[0], str) and named[0] in stringers:
        return Part(domain, sides=stringers[named[0]])
    part = part_of(domain, *where)
    loops = domain.geometry.loops
    sides = np.unique(np.concatenate(list(stringers.values())))
    if named:
        within = (
            np.isin(loops.cell_of, part.cells) if part.cells is not None else part.sides
        )
        sides = sides[np.isin(loops.edge_of[sides], loops.edge_of[within])]
    if not len(sides):
        raise VemError(f"no stringer lies on {named[0]!r}")
    return Part(domain, sides=sides)


def _is_a_boundary(domain: Domain, over: str) -> bool:
    """It is if the mesh names it so, if it is "all", or if it holds `==`."""
    mesh = domain.mesh
    if over in mesh.regions and over in mesh.boundaries:
        raise VemError(
            f"{over!r} is a region and a boundary; give it as region or as boundary"
        )
    if over in mesh.boundaries or over == "all" or "==" in over:
        return True
    if over in mesh.regions:
        return False
    if within_inner(over) or node_set_of(mesh, over):
        return True
    if over in domain.problem.names or set(over) & set("<>="):
        return False
    known = [*mesh.regions, *mesh.boundaries, *mesh.boundaries.unlisted, "all"]
    raise VemError(unknown_name("region or boundary", over, known))
