"""Pictures of one number for each cell: its degree, or its part of the error."""

from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, LogNorm
from matplotlib.figure import Figure

from vem.arrays import Array
from vem.mesh.mesh import Mesh, geometry_of
from vem.plurals import counted
from vem.report.canvas import grid_of_axes, set_title, wrapped
from vem.report.curves import logarithmic_ticks
from vem.report.mesh_plots import draw_cells
from vem.report.style import short_number

BY_CELL = {"p": "Degree p", "estimate": "Each cell's part of the estimated error"}
_DECADES = 5


def draw_by_cell(
    axes: Any, mesh: Mesh, name: str, values: Array, key: bool = True
) -> None:
    scale: Any
    if name == "p":
        colours, ticks = (
            colormaps["Spectral_r"],
            ticker.MaxNLocator(8, integer=True, min_n_ticks=1),
        )
        scale = BoundaryNorm(np.arange(values.min() - 0.5, values.max() + 1), colours.N)
    else:
        colours, ticks, top = colormaps["magma_r"], None, values.max() or 1
        scale = LogNorm(
            min(max(values.min(), top * 10.0**-_DECADES), top / 10), top, clip=True
        )
    draw_cells(axes, mesh, colours(scale(np.maximum(values, 1e-300))), "#222222", 1.5)
    axes.set_axis_on()
    axes.set_title(BY_CELL[name])
    if key:
        bar = axes.inset_axes((1.03, 0, 0.04, 1))
        axes.figure.colorbar(
            ScalarMappable(scale, colours), cax=bar, ticks=ticks
        ).minorticks_off()


def adapted_figure(mesh: Mesh, history: Array, accuracy: float, title: str) -> Figure:
    """The mesh coloured by p, a close-up of its smallest cells, and the way there."""
    geometry, p = geometry_of(mesh), mesh.cell_data["p"]
    figure, (whole, close, steps) = grid_of_axes(
        3, 3, (2.25, 2.25), (0.62, 0.42, 0.5, 0.7)
    )
    draw_by_cell(whole, mesh, "p", p)
    set_title(whole, f"Degree p on {mesh.n_cells:,} cells")
    draw_by_cell(close, mesh, "p", p, key=False)
    smallest = int(geometry.areas.argmin())
    reach = min(12 * np.sqrt(geometry.areas[smallest]), geometry.extent / 6)
    x, y = geometry.middles[smallest]
    close.set(
        xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), xticks=[], yticks=[]
    )
    close.spines[:].set_visible(True)
    zoom = float(f"{geometry.extent / 2 / reach:.2g}")
    set_title(close, f"Its smallest cells, × {short_number(zoom)}")
    steps.loglog(history[:, 0], np.maximum(history[:, 3], 1e-17), "o-", color="#117733")
    steps.axhline(accuracy, color="#888888", linestyle="--", linewidth=0.8)
    steps.set(xlabel="Unknowns", ylabel="Estimated error")
    steps.grid(True)
    for axis in (steps.xaxis, steps.yaxis):
        logarithmic_ticks(axis)
    set_title(steps, f"{counted(len(history), 'step')} in {history[-1, 4]:.2g} s")
    figure.suptitle(wrapped(title, 9))
    return figure
