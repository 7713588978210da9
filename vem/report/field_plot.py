"""Pictures of a solution."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from vem.errors import VemError, unknown_name
from vem.problem.operators import VECTOR_GRADIENT
from vem.report.field_export import names_for
from vem.report.mesh_plots import draw_cells
from vem.report.sampling import Samples, sample
from vem.solver.domain import Domain
from vem.solver.solution import Solution
from vem.solver.stokes_form import warn_of_form
from vem.study.quantities import DEFAULT_PLOTS, paper_meaning, scalar_quantity


def plot(
    solution: Solution, quantity: str | None = None, ax: Any = None, subdivisions: int | None = None
) -> Any:
    """Draw a quantity such as "u", "stress_xx" or "von_mises", and return Matplotlib's axes."""
    domain = solution._approximation.domain
    name = quantity or DEFAULT_PLOTS[domain.operator.name][0]
    if name not in names_for(domain.problem):
        raise VemError(unknown_name("quantity", name, names_for(domain.problem)))
    warn_of_form(domain.problem, name)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots()[1]
    _draw(ax, sample(solution._approximation, subdivisions), domain, name)
    return ax


def _draw(axes: Any, samples: Samples, domain: Domain, name: str) -> None:
    values = scalar_quantity(domain.operator.name, samples.fields, name)
    low, high = values.min(), values.max()
    is_signed = min(-low, high) > 0.2 * max(-low, high)
    colours = (
        {"cmap": "RdBu_r", "vmin": -max(-low, high), "vmax": max(-low, high)}
        if is_signed
        else {"cmap": "viridis"}
    )
    image = axes.tripcolor(
        *samples.points.T, samples.triangles, values, shading="gouraud", rasterized=True, **colours
    )
    if domain.mesh.n_cells <= 3000:
        draw_cells(axes, domain.mesh, "none", "#33333399" if is_signed else "#FFFFFF99", thinness=2)
    axes.set_aspect("equal")
    axes.set_axis_on()
    is_length = name in samples.fields and samples.fields[name].ndim == 2
    meaning = paper_meaning(name) * (domain.operator is VECTOR_GRADIENT)
    axes.set_title(f"|{name}|" if is_length else name + meaning)
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0, 0.04, 1)))


def fields_figure(samples: Samples, domain: Domain, names: list[str], title: str) -> Figure:
    width, height = np.ptp(samples.points, axis=0)
    columns = min(2, len(names))
    rows = -(-len(names) // columns)
    figure = Figure(
        figsize=(4 * columns, rows * (0.6 + 3 * float(np.clip(height / width, 0.25, 1.3))) + 0.25),
        layout="constrained",
    )
    for number, name in enumerate(names, start=1):
        _draw(figure.add_subplot(rows, columns, number), samples, domain, name)
    figure.suptitle(title)
    return figure
