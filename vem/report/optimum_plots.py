"""The best design beside the starting one, and the way that each search took to it."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vem.mesh import bezier
from vem.plurals import counted
from vem.report.canvas import grid_of_axes, hide_round_off, set_title, title_margin
from vem.report.fibres import curves_of, distinct_plies
from vem.report.mesh_plots import REGION_COLOURS, draw_cells
from vem.report.plate_marks import draw_stringers, lowest_steered_ply
from vem.report.style import in_words
from vem.solver.design.records import Found
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing
from vem.study.grid import Point, Study
from vem.study.probes import label_of_probe
from vem.study.purpose import Setting
from vem.study.results.best_answer import rounded
from vem.study.results.solved import Results
from vem.study.searches import bounds_at

_MOST_OPTIMA = 7
_MOST_STARTS_NAMED = 8
_MOST_VARIABLES_NAMED = 40
_MOST_VARIABLES_WRITTEN = 4
# The first steered ply stands out, and the next is faint.
_PLIES: tuple[dict[str, Any], ...] = (
    {"color": "#C06A00", "linewidth": 1.0, "zorder": 2.2},
    {"color": "#A9BDD1", "linewidth": 0.6, "zorder": 2.1},
)


class _Shown(NamedTuple):
    title: str
    domain: Domain
    variables: dict[str, float]


def _title(study: Study, words: str, value: float) -> str:
    label = label_of_probe(study, study.optimize["objective"])
    # A title may break after its words alone.
    parts = f"{words}:", label.with_units(rounded(value))
    return " ".join(
        part.replace(" ", "\xa0") if len(part) < 32 else part for part in parts
    )


def _start(results: Results, point: Point) -> list[_Shown]:
    best = results.best_design(point)
    assert best is not None
    first = best.starts[0]
    if not np.isfinite(first.start_value):
        return []
    mesh = best.mesh(first.start) or results.mesh_at(point)
    domain = Domain(
        results.problem(point).with_parameters(first.start), mesh, 1, Sharing()
    )
    return [
        _Shown(
            _title(results.study, "the start", first.start_value), domain, first.start
        )
    ]


def _optima(results: Results, point: Point) -> list[_Shown]:
    """Along the sweep, if there is one."""
    study = results.study
    alike = [
        one
        for one in results.ends()
        if Setting.of(study, one) == Setting.of(study, point)
    ]
    points = results.richest_by_design(alike) if study.design(point) else [point]
    picks = np.unique(np.linspace(0, len(points) - 1, _MOST_OPTIMA).round().astype(int))
    shown = []
    for one in (points[pick] for pick in picks):
        best = results.best_design(one)
        assert best is not None
        words = (
            study.in_equations(study.design(one))
            if len(points) > 1
            else "the best found"
        )
        if not best.found.is_feasible:
            words += ", infeasible"
        title = _title(study, words, best.found.value)
        shown.append(
            _Shown(title, results.given_domain(one, p=1), best.found.parameters)
        )
    return shown


def optimum_figure(results: Results, point: Point) -> tuple[Figure, str]:
    designs = [*_start(results, point), *_optima(results, point)]
    side = 3.3 if len(designs) < 3 else 2.3 if len(designs) == 3 else 1.9
    width, height = np.ptp(designs[0].domain.mesh.points, axis=0)
    size = side, side * np.clip(height / width, 0.3, 1.2)
    margins = 0.1, 0.1, 0.05, title_margin(side, [one.title for one in designs])
    figure, all_axes = grid_of_axes(
        len(designs), min(len(designs), 4), size, margins, 0.3
    )
    keys: dict[str, Line2D] = {}
    for axes, (title, domain, variables) in zip(all_axes, designs, strict=True):
        keys |= _draw_design(axes, domain)
        set_title(axes, title)
        if not keys and len(variables) <= _MOST_VARIABLES_WRITTEN:
            _write_variables(axes, results.study, variables)
    if keys:
        figure.legend(
            list(keys.values()), list(keys), loc="lower center", ncols=len(keys)
        )
    name = label_of_probe(results.study, results.study.optimize["objective"]).name
    drawn = f", with {in_words(keys)}" if keys else ""
    caption = (
        f"The best design found stands beside the starting one{drawn}. Each title gives the "
        f"{name}. The folder designs has each best design as a study file"
    )
    has_fibres = any(key.startswith("the fibres") for key in keys)
    return (
        figure,
        f"{caption}, and its fibre paths as curves." if has_fibres else f"{caption}.",
    )


def _write_variables(axes: Any, study: Study, variables: dict[str, float]) -> None:
    """Without fibres or stringers, the drawings may all look alike."""
    lines = (
        f"{name} = {study.label(name).with_units(f'{value:.4g}')}"
        for name, value in variables.items()
    )
    box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0}
    axes.text(
        0.08,
        0.92,
        "\n".join(lines),
        transform=axes.transAxes,
        va="top",
        bbox=box,
        zorder=5,
        parse_math=False,
    )


def _draw_design(axes: Any, domain: Domain) -> dict[str, Line2D]:
    """Returns the entries for a legend."""
    plies = distinct_plies(domain)
    shades = np.array(REGION_COLOURS)[domain.physics_of % len(REGION_COLOURS)]
    draw_cells(axes, domain.mesh, shades, "face" if plies else "#8894A2")
    geometry = domain.geometry
    rim = bezier.points_at(
        geometry.side_controls(geometry.loops.open_sides), np.linspace(0, 1, 17)
    )
    axes.add_collection(
        LineCollection(list(rim), color="#223344", linewidth=1, zorder=2.5)
    )
    first = lowest_steered_ply(domain) or 0
    keys = {}
    for number, look in zip((n for n in plies if n >= first), _PLIES, strict=False):
        axes.add_collection(
            LineCollection(curves_of(domain, number), **look), autolim=False
        )
        keys[f"the fibres of ply {number + 1}"] = Line2D([], [], **look)
    for key in draw_stringers(axes, domain).values():
        keys["the stringers"] = key
    return keys


def history_figure(results: Results, point: Point) -> tuple[Figure, str]:
    study = results.study
    best = results.best_design(point)
    assert best is not None
    bounds = bounds_at(study, point)
    figure, (history, ends) = grid_of_axes(2, 2, (3.1, 2.4), (0.8, 0.15, 1.0, 0.3))
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(best.starts)))
    for number, (found, colour) in enumerate(
        zip(best.starts, colours, strict=True), start=1
    ):
        _draw_history(history, found, f"start {number}: {found.status}", colour)
        shares = [
            (found.parameters[name] - low) / (high - low)
            for name, (low, high) in bounds.items()
        ]
        is_best = found is best.found
        ends.plot(
            shares,
            "o",
            color=colour,
            fillstyle="full" if is_best else "none",
            markersize=4 if is_best else 6,
        )
    label = label_of_probe(study, study.optimize["objective"])
    history.set(xlabel="Design", ylabel=label.heading)
    history.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    hide_round_off(history)
    if len(best.starts) <= _MOST_STARTS_NAMED:
        history.legend(
            fontsize=7, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.2)
        )
    ends.set(ylim=(-0.05, 1.05), xlim=(-0.5, len(bounds) - 0.5))
    ends.set_yticks([0, 1], ["lower\nbound", "upper\nbound"])
    if len(bounds) <= _MOST_VARIABLES_NAMED:
        ends.set_xticks(
            range(len(bounds)),
            list(bounds),
            rotation=90 * (len(bounds) > 5),
            fontsize=7,
        )
    for axes in (history, ends):
        axes.grid(True)
    where = study.in_equations(study.design(point))
    caption = (
        f"On the left is the {label.name} of each design, from {counted(len(best.starts), 'start')}"
        f"{f' at {where}' if where else ''}. A hollow mark breaks a constraint. "
        "On the right are the variables that each start ended with, "
        "and the full marks are the best design's."
    )
    return figure, caption


def _draw_history(axes: Any, found: Found, label: str, colour: Any) -> None:
    numbers = np.arange(1, len(found.history) + 1)
    values = np.array([one.value for one in found.history])
    is_met = np.array([one.violation == 0 for one in found.history])
    for shown, fill in ((is_met, "full"), (~is_met, "none")):
        axes.plot(
            numbers[shown],
            values[shown],
            "o",
            color=colour,
            fillstyle=fill,
            markersize=2.5,
            markeredgewidth=0.5,
        )
    axes.plot(numbers, values, color=colour, linewidth=0.5, label=label)
