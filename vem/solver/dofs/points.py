"""A problem's loads and supports at points, placed in the mesh."""

from dataclasses import dataclass

import numpy as np

from vem.errors import VemError
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, with_vertex
from vem.mesh.places import Place, in_words, place_of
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


def with_supports_on_vertices(problem: Statement, mesh: Mesh) -> Mesh:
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
