"""Figures of a cube's variables along one of its axes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Any

import numpy as np
import xarray
from matplotlib import colormaps, ticker
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vem.arrays import Array
from vem.report.canvas import grid_of_axes, hide_round_off, set_title, title_margin
from vem.report.captions import in_a_sentence
from vem.report.style import (
    BEST_COLOUR,
    DASHES,
    Look,
    in_words,
    is_logarithmic,
    label_of,
    look_of,
    short_number,
)
from vem.study.grid import Selection, Study
from vem.study.probes import labels_of
from vem.study.results.cube import NUMBERS

_STOP: dict[str, Any] = {
    "marker": "x",
    "markersize": 10,
    "markeredgewidth": 1.5,
    "linestyle": "none",
    "zorder": 5,
}
_STOP_LABELS = {
    "ell_limit": "stops: ℓ limit",
    "singular": "stops: singular",
    "killed": "stops: killed",
    "stable": "stops: cannot buckle",
    "inverted": "stops: a cell inverts",
}
_BEST: dict[str, Any] = {
    "color": BEST_COLOUR,
    "linewidth": 5,
    "zorder": 1,
    "solid_capstyle": "round",
}


@dataclass(frozen=True)
class _Curve:
    label: str
    look: Look
    where: Selection


def _curves(study: Study, along: str, part: Selection) -> Iterator[_Curve]:
    choices = {}
    for name in part["formulation"]:
        values = {**study.tunings(name, part), "p": part["p"]}
        values.pop(along, None)
        choices[name] = [
            dict(zip(values, chosen, strict=True))
            for chosen in product(*values.values())
        ]
    graded = [name for name, options in choices.items() if len(options) > 1]
    for name, options in choices.items():
        for number, option in enumerate(options):
            differing = [
                axis for axis in option if len({other[axis] for other in options}) > 1
            ]
            labels = [
                f"{'τ' if axis == 'tau' else axis} = {short_number(option[axis])}"
                for axis in differing
            ]
            look = look_of(name)
            if graded == [name]:
                # Shrinking markers let curves that coincide show through each other.
                share = number / (len(options) - 1)
                look = replace(
                    look,
                    colour=to_hex(colormaps["viridis"](0.9 * share)),
                    dash="-",
                    size=7.5 - 5 * share,
                )
            elif name in graded:
                look = replace(look, dash=DASHES[number % len(DASHES)])
            where = {
                **part,
                "formulation": [name],
                **{axis: [value] for axis, value in option.items()},
            }
            yield _Curve(", ".join([name, *labels]), look, where)


def _values(cube: xarray.Dataset, study: Study, name: str, where: Selection) -> Array:
    index = np.ix_(
        *(
            [study.axes[axis].index(value) for value in where[axis]]
            for axis in study.axes
        )
    )
    return np.asarray(cube.variables[name].values[index]).ravel()


def _abscissae(
    cube: xarray.Dataset, study: Study, panel: dict[str, Any], where: Selection
) -> Array:
    along = panel["along"]
    if panel["x"]:
        return _values(cube, study, panel["x"], where)
    if along == "mesh":
        return np.asarray(cube["h"].sel(mesh=where["mesh"]))
    return np.array(
        [panel["select"][along].index(where[along][0])]
        if along == "formulation"
        else where[along]
    )


def _draw_panel(
    axes: Any,
    cube: xarray.Dataset,
    study: Study,
    panel: dict[str, Any],
    legend: dict[str, Any],
) -> None:
    along, y_name = panel["along"], panel["y"]
    x_name = panel["x"] or ("h" if along == "mesh" else along)
    best: dict[Any, dict[float, float]] = {}
    for curve in _curves(study, along, panel["select"]):
        x, y = (
            _abscissae(cube, study, panel, curve.where),
            _values(cube, study, y_name, curve.where),
        )
        status, look = _values(cube, study, "status", curve.where), curve.look
        shown = np.isfinite(y) & ((y > 0) | (not is_logarithmic(y_name)))
        stops = np.flatnonzero(np.isin(status, list(_STOP_LABELS)))
        if not shown.any() and not len(stops):
            continue
        (line,) = axes.plot(
            x[shown],
            y[shown],
            color=look.colour,
            marker=look.marker,
            linestyle=look.dash,
            fillstyle=look.fill,
            markerfacecoloralt="white",
            markersize=look.size,
        )
        legend.setdefault(
            curve.label + ("" if (status == "ok").any() else " (no solution)"), line
        )
        if len(stops) and shown.any():
            last = np.flatnonzero(shown)[
                max(0, np.searchsorted(np.flatnonzero(shown), stops[0]) - 1)
            ]
            axes.plot(x[last], y[last], color=look.colour, **_STOP)
            legend[_STOP_LABELS[status[stops[0]]]] = Line2D(
                [], [], color="#444444", **{**_STOP, "markersize": 7}
            )
        if y_name == "error_energy" and not panel["x"]:
            level = best.setdefault(None if along == "p" else curve.where["p"][0], {})
            level.update(
                zip(
                    x[shown],
                    _values(cube, study, "error_best", curve.where)[shown],
                    strict=True,
                )
            )
    for level in filter(None, best.values()):
        (legend["best possible"],) = axes.plot(
            *zip(*sorted(level.items()), strict=True), **_BEST
        )
    _finish(axes, x_name, y_name, panel["select"])
    against = set(_values(cube, study, "error_against", panel["select"])) - {
        "",
        "exact solution",
    }
    y_label = labels_of(study).get(y_name, label_of(y_name))
    if against and y_name.startswith("error") and y_name in NUMBERS:
        y_label += " vs richest solution"
    axes.set_ylabel(y_label)
    set_title(axes, panel["title"])


def _finish(axes: Any, x_name: str, y_name: str, part: Selection) -> None:
    axes.set_xlabel(label_of(x_name))
    axes.grid(True)
    hide_round_off(axes)
    for axis, name, set_scale in (
        (axes.xaxis, x_name, axes.set_xscale),
        (axes.yaxis, y_name, axes.set_yscale),
    ):
        if is_logarithmic(name):
            set_scale("log")
            logarithmic_ticks(axis)
        elif name == "formulation":
            axis.set_ticks(range(len(part[name])), part[name], fontsize=7)
        elif name in ("p", "ell_max", "ell_most_edges"):
            axis.set_major_locator(ticker.MaxNLocator(12, integer=True, min_n_ticks=1))
        else:
            axis.set_major_formatter(ticker.FormatStrFormatter("%.6g"))


def logarithmic_ticks(axis: Any) -> None:
    low, high = np.log10(axis.get_view_interval())
    if high - low < 0.7:
        ticks = ticker.MaxNLocator(3).tick_values(10**low, 10**high)
    else:
        step, factors = (
            int((high - low) // 8) + 1,
            [1, 2, 5] if high - low < 1.8 else [1],
        )
        powers = np.arange(np.floor(low / step) * step, high, step)
        ticks = np.outer(10.0**powers, factors).ravel().tolist()
    ticks = [tick for tick in ticks if 10**low <= tick <= 10**high]
    axis.set_ticks(ticks, [short_number(tick) for tick in ticks])
    axis.set_minor_locator(ticker.NullLocator())


def filled_panels(
    cube: xarray.Dataset, study: Study, panels: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Those that have a value to show."""

    def has_value(panel: dict[str, Any]) -> bool:
        if panel["y"] not in cube:
            return False
        values = _values(cube, study, panel["y"], panel["select"])
        return bool(
            (
                np.isfinite(values) & ((values > 0) | (not is_logarithmic(panel["y"])))
            ).any()
        )

    return list(filter(has_value, panels))


