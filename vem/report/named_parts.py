"""A mesh with its named boundaries and regions, or with one of its cell arrays."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vem.errors import VemError
from vem.hints import unknown_name
from vem.mesh import bezier
from vem.mesh.mesh import Mesh, geometry_of
from vem.plurals import counted
from vem.problem.model.selectors import side_of_each_edge
from vem.report.mesh_plots import REGION_COLOURS, draw_cells

_BOUNDARY_COLOURS = (
    "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288", "#56B4E9", "#882255"
)  # fmt: skip
_MOST_IN_THE_LEGEND = 16


def check_cell_array(mesh: Mesh, name: str | None) -> None:
    if name is not None and name not in mesh.cell_data:
        message = unknown_name("cell array", name, mesh.cell_data)
        raise VemError(
            f"{message}; to draw a quantity, give a solution in place of the mesh"
        )


def draw_mesh(axes: Any, mesh: Mesh, cell_array: str | None = None) -> None:
    keys: list[Any] = []
    if cell_array is None:
        keys += _draw_regions(axes, mesh)
    else:
        _draw_cell_array(axes, mesh, cell_array)
    keys = _draw_boundaries(axes, mesh) + keys
    if len(keys) > _MOST_IN_THE_LEGEND:
        rest = f"and {len(keys) - _MOST_IN_THE_LEGEND + 1} more"
        keys[_MOST_IN_THE_LEGEND - 1 :] = [Patch(color="none", label=rest)]
    axes.set_axis_on()
    axes.set(xlabel="x", ylabel="y", title=counted(mesh.n_cells, "cell"))
    if keys:
        # A colour bar takes the place next to the plot.
        left = 1.02 if cell_array is None else 1.3
        labels = [key.get_label() for key in keys]
        legend = axes.legend(
            keys, labels, loc="upper left", bbox_to_anchor=(left, 1), frameon=False
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _draw_regions(axes: Any, mesh: Mesh) -> list[Patch]:
    """The smaller ones come last, so that none is hidden by one that holds it."""
    shades = np.full(mesh.n_cells, REGION_COLOURS[0])
    keys = []
    by_size = sorted(mesh.regions.items(), key=lambda item: -len(item[1]))
    for (name, cells), colour in zip(by_size, cycle(REGION_COLOURS[1:])):
        shades[cells] = colour
        keys.append(
            Patch(facecolor=colour, edgecolor="#8894A2", label=f"region {name}")
        )
    draw_cells(axes, mesh, shades, "#66727F")
    return keys


def _draw_cell_array(axes: Any, mesh: Mesh, name: str) -> None:
    values = mesh.cell_data[name]
    scale = ScalarMappable(Normalize(values.min(), values.max()), colormaps["viridis"])
    bar = axes.inset_axes((1.03, 0, 0.04, 1))
    axes.figure.colorbar(scale, cax=bar, label=name)
    draw_cells(axes, mesh, scale.to_rgba(values), "white")


def _draw_boundaries(axes: Any, mesh: Mesh) -> list[Line2D]:
    """One that lies on edges that are already drawn is thinner, so that both show."""
    geometry = geometry_of(mesh)
    side_of = side_of_each_edge(mesh)
    layers = np.zeros(len(geometry.loops.vertices), dtype=int)
    names = [*mesh.boundaries, *mesh.boundaries.unlisted]
    keys = []
    for name, colour in zip(names, cycle(_BOUNDARY_COLOURS)):
        sides = side_of[geometry.loops.find_edges(mesh.boundaries[name])]
        if not len(sides):
            continue
        curves = bezier.points_at(geometry.side_controls(sides), np.linspace(0, 1, 13))
        widths = 3.5 / (1 + layers[sides])
        lines = LineCollection(
            list(curves), colors=colour, linewidths=widths, label=name
        )
        axes.add_collection(lines)
        layers[sides] += 1
        keys.append(Line2D([], [], color=colour, linewidth=3.5, label=name))
    return keys
