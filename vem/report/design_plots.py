"""Figures along a study's parameters: curves for one, and a contour map for two."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps, ticker
from matplotlib.figure import Figure

from vem.arrays import Array
from vem.report.canvas import grid_of_axes, hide_round_off, set_title, title_margin
from vem.report.captions import in_a_sentence
from vem.report.curves import logarithmic_ticks
from vem.report.style import DASHES, in_words, is_logarithmic, label_of, look_of
from vem.report.tables import variant_name
from vem.study.grid import AXES, Study
from vem.study.probes import headings_of

_METHOD = ["formulation", "tau", "tol", "p"]
_MOST_CURVES, _MOST_MARKERS = 8, 25


def _rows(cases: pd.DataFrame, entry: dict[str, Any]) -> pd.DataFrame:
    wanted = {
        **entry["select"],
        **{axis: [value] for axis, value in entry["fixed"].items()},
    }
    is_kept = cases["status"] == "ok"
    for axis, values in wanted.items():
        is_kept &= cases[axis].isin(values) | (cases[axis].isna() & (axis in AXES))
    return cases[is_kept]


def _methods(rows: pd.DataFrame, name: str, most: int) -> list[pd.DataFrame]:
    """The rows of each method that has this quantity, or only of those at their highest p."""
    rows = rows.astype({name: float})
    rows = rows[
        np.isfinite(rows[name]) & ((rows[name] > 0) | (not is_logarithmic(name)))
    ]
    groups = [group for _, group in rows.groupby(_METHOD, dropna=False, sort=False)]
    if len(groups) > most:
        highest = rows.groupby("formulation")["p"].max()
        groups = [
            g for g in groups if g["p"].iloc[0] == highest[g["formulation"].iloc[0]]
        ]
    return groups


def _method_name(rows: pd.DataFrame) -> str:
    first = rows.iloc[0].copy()
    for axis in ("tau", "tol"):
        first[axis] = np.nan if first[axis] == 1 else first[axis]
    degree = "from p" if "accuracy" in rows else "p"
    return f"{variant_name(first)}, {degree} = {first['p']}"


def _is_geometric(values: Array) -> bool:
    """Whether the steps are more even on a logarithmic axis, over two decades or more."""
    values = np.unique(values)
    if len(values) < 3 or values[0] <= 0 or values[-1] < 100 * values[0]:
        return False
    plain, logarithmic = (
        np.diff(v).max() / np.ptp(v) for v in (values, np.log(values))
    )
    return bool(logarithmic < plain)


def _label_axis(axes: Any, which: str, label: str, is_log: bool) -> None:
    axes.set(**{f"{which}label": label})
    if is_log:
        axes.set(**{f"{which}scale": "log"})
        logarithmic_ticks(getattr(axes, f"{which}axis"))
    else:
        getattr(axes, f"{which}axis").set_major_formatter(
            ticker.FormatStrFormatter("%.6g")
        )


def _draw_curves(
    axes: Any, methods: list[pd.DataFrame], along: list[str], name: str, study: Study
) -> None:
    curves, x = [(_method_name(rows), rows) for rows in methods], along[0]
    if len(along) == 2:
        values = np.unique(methods[0][along[1]])
        shown = values[
            np.unique(np.linspace(0, len(values) - 1, 6).round().astype(int))
        ]
        rows = methods[0]
        curves = [
            (study.in_equations({along[1]: v}), rows[rows[along[1]] == v])
            for v in shown
        ]
    names = [rows["formulation"].iloc[0] for _, rows in curves]
    for number, (label, rows) in enumerate(curves):
        look, rows = look_of(names[number]), rows.sort_values(x)
        is_graded = len(set(names)) == 1 < len(curves)
        colour = (
            colormaps["viridis"](0.88 * number / (len(curves) - 1))
            if is_graded
            else look.colour
        )
        dash = DASHES[names[number + 1 :].count(names[number]) % len(DASHES)]
        axes.plot(
            rows[x], rows[name], label=label, color=colour, linestyle="-" if is_graded else dash,
            marker=look.marker if len(rows) <= _MOST_MARKERS else "", markersize=3.5,
            fillstyle=look.fill,
        )  # fmt: skip
    axes.grid(True)
    hide_round_off(axes)
    axes.legend(
        fontsize=7,
        ncols=1 + (len(curves) > 3),
        loc="upper center",
        bbox_to_anchor=(0.45, -0.2),
    )


def _draw_map(
    axes: Any, rows: pd.DataFrame, along: list[str], name: str, label: str, study: Study
) -> None:
    grid = rows.pivot_table(name, along[1], along[0])
    values = np.log10(grid.to_numpy()) if is_logarithmic(name) else grid.to_numpy()
    if min(values.shape) > 1 and np.nanmax(values) > np.nanmin(values):
        image = axes.contourf(grid.columns, grid.index, values, levels=14)
        axes.contour(image, colors="white", linewidths=0.3)
    else:
        image = axes.pcolormesh(grid.columns, grid.index, values)
    key = axes.figure.colorbar(
        image, cax=axes.inset_axes((1.03, 0, 0.045, 1)), format="%.4g"
    )
    key.set_label(("log₁₀ " if is_logarithmic(name) else "") + label)
    for word, marker, index in (
        ("largest", "^", rows[name].idxmax()),
        ("least", "v", rows[name].idxmin()),
    ):
        row = rows.loc[index]
        place = study.in_equations({axis: row[axis] for axis in along})
        words = f"{word} {row[name]:.5g} at {place}"
        axes.plot(
            *row[along],
            marker,
            color="white",
            mec="black",
            ms=7,
            clip_on=False,
            label=words,
        )
    axes.legend(
        fontsize=7, loc="upper center", bbox_to_anchor=(0.5, -0.2), handletextpad=0.2
    )


def design_figure(
    cases: pd.DataFrame, entry: dict[str, Any], study: Study
) -> tuple[Figure, str] | None:
    """With its caption. None if no case has any of the quantities."""
    labels = headings_of(study)
    rows, along, is_map = _rows(cases, entry), entry["along"], entry["map"]
    most = _MOST_CURVES if len(along) == 1 else 0
    found = {
        name: _methods(rows, name, most) for name in entry["quantities"] if name in rows
    }
    if not (found := {name: methods for name, methods in found.items() if methods}):
        return None
    titles = {
        name: entry["title"]
        + (f": {_method_name(methods[0])}" if len(along) == 2 else "")
        for name, methods in found.items()
    }
    size, n_curves = (2.8, 2.4), max(map(len, found.values())) if len(along) == 1 else 6
    below = (
        0.9
        if is_map
        else 0.75 + 0.14 * (n_curves if n_curves < 4 else -(-n_curves // 2))
    )
    margins = (
        0.9,
        1.0 if is_map else 0.25,
        below,
        title_margin(size[0], list(titles.values())),
    )
    columns = 3 if len(found) == 3 and not is_map else min(len(found), 2)
    figure, all_axes = grid_of_axes(len(found), columns, size, margins)
    for axes, (name, methods) in zip(all_axes, found.items(), strict=True):
        label = labels.get(name, label_of(name))
        if is_map:
            _draw_map(axes, methods[0], along, name, label, study)
            _label_axis(
                axes, "y", labels[along[1]], _is_geometric(rows[along[1]].to_numpy())
            )
        else:
            _draw_curves(axes, methods, along, name, study)
            _label_axis(axes, "y", label, is_logarithmic(name))
        is_log = along[0] == "accuracy" or _is_geometric(rows[along[0]].to_numpy())
        _label_axis(axes, "x", labels.get(along[0], label_of(along[0])), is_log)
        set_title(axes, titles[name])
    shown = in_words(in_a_sentence(name, study) for name in found)
    across = in_words(in_a_sentence(name, study) for name in along)
    start = "The colours show {} over {}" if is_map else "The curves show {} against {}"
    caption = f"{start.format(shown, across)}, for {entry['title']}."
    if is_map:
        caption += " The triangles mark the largest and the least value."
    return figure, caption