def curves_figure(
    cube: xarray.Dataset, study: Study, panels: list[dict[str, Any]], columns: int
) -> Figure:
    labels = {
        curve.label
        for panel in panels
        for curve in _curves(study, panel["along"], panel["select"])
    }
    columns = min(columns, len(panels))
    size = (2.65, 2.35 if len(panels) <= 4 else 1.9) if columns < 3 else (2.2, 2.1)
    margins = (
        0.92,
        0.12,
        0.5,
        title_margin(size[0], [panel["title"] for panel in panels]),
    )
    width = columns * (size[0] + margins[0] + margins[1])
    per_row = max(1, int(width / (0.55 + 0.062 * max(7, *map(len, labels)))))
    footer = 0.1 + 0.185 * -(-(len(labels) + 2) // per_row)
    figure, all_axes = grid_of_axes(len(panels), columns, size, margins, footer)
    legend: dict[str, Any] = {}
    for axes, panel in zip(all_axes, panels, strict=True):
        _draw_panel(axes, cube, study, panel, legend)
    order = sorted(
        legend, key=lambda label: label == "best possible" or label.startswith("stops")
    )
    rows = max(1, ceil(len(order) / per_row))
    figure.legend(
        [legend[label] for label in order],
        order,
        loc="upper center",
        ncols=max(1, ceil(len(order) / rows)),
        handlelength=2.6,
        columnspacing=1.3,
        bbox_to_anchor=(0.5, footer / figure.get_size_inches()[1]),
        borderaxespad=0,
        borderpad=0.2,
    )
    return figure


def curves_caption(study: Study, panels: list[dict[str, Any]]) -> str:
    shown = in_words(in_a_sentence(panel["y"], study) for panel in panels)
    alongs = (panel["x"] or panel["along"] for panel in panels)
    against = in_words(
        in_a_sentence("h" if one == "mesh" else one, study) for one in alongs
    )
    titles = "; ".join(dict.fromkeys(panel["title"] for panel in panels))
    return f"The curves show {shown} against {against}, for {titles}."
