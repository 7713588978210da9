"""The eigenvalues against τ or mass_tau. A spurious branch moves with it; a true one stays."""

from typing import Any

import numpy as np
import xarray
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vem.arrays import Array
from vem.report.canvas import grid_of_axes, wrapped
from vem.report.curves import logarithmic_ticks
from vem.report.style import BEST_COLOUR, label_of, short_number
from vem.study.grid import Study

_TRUE: dict[str, Any] = {
    "marker": "o",
    "markersize": 2.6,
    "color": "#0B5EA8",
    "linestyle": "none",
}
_SPURIOUS: dict[str, Any] = {
    "marker": "x",
    "markersize": 4,
    "color": "#CC3311",
    "linestyle": "none",
}


def _positions(axes: Any, values: list[float]) -> Array:
    """On a logarithmic axis, with zero to the left of the rest."""
    logarithms = np.log10([value for value in values if value])
    step = np.ptp(logarithms) / 4 or 1
    positions = np.append([] if values[0] else [logarithms[0] - step], logarithms)
    axes.set_xlim(positions[0] - 0.3, positions[-1] + 0.3)
    powers = np.arange(np.ceil(logarithms[0]), logarithms[-1] + 0.01)
    ticks = powers[:: -(-len(powers) // 4)] if len(powers) > 1 else logarithms[[0, -1]]
    labels = {tick: short_number(10**tick) for tick in ticks}
    labels |= {} if values[0] else {positions[0]: "0"}
    axes.set_xticks(list(labels), list(labels.values()))
    return positions


def spectrum_figure(
    cube: xarray.Dataset, study: Study, entry: dict[str, Any]
) -> tuple[Figure, str] | None:
    """With its caption. There is a panel for each formulation that has a value."""
    along, part = entry["along"], entry["select"]
    fixed = {axis: part[axis][0] for axis in part if axis not in (along, "formulation")}
    chosen = (
        cube[["eigenvalue", "spurious"]]
        .sel(fixed)
        .transpose("formulation", along, "mode")
    )
    values = chosen["eigenvalue"].where(chosen["eigenvalue"] > 0)
    if not (
        names := [
            n for n in part["formulation"] if values.sel(formulation=n).notnull().any()
        ]
    ):
        return None
    exact = [value for value in study.exact_eigenvalues[: study.count] if value]
    known = np.append(
        exact or values.where(chosen["spurious"] == 0).values.ravel(), values.max()
    )
    # Spurious branches fall by many decades, and would squeeze the true ones together.
    limits = (
        max(float(values.min()), np.nanmin(known) / 10) / 1.2,
        1.2 * np.nanmax(known),
    )
    columns = min(len(names), 3 if len(names) < 7 else 4)
    figure, all_axes = grid_of_axes(
        len(names), columns, (1.9, 2.1), (0.62, 0.1, 0.5, 0.28), 0.55
    )
    word = study.analysis.eigenvalue_label
    for axes, name in zip(all_axes, names, strict=True):
        y, spurious = (
            one.sel(formulation=name).values for one in (values, chosen["spurious"])
        )
        x = np.broadcast_to(_positions(axes, part[along])[:, None], y.shape)
        for value in exact:
            axes.axhline(value, color=BEST_COLOUR, linewidth=1, zorder=0)
        for look, is_shown in ((_TRUE, spurious == 0), (_SPURIOUS, spurious == 1)):
            axes.plot(x[is_shown], np.maximum(y[is_shown], 1.05 * limits[0]), **look)
        axes.set(
            yscale="log", ylim=limits, xlabel=label_of(along), ylabel=word, title=name
        )
        logarithmic_ticks(axes.yaxis)
    keys = {"not marked": Line2D([], [], **_TRUE)}
    keys["spurious; those below the scale lie on its edge"] = Line2D(
        [], [], **_SPURIOUS
    )
    keys |= {"exact": Line2D([], [], color=BEST_COLOUR)} if exact else {}
    title = wrapped(entry["title"], figure.get_figwidth())
    figure.legend(
        keys.values(), keys, loc="lower center", ncols=min(columns, 3), title=title
    )
    return (
        figure,
        f"The dots show the lowest {study.count} eigenvalues against {label_of(along)}, for "
        f"{entry['title']}.",
    )
