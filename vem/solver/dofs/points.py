"""A problem's loads and supports at points, placed in the mesh."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, with_vertex
from vem.mesh.places import Place, in_words, place_of
from vem.problem.model.cut_edges import with_ends_on_vertices
from vem.problem.model.cut_regions import cut_along_regions
from vem.problem.model.statement import AtPoint, Statement


@dataclass(frozen=True)
class Placed:
    """values: by component, for those that are given."""

    name: str
    place: Place
    values: dict[int, float]


def placed(geometry: Geometry, entry: AtPoint) -> Placed:
    anywhere = np.zeros(())
    place = place_of(geometry, entry.at(anywhere, anywhere), entry.name)
    x, y = place.point[:, None]
    values = {
        component: float(value(x, y, [place.cell])[0, 0])
        for component, value in enumerate(entry.values)
        if value is not None
    }
    return Placed(entry.name, place, values)


def fitted_to(problem: Statement, mesh: Mesh) -> tuple[Mesh, Array | None]:
    """Return the mesh with the cuts and vertices that the problem needs, and any parents."""
    parents = None
    with naming("regions"):
        if draft := cut_along_regions(problem, mesh):
            mesh, parents = draft.mesh(), np.array(draft.parents)
    for entry in problem.conditions:
        with naming(entry.kind):
            mesh = with_ends_on_vertices(mesh, entry.place, problem.names)
    return _with_supports_on_vertices(problem, mesh), parents


def _with_supports_on_vertices(problem: Statement, mesh: Mesh) -> Mesh:
    """A polygon takes another vertex for free, so a support may stand anywhere on an edge."""
    for entry in problem.point_supports:
        place = placed(geometry_of(mesh), entry).place
        if place.side < 0:
            distances = np.linalg.norm(mesh.points - place.point, axis=1)
            nearest = mesh.points[distances.argmin()]
            raise VemError(
                f"{entry.name}: {in_words(place.point)} lies within cell {place.cell}, but a "
                f"support must be on an edge; the nearest vertex is {in_words(nearest)}"
            )
        if place.t:
            mesh = with_vertex(mesh, place.side, place.t, place.point)
    return mesh
