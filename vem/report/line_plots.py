"""The figure of a probe along a line."""

import numpy as np
import xarray
from matplotlib import colormaps
from matplotlib.figure import Figure

from vem.labels import Label
from vem.report.canvas import grid_of_axes, hide_round_off, set_title
from vem.study.paths import state_read_by
from vem.study.probes import in_words, line_dimension
from vem.study.results.solved import Results

_MOST_CURVES = 7


def line_figure(
    cube: xarray.Dataset, results: Results, name: str
) -> tuple[Figure, str] | None:
    """The richest case of each design, or for one design that of each degree."""
    study = results.study
    reads_one_state = state_read_by(study, study.probes[name]) is not None
    title_of = study.title_of_path if reads_one_state else study.title_of
    solved = results.ends() if reads_one_state else results.solved()
    points = results.richest_by_design(solved)
    if len(points) == 1:
        degrees = sorted({point.p for point in solved})
        points = [
            results.richest([point for point in solved if point.p == p])
            for p in degrees
        ]
    if not points:
        return None
    chosen = np.unique(
        np.linspace(0, len(points) - 1, _MOST_CURVES).round().astype(int)
    )
    figure, (axes,) = grid_of_axes(
        1, 1, (5, 2.8), (0.9, 0.3, 0.6 + 0.17 * len(chosen), 0.45)
    )
    for number in chosen:
        point = points[number]
        line = cube[f"probe_{name}"].sel({axis: point.on(axis) for axis in study.axes})
        colour = colormaps["viridis"](
            0.88 * (1 - number / max(len(points) - 1, 1)) * (len(points) > 1)
        )
        axes.plot(line[line_dimension(name)], line, color=colour, label=title_of(point))
    words = in_words(study, study.probes[name])
    label = Label.of(study.probes[name]["quantity"], study.probes[name])
    axes.set(xlabel="Distance along the line", ylabel=label.heading)
    axes.grid(True)
    hide_round_off(axes)
    axes.legend(fontsize=7.5, loc="upper center", bbox_to_anchor=(0.5, -0.17))
    set_title(axes, f"{name}: {words}")
    return figure, f"The curves show {words}, for {len(chosen)} of the study's cases."
