"""What a mesh prints."""

from typing import TYPE_CHECKING

from vem.mesh.geometry import Geometry
from vem.plurals import counted
from vem.summary import Summary, listed

if TYPE_CHECKING:
    from vem.mesh.mesh import Mesh


def mesh_summary(mesh: "Mesh", geometry: Geometry) -> Summary:
    sizes = geometry.loops.sizes
    corners = f"{sizes.min()}"
    if sizes.max() > sizes.min():
        corners += f" to {sizes.max()}"
    (left, bottom), (right, top) = mesh.points.min(axis=0), mesh.points.max(axis=0)
    boundaries = (
        f"{name} ({counted(len(pairs), 'edge')})"
        for name, pairs in mesh.boundaries.items()
    )
    regions = (
        f"{name} ({counted(len(cells), 'cell')})"
        for name, cells in mesh.regions.items()
    )
    return Summary(
        f"Mesh of {counted(mesh.n_cells, 'cell')}, each with {corners} edges",
        [
            (
                "vertices",
                f"x from {left:.6g} to {right:.6g}, y from {bottom:.6g} to {top:.6g}",
            ),
            ("area", f"{mesh.area:.6g}"),
            ("largest cell", f"{mesh.h:.4g} across"),
            ("curved edges", f"{len(mesh.curves):,}" if mesh.curves else ""),
            ("boundaries", listed(boundaries) or "none is named"),
            ("inner curves", listed(mesh.boundaries.unlisted)),
            ("regions", listed(regions)),
            ("cell data", listed(mesh.cell_data)),
            *(("message", repair) for repair in mesh.repairs),
        ],
    )
