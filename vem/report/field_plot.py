"""Pictures of a solution."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from vem.arrays import Array
from vem.errors import VemError, checking_keywords
from vem.limits import positive_number
from vem.mesh import bezier
from vem.mesh.mesh import Mesh
from vem.mesh.places import in_words, locate, rounded
from vem.problem.input.problems import Problem
from vem.problem.model.quantities import (
    DEFAULT_PLOTS,
    ON_STRINGERS,
    check_quantity,
    motion_label,
    paper_meaning,
    quantity_names,
    scalar_quantity,
)
from vem.problem.physics.operators import VECTOR_GRADIENT
from vem.report.canvas import given_or_new, wrapped
from vem.report.cell_plots import BY_CELL, draw_by_cell
from vem.report.mesh_plots import REGION_COLOURS, draw_cells
from vem.report.named_parts import check_cell_array, draw_mesh
from vem.report.path_plots import draw_path
from vem.report.plate_marks import (
    along_stringers,
    draw_fibres,
    draw_stringers,
    lowest_steered_ply,
)
from vem.report.sampling import Samples, sample
from vem.solver.api.path import Path, State, trace_of
from vem.solver.api.solution import Solution, approximation_of
from vem.solver.api.spectrum import Mode, Spectrum
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.extrema import extreme
from vem.solver.results.fields import fields_at
from vem.solver.results.load_curve import curve_of
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_for

_MOST_CELLS_OUTLINED = 3000
# The largest displacement, as drawn, over the size of the mesh.
_DEFORMATION = 0.08
_STREAM_POINTS = 90
_FIBRES_OVER_COLOURS: dict[str, Any] = {"color": "#00000066", "linewidth": 0.5}


class Panel(NamedTuple):
    """The quantity `name` of a solution. `heading` says which, where there are several."""

    samples: Samples
    of: Approximation
    name: str
    heading: str = ""


@checking_keywords
def plot(
    solution: Solution | Mesh | Path,
    quantity: str | None = None,
    ax: Any = None,
    subdivisions: int | None = None,
    *,
    deformed: bool | float | None = None,
) -> Any:
    """Draw a solution, a mesh or a nonlinear path, and return Matplotlib's axes.

    Parameters
    ----------
    solution
        A solution, or the shape of a mode, which is drawn with its extremes. Or a mesh, which is
        drawn with its named boundaries and regions. Or what `follow` returns, which is drawn as
        the load factor against the largest deflection.
    quantity
        A quantity such as "u", "stress_xx" or "von_mises". "p" and "estimate" draw each cell's
        degree, and its part of the estimated error. For a mesh, the name of a cell array.
    ax
        The axes to draw on. By default they are new.
    subdivisions
        Into how many steps a cell is cut each way. By default it follows the degree.
    deformed
        Whether to draw a solid displaced, or by what factor. By default only its "displacement" is
        drawn so, and every quantity of a solid at large strain, which is drawn to scale.

    Examples
    --------
    >>> mesh = vem.make_mesh("lloyd", 4)
    >>> axes = vem.plot(mesh)
    >>> axes = vem.plot(vem.solve(vem.Diffusion(load=1), mesh, p=3), "flux")
    >>> axes.figure.savefig("flux.png")
    """
    if isinstance(solution, Mesh):
        check_cell_array(solution, quantity)
        ax = given_or_new(ax)
        draw_mesh(ax, solution, quantity)
        return ax
    if isinstance(solution, Path):
        if quantity is not None:
            raise VemError(
                "a quantity is drawn on one state; pick one, as in vem.plot(path[-1], …)"
            )
        ax = given_or_new(ax)
        _draw_curve(ax, solution)
        return ax
    if isinstance(solution, Spectrum):
        raise VemError(
            "plot draws one mode at a time; pick one, as in vem.plot(modes[0])"
        )
    if isinstance(solution, Problem):
        raise VemError("to draw a problem, call vem.plot_problem(problem, mesh)")
    approximation = approximation_of(solution)
    problem = approximation.domain.problem
    name = quantity or DEFAULT_PLOTS[problem.operator.name][0]
    check_quantity(problem, name, [*quantity_names(problem), *BY_CELL])
    ax = given_or_new(ax)
    if name in BY_CELL:
        degrees = np.broadcast_to(solution.p, solution.mesh.n_cells)
        draw_by_cell(
            ax, solution.mesh, name, degrees if name == "p" else solution.estimate(True)
        )
        return ax
    with one_blas_thread():
        heading = solution.title if isinstance(solution, Mode | State) else ""
        _draw(
            ax,
            Panel(sample(approximation, subdivisions), approximation, name, heading),
            deformed,
        )
    return ax


def _draw_curve(axes: Any, path: Path) -> None:
    trace = trace_of(path)
    with one_blas_thread():
        curve = curve_of(trace)
    # An empty line takes the next colour of the axes.
    colour = axes.plot([], [])[0].get_color()
    if key := draw_path(axes, curve, curve.motions, colour):
        axes.legend(list(key.values()), list(key))
    is_plate = trace.equations.domain.operator.is_plate
    axes.set(xlabel=motion_label(is_plate), ylabel="Load factor")


def _magnification(samples: Samples, name: str, deformed: bool | float | None) -> float:
    is_to_scale = samples.is_large and "deflection" not in samples.fields
    if deformed is None:
        deformed = name == "displacement" or is_to_scale
    if "displacement" not in samples.fields or not deformed:
        return 0
    if not isinstance(deformed, bool):
        return positive_number("deformed", deformed)
    if is_to_scale:
        return 1
    displacement, size = (
        samples.fields["displacement"],
        np.ptp(samples.points, axis=0).max(),
    )
    largest = np.linalg.norm(displacement[:, :2], axis=1).max()
    # Beside a plate's deflection, its motion in the plane may be round-off.
    is_real = largest > 1e-7 * np.abs(displacement).max()
    return float(f"{_DEFORMATION * size / largest:.1g}") if is_real else 0


def _colours(values: Array) -> dict[str, Any]:
    low, high = values.min(), values.max()
    if high - low <= 1e-9 * max(-low, high):
        # Round-off would otherwise fill the scale with a pattern.
        return {
            "cmap": "viridis",
            "vmin": low - 0.05 * (abs(low) or 1),
            "vmax": low + 0.05 * (abs(low) or 1),
        }
    usual = np.percentile(values, [1, 99])
    if 1e-6 * (high - low) < np.ptp(usual) < 0.25 * (high - low):
        # So would a singular point, with one colour.
        low, high = usual
    if min(-low, high) > 0.2 * (size := max(-low, high)):
        return {"cmap": "RdBu_r", "vmin": -size, "vmax": size}
    return {"cmap": "viridis", "vmin": low, "vmax": high}


def _draw(axes: Any, panel: Panel, deformed: bool | float | None = None) -> None:
    samples, of, name, heading = panel
    if name in ON_STRINGERS:
        _draw_on_stringers(axes, panel)
        return
    domain, factor = of.domain, _magnification(samples, name, deformed)
    values = scalar_quantity(domain.problem, samples.fields, name)
    colours, is_level = _colours(values), np.ptp(values) <= 1e-9 * np.abs(values).max()
    is_signed = colours["cmap"] == "RdBu_r"

    def moved(cells: Array, points: Array) -> Array:
        if not factor:
            return points
        return points + factor * fields_at(of, cells, points)["displacement"][:, :2]

    points = samples.points + (
        factor and factor * samples.fields["displacement"][:, :2]
    )
    image = axes.tripcolor(
        *points.T,
        samples.triangles,
        values,
        shading="gouraud",
        rasterized=True,
        **colours,
    )
    _draw_edges(
        axes, of, moved if factor else None, "#33333399" if is_signed else "#FFFFFF99"
    )
    fibres = {}
    if not factor:
        draw_stringers(axes, domain)
        if (ply := lowest_steered_ply(domain)) is not None:
            fibres = draw_fibres(axes, domain, ply, **_FIBRES_OVER_COLOURS)
    if name in ("velocity", "flux"):
        _draw_streamlines(axes, of, name)
    if not is_level:
        _mark_extremes(axes, of, name, moved)
    axes.set_aspect("equal")
    axes.set_axis_on()
    is_length = name in samples.fields and samples.fields[name].ndim == 2
    title = f"|{name}|" if is_length else name
    title += paper_meaning(name) * (domain.operator is VECTOR_GRADIENT)
    title += {"velocity": ", with streamlines", "flux": ", with the lines of flow"}.get(
        name, ""
    )
    title += "".join(f", with {words}" for words in fibres)
    if factor:
        title += ", deformed" + f" × {factor:g}" * (factor != 1 or not samples.is_large)
    axes.set_title(f"{heading}\n{title}" if heading else title)
    _add_the_scale(axes, image, values, colours)


def _draw_on_stringers(axes: Any, panel: Panel) -> None:
    _, of, name, heading = panel
    draw_cells(axes, of.domain.mesh, REGION_COLOURS[0], "#8894A2", 2)
    segments, values = along_stringers(of, name)
    colours = _colours(values)
    lines = LineCollection(
        list(segments),
        array=values,
        cmap=colours["cmap"],
        clim=(colours["vmin"], colours["vmax"]),
        linewidths=6,
        capstyle="projecting",
    )
    axes.add_collection(lines)
    _mark_extremes(axes, of, name, lambda _, points: points)
    axes.set_axis_on()
    axes.set_title(f"{heading}\n{name}" if heading else name)
    _add_the_scale(axes, lines, values, colours)


def _add_the_scale(
    axes: Any, image: Any, values: Array, colours: dict[str, Any]
) -> None:
    beyond = int(values.min() < colours["vmin"]) + 2 * int(
        values.max() > colours["vmax"]
    )
    extend = ("neither", "min", "max", "both")[beyond]
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)), extend=extend)


def _draw_edges(axes: Any, of: Approximation, moved: Any, colour: str) -> None:
    mesh, geometry = of.domain.mesh, of.domain.geometry
    loops, t, outlines = geometry.loops, np.linspace(0, 1, 13), None
    if moved:
        rim = bezier.points_at(geometry.side_controls(loops.open_sides), t)
        axes.add_collection(
            LineCollection(list(rim), colors="#777777", linewidths=0.6, linestyle="--")
        )
        axes.autoscale_view()
    if mesh.n_cells <= _MOST_CELLS_OUTLINED:
        if moved:
            points = bezier.points_at(
                geometry.side_controls(np.arange(len(loops.vertices))), t
            )
            points = moved(np.repeat(loops.cell_of, len(t)), points.reshape(-1, 2))
            outlines = np.split(points, len(t) * loops.starts[1:])
        draw_cells(axes, mesh, "none", colour, 2, outlines)


def _draw_streamlines(axes: Any, of: Approximation, name: str) -> None:
    """What diffuses flows against its "flux"."""
    geometry = of.domain.geometry
    x, y = np.linspace(
        geometry.points.min(axis=0), geometry.points.max(axis=0), _STREAM_POINTS
    ).T
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    flow = fields_at(of, locate(geometry, points), points)[name] * (
        -1 if name == "flux" else 1
    )
    if (size := np.nanmax(np.abs(flow), initial=0)) > 0:
        u, v = np.ma.masked_invalid(flow.T / size).reshape(2, len(y), len(x))
        axes.streamplot(
            x, y, u, v, density=0.7, color="white", linewidth=0.7, arrowsize=0.7
        )


def _mark_extremes(axes: Any, of: Approximation, name: str, moved: Any) -> None:
    quantity = Quantity(of.domain.problem, name)
    whole = part_for(quantity, of.domain)
    marks = []
    for word, marker, sign in (("max", "^", 1), ("min", "v", -1)):
        (value, at), cell = extreme(of, quantity, whole, sign)
        point = moved(np.array([cell]), np.array([at]))[0]
        place = in_words(rounded(of.domain.geometry, at))
        marks += axes.plot(
            *point, marker, color="white", mec="black", ms=6.5, clip_on=False, zorder=6,
            label=f"{word} {value:.5g} at {place}",
        )  # fmt: skip
    below = ScaledTranslation(0, -0.2, axes.figure.dpi_scale_trans)
    axes.legend(
        handles=marks, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize="small",
        bbox_transform=axes.transAxes + below, frameon=False, handletextpad=0.1, labelspacing=0.4,
    )  # fmt: skip


def fields_figure(panels: list[Panel], title: str, by_cell: dict[str, Array]) -> Figure:
    width, height = np.ptp(panels[0].samples.points, axis=0)
    columns = min(2 if len(panels) < 5 else 3, len(panels))
    rows, inches = -(-len(panels) // columns), 4 if columns < 3 else 3.3
    tall = 1.15 + (inches - 1) * float(np.clip(height / width, 0.25, 1.3))
    figure = Figure(
        figsize=(inches * columns, rows * tall + 0.25), layout="constrained"
    )
    with one_blas_thread():
        for number, panel in enumerate(panels, start=1):
            axes = figure.add_subplot(rows, columns, number)
            if panel.name in by_cell:
                draw_by_cell(
                    axes, panel.of.domain.mesh, panel.name, by_cell[panel.name]
                )
            else:
                _draw(axes, panel)
    figure.suptitle(wrapped(title, 0.82 * inches * columns))
    return figure
