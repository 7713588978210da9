"""A mesh as a few arrays, to be stored beside the solution that it belongs to."""

from collections.abc import Mapping

import numpy as np

from vem.arrays import Array
from vem.mesh.geometry import Geometry
from vem.mesh.mesh import Mesh, geometry_of, named_edges, unchecked_mesh
from vem.mesh.topology import Loops

_GROUPS = ("boundaries", "regions", "cell_data")


def packed(mesh: Mesh) -> dict[str, Array]:
    loops, curves = geometry_of(mesh).loops, mesh.curves
    arrays = {
        "points": mesh.points,
        "vertices": loops.vertices,
        "sizes": loops.sizes,
        "curves": np.array(
            [(*ends, len(curve)) for ends, curve in curves.items()], dtype=int
        ),
        "controls": np.vstack([np.zeros((0, 2)), *curves.values()]),
    }
    for kind in _GROUPS:
        groups = named_edges(mesh) if kind == "boundaries" else getattr(mesh, kind)
        arrays[kind] = np.array(list(groups), dtype=str)
        arrays |= {
            f"{kind}{number}": members for number, members in enumerate(groups.values())
        }
    return arrays


def unpacked(arrays: Mapping[str, Array], like: Mesh) -> Mesh:
    """`like` is the mesh that it was refined from."""
    table = arrays["curves"].reshape(-1, 3)
    controls = np.split(arrays["controls"], np.cumsum(table[:, 2]))
    curves = {
        (a, b): curve
        for (a, b, _), curve in zip(table.tolist(), controls, strict=False)
    }
    boundaries, regions, cell_data = (
        {
            str(name): arrays[f"{kind}{number}"]
            for number, name in enumerate(arrays[kind])
        }
        for kind in _GROUPS
    )
    geometry = Geometry(
        arrays["points"], Loops(arrays["vertices"], arrays["sizes"]), curves
    )
    return unchecked_mesh(geometry, boundaries, regions, cell_data, like)
