"""Pictures of meshes, and of ℓ on their cells."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from vem.arrays import Array, positions_by_value
from vem.mesh.catalogue import PAPER_MESHES
from vem.mesh.mesh import Mesh, geometry_of
from vem.plurals import counted
from vem.report.canvas import grid_of_axes
from vem.study.grid import Point
from vem.study.results.solved import Results

REGION_COLOURS = ("#EEF3F8", "#CFE0EF", "#F6E8CF", "#DCEBD5", "#EBDDE8")
_MOST_PANELS = 12
_MOST_CELLS_LABELLED = 60


def outlines(mesh: Mesh) -> list[Array]:
    geometry = geometry_of(mesh)
    found: dict[int, Array] = {}
    for cells in positions_by_value(geometry.outline_kinds):
        found.update(zip(cells.tolist(), geometry.outlines(cells), strict=True))
    return [found[cell] for cell in range(mesh.n_cells)]


def draw_cells(
    axes: Any,
    mesh: Mesh,
    colours: Any,
    edge_colour: str = "#223344",
    thinness: float = 1,
    moved: list[Array] | None = None,
) -> None:
    """`moved` has other outlines for them."""
    width = min(0.9, 6 / np.sqrt(mesh.n_cells)) / thinness
    cells = PolyCollection(
        moved or outlines(mesh),
        facecolors=colours,
        edgecolors=edge_colour,
        linewidths=width,
    )
    cells.set_rasterized(mesh.n_cells > 5000)
    axes.add_collection(cells)
    axes.margins(0.02)
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()


def _cell_axes(count: int, top: float) -> tuple[Figure, list[Any]]:
    side = 3.2 if count == 1 else 2.2 if count < 4 else 1.65
    return grid_of_axes(count, min(count, 4), (side, side), (0.09, 0.09, 0.08, top))


def meshes_figure(meshes: dict[str, Mesh]) -> Figure:
    figure, all_axes = _cell_axes(len(meshes), top=0.45)
    for axes, (name, mesh) in zip(all_axes, meshes.items(), strict=True):
        shades = np.zeros(mesh.n_cells, dtype=int)
        for number, cells in enumerate(
            mesh.regions.values() if name not in PAPER_MESHES else ()
        ):
            shades[cells] = number % len(REGION_COLOURS)
        draw_cells(axes, mesh, np.array(REGION_COLOURS)[shades])
        if len(mesh.points) < 100:
            axes.plot(*mesh.points.T, "o", color="#223344", markersize=2)
        axes.set_title(f"{name[:26]}\n{counted(mesh.n_cells, 'cell')}")
    return figure


def ell_figure(results: Results) -> Figure | None:
    """For each mesh and self-stabilized formulation: the first case at the highest solved p."""
    study = results.study
    chosen: dict[tuple[str, str], Point] = {}
    for point in sorted(results.solved(), key=lambda point: -point.p):
        if not study.formulations[point.formulation]["stabilized"]:
            chosen.setdefault((point.mesh, point.formulation), point)
    meshes = [members[-1] for members in study.families().values()]
    meshes = (
        meshes if len(meshes) > 2 or len(chosen) > _MOST_PANELS else study.axes["mesh"]
    )
    points = [
        chosen[mesh, name]
        for mesh in meshes[:_MOST_PANELS]
        for name in study.axes["formulation"]
        if (mesh, name) in chosen
    ]
    if not points:
        return None
    n_formulations = len({point.formulation for point in points})
    per_row = min(6, n_formulations) if n_formulations > 2 else 2 + n_formulations
    side = 1.15 if per_row > 4 and len(points) > 4 else 1.75
    figure, all_axes = grid_of_axes(
        len(points),
        min(per_row, len(points)),
        (side, side),
        (0.06, 0.06, 0.06, 0.4),
        0.55,
    )
    values = [results.array(point, "ell") for point in points]
    scale, colours = (
        Normalize(0.5, max(int(ell.max()) for ell in values) + 0.5),
        colormaps["cividis_r"],
    )
    for axes, point, ell in zip(all_axes, points, values, strict=True):
        mesh = results.final_mesh(point)
        draw_cells(axes, mesh, colours(scale(ell)), "white", 1.5)
        axes.set_title(
            f"{point.mesh[:18]}\n{point.formulation}, p = {point.p}", fontsize=8, pad=2
        )
        if mesh.n_cells <= _MOST_CELLS_LABELLED:
            _label_cells(axes, mesh, ell, scale)
    _colour_key(figure, scale, colours)
    return figure


def _label_cells(axes: Any, mesh: Mesh, ell: Array, scale: Normalize) -> None:
    from shapely.ops import polylabel

    for polygon, value in zip(geometry_of(mesh).polygons(), ell, strict=True):
        middle = polylabel(polygon, 0.01 * np.sqrt(polygon.area))
        colour = "white" if scale(value) > 0.45 else "black"
        axes.text(
            middle.x,
            middle.y,
            str(value),
            ha="center",
            va="center",
            fontsize=5.5 if mesh.n_cells > 9 else 8,
            color=colour,
        )


def _colour_key(figure: Figure, scale: Normalize, colours: Any) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.ticker import MaxNLocator

    height = figure.get_size_inches()[1]
    bar = figure.add_axes((0.3, 0.4 / height, 0.4, 0.09 / height))
    key = figure.colorbar(
        ScalarMappable(scale, colours),
        cax=bar,
        orientation="horizontal",
        ticks=MaxNLocator(6, integer=True, min_n_ticks=1),
    )
    key.set_label("ℓ", labelpad=1)
