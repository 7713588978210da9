"""The figure that a nonlinear study leads with: the load against the deflection and the probes."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.model.probes import ProbeSpec, kind_of
from vem.problem.model.quantities import motion_label
from vem.report.canvas import grid_of_axes, set_title, title_margin
from vem.report.path_plots import draw_path
from vem.report.style import in_words, look_of
from vem.solver.accuracy.probes import probe_for
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.load_curve import largest_motion
from vem.study.grid import FACTOR, Point, Selection, Study
from vem.study.paths import state_read_by
from vem.study.probes import label_of_probe
from vem.study.results.solved import Results

_MOST_CURVES = 12
_MOST_DESIGNS = 7
_MOST_PROBES = 5
_FAILURE: dict[str, Any] = {
    "marker": "X",
    "ms": 7,
    "mec": "white",
    "mew": 0.5,
    "linestyle": "none",
}
_END: dict[str, Any] = {"marker": "x", "ms": 8, "mew": 1.5, "linestyle": "none"}


def paths_figure(results: Results, select: Selection) -> tuple[Figure, str] | None:
    """`select` has one problem. None if none of its cases was solved."""
    study = results.study
    candidates, most = _candidates(results, select)
    if not candidates:
        return None
    picks = np.unique(np.linspace(0, len(candidates) - 1, most).round().astype(int))
    points = [candidates[pick] for pick in picks]
    probes = _probes_along(study)
    names = _names(study, points)
    title = _title(study, points)
    figure, all_axes, footer = _canvas(1 + len(probes), names, title)
    legend: dict[str, Any] = {}
    marks: dict[str, Any] = {}
    for point, name, colour in zip(points, names, _colours(points), strict=True):
        marks |= _draw_case(all_axes, results, point, probes, colour)
        if name:
            legend[name] = Line2D([], [], color=colour, linewidth=1.4)
    is_plate = study.description(points[0])["type"] == "plate"
    labels = [
        motion_label(is_plate),
        *(label_of_probe(study, name).heading for name in probes),
    ]
    factor = study.label(FACTOR).heading if FACTOR in study.labels else "Load factor"
    for axes, label in zip(all_axes, labels, strict=True):
        axes.set(xlabel=label, ylabel=factor)
        axes.locator_params(axis="x", nbins=5)
    set_title(all_axes[0], title)
    legend |= marks
    if legend:
        figure.legend(
            list(legend.values()), list(legend), loc="upper center", ncols=_columns(figure, names),
            bbox_to_anchor=(0.5, footer / figure.get_figheight()), borderaxespad=0,
        )  # fmt: skip
    caption = (
        f"The curves show the load factor against the {labels[0].lower()}"
        f"{' and against the probes' if probes else ''}, for {title}. Dashed parts are unstable, "
        "and the dots are the recorded factors."
    )
    if len(points) < len(candidates):
        caption += f" Of the {len(candidates)} paths, {len(points)} are shown."
    return figure, caption


def _candidates(results: Results, select: Selection) -> tuple[list[Point], int]:
    """The richest case of each design, or of each formulation; and how many of them to show."""
    ends = [point for point in results.ends() if point.is_in(select)]
    designs = results.richest_by_design(ends)
    if len(designs) != 1:
        return designs, _MOST_DESIGNS
    variants: dict[Any, list[Point]] = {}
    for point in ends:
        case = results.cases[point]
        variants.setdefault((case.formulation, case.tau, case.tol), []).append(point)
    return list(map(results.richest, variants.values())), _MOST_CURVES


def _probes_along(study: Study) -> dict[str, ProbeSpec]:
    """Those of one number that changes along the path."""
    names = [
        name
        for name, probe in study.probes.items()
        if kind_of(probe) not in ("along", "mass") and not state_read_by(study, probe)
    ]
    return {name: study.probes[name] for name in names[:_MOST_PROBES]}


def _facts(study: Study, point: Point) -> dict[str, str]:
    case = study.cases()[point]
    values = {"p": point.p, "τ": case.tau, "tol": case.tol, **study.design(point)}
    equations = {
        name: study.in_equations({name: value}) for name, value in values.items()
    }
    return {
        "mesh": study.meshes[point.mesh]["group"],
        "formulation": point.formulation,
    } | equations


def _names(study: Study, points: list[Point]) -> list[str]:
    """By what tells them apart."""
    facts = [_facts(study, point) for point in points]
    return [
        ", ".join(
            words
            for key, words in own.items()
            if any(one.get(key) != words for one in facts)
        )
        for own in facts
    ]


def _title(study: Study, points: list[Point]) -> str:
    first = points[0]
    if len(points) == 1:
        return study.title_of_path(first)
    meshes = {point.mesh for point in points}
    groups = in_words(study.meshes[point.mesh]["group"] for point in points)
    return study.setting_in_words(
        first.problem, first.coefficient, first.mesh if len(meshes) == 1 else groups
    )


def _colours(points: list[Point]) -> list[Any]:
    colours = [look_of(point.formulation).colour for point in points]
    if len(set(colours)) == len(points):
        return colours
    return list(colormaps["viridis"](np.linspace(0, 0.88, len(points))))


def _columns(figure: Figure, names: list[str]) -> int:
    longest = max(16, *map(len, names))
    return max(1, int(figure.get_figwidth() / (0.55 + 0.062 * longest)))


def _canvas(
    count: int, names: list[str], title: str
) -> tuple[Figure, list[Any], float]:
    """With the height that is left for the legend."""
    columns = min(count, 2 if count == 4 else 3)
    size = {1: (5.0, 3.4), 2: (3.2, 2.9)}.get(columns, (2.3, 2.5))
    margins = 0.7, 0.2, 0.55, title_margin(size[0], [title])
    width = columns * (size[0] + margins[0] + margins[1])
    per_row = _columns(Figure(figsize=(width, 1)), names)
    footer = 0.1 + 0.185 * -(-(len(names) + 4) // per_row)
    return *grid_of_axes(count, columns, size, margins, footer), footer


def _draw_case(
    all_axes: list[Any],
    results: Results,
    point: Point,
    probes: dict[str, ProbeSpec],
    colour: Any,
) -> dict[str, Any]:
    """Returns the key to its marks."""
    study = results.study
    whole = results.curve(point)
    domain = results.domain(point)
    design = study.design(point)
    recorded = [results.approximation(one, domain) for one in results.reached(point)]
    failures = [
        results.approximation(point, domain, state)
        for probe in study.probes.values()
        if "first_failure" in probe
        and "n_dofs" in results.values(point, state := state_read_by(study, probe))
    ]
    marked = [*recorded, *failures]
    factors = np.array(
        [one.load_factors[0] for one in marked if one.load_factors is not None]
    )
    with one_blas_thread():
        panels = [(whole, whole.motions, np.array(list(map(largest_motion, marked))))]
        steps = results.shapes(point, domain) if probes else []
        kept = whole.take(results.kept_steps(point))
        for probe in probes.values():
            panels.append(
                (kept, _values(probe, steps, design), _values(probe, marked, design))
            )
    key: dict[str, Any] = {}
    is_a_failure = np.arange(len(marked)) >= len(recorded)
    for axes, (curve, values, of_marked) in zip(all_axes, panels, strict=True):
        key |= draw_path(axes, curve, values, colour)
        axes.plot(
            of_marked[~is_a_failure], factors[~is_a_failure], ".", color=colour, ms=5
        )
        if failures:
            axes.plot(
                of_marked[is_a_failure],
                factors[is_a_failure],
                color=colour,
                zorder=5,
                **_FAILURE,
            )
            key["first ply failure"] = Line2D([], [], color="#444444", **_FAILURE)
        if (status := results.of_case(point)["status"]) != "ok":
            axes.plot(values[-1], curve.factors[-1], color=colour, **_END)
            key[f"stops: {status}"] = Line2D([], [], color="#444444", **_END)
    return key


def _values(
    probe: ProbeSpec, states: list[Approximation], design: dict[str, float]
) -> Array:
    """NaN if it has none. The cube's message says why."""
    try:
        return np.array([probe_for(probe, design).read(one).value for one in states])
    except VemError:
        return np.full(len(states), np.nan)
