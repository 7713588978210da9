"""The VTU file and the picture of one stored case: its solution, its modes, or its states."""

from pathlib import Path
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.mesh.write import write_mesh
from vem.report.canvas import notice, save
from vem.report.field_export import Step, point_data, write_samples, write_series
from vem.report.field_plot import Panel, fields_figure
from vem.report.sampling import sample
from vem.report.style import in_words
from vem.solver.analysis.eigenmodes import ModeKind
from vem.solver.api.spectrum import mode_title
from vem.solver.api.summaries import state_title
from vem.study.grid import FACTOR, Point
from vem.study.probes import default_plots
from vem.study.results.solved import Results

_MOST_PANELS = 12
_MOST_MODES_UNASKED = 6
_MOST_STATES = 6
# These modes have none.
_FOR_THE_DEFLECTION = {
    ModeKind.IN_PLANE: "displacement",
    ModeKind.WRINKLING: "wrinkling",
}
_BY_CELL = {"p": "each cell's degree", "estimate": "each cell's estimated error"}


def export_case(entry: dict[str, Any], results: Results, stem: Path) -> str:
    """Returns the caption. A case without a solution gets files that say so."""
    point, file = Point.of(entry["point"]), Path(f"{stem}.vtu")
    values = results.values(point)
    if results.study.factors:
        export_steps(results, point, Path(f"{stem}.pvd"), entry["subdivisions"])
        points = [
            one for one in results.reached(point) if one.on(FACTOR) in entry["factors"]
        ]
        if points:
            return draw_states(
                results, points, stem, entry["plot"], entry["subdivisions"], file
            )
    elif "n_dofs" in values:
        return draw_case(
            results, point, stem, entry["plot"], entry["subdivisions"], file
        )
    title = results.study.title_of(point)
    write_mesh(results.mesh_at(point), file)
    save(notice(f"{title}\nno solution: {values['message']}"), stem, ("png",))
    return f"There is no solution of {title}."


def draw_case(
    results: Results,
    point: Point,
    stem: Path,
    names: list[str] | None = None,
    subdivisions: int | None = None,
    vtu: Path | None = None,
) -> str:
    """Returns the caption. Without `names`, it draws the usual quantities."""
    study = results.study
    names = names or default_plots(study, point)
    panels_of = _modes if study.count else _static
    panels, by_cell = panels_of(results, point, names, subdivisions, vtu)
    title = study.title_of(results.as_solved(point))
    save(fields_figure(panels, title, by_cell), stem, ("png",))
    return _caption(results, point, panels)


def export_steps(
    results: Results, point: Point, pvd: Path, subdivisions: int | None
) -> None:
    """The series of a case without a path is empty."""
    steps: list[Step] = []
    if "n_dofs" in results.of_case(point):
        numbers = results.kept_steps(point)
        curve = results.curve(point).take(numbers)
        states = results.shapes(point, results.domain(point))
        steps = list(map(Step, numbers, curve.factors, curve.unstable, states))
    write_series(steps, pvd, subdivisions)


def draw_states(
    results: Results,
    points: list[Point],
    stem: Path,
    names: list[str] | None = None,
    subdivisions: int | None = None,
    vtu: Path | None = None,
) -> str:
    """The first quantity at some of these points of a path, and each quantity at the last."""
    study, last = results.study, points[-1]
    names = names or default_plots(study, last)
    at_the_last, by_cell = _static(results, last, names, subdivisions, vtu)
    loaded = [one for one in points[:-1] if one.on(FACTOR)]
    count = min(len(loaded), max(_MOST_STATES - len(at_the_last), 0))
    picks = np.linspace(0, len(loaded), count + 1).round().astype(int)[:-1]
    earlier = [loaded[pick] for pick in picks] if names[0] not in _BY_CELL else []
    panels = []
    for point in (*earlier, last):
        own = (
            at_the_last
            if point == last
            else _static(results, point, names[:1], subdivisions)[0]
        )
        heading = state_title(point.on(FACTOR), results.values(point)["unstable"])
        panels += [panel._replace(heading=heading) for panel in own]
    title = study.title_of_path(results.as_solved(last))
    save(fields_figure(panels, title, by_cell), stem, ("png",))
    shown = in_words(_BY_CELL.get(panel.name, panel.name) for panel in panels)
    caption = f"The colours show {shown} as the load grows, for {title}."
    if estimate := results.values(last).get("error_estimate"):
        caption += (
            f" The last state's estimated relative energy error is {estimate:.1e}."
        )
    return caption


def _caption(results: Results, point: Point, panels: list[Panel]) -> str:
    study = results.study
    shown = in_words(_BY_CELL.get(panel.name, panel.name) for panel in panels)
    if study.count:
        shown = "the shapes of the first modes"
        if study.analysis.has_prestress:
            shown += ", and the prestress,"
    caption = (
        f"The colours show {shown} for {study.title_of(results.as_solved(point))}."
    )
    if estimate := results.values(point).get("error_estimate"):
        caption += f" The solution's estimated relative energy error is {estimate:.1e}."
    if not study.count:
        caption += (
            " An extreme that is marked at a corner may be singular; a probe such as "
            "{maximum: …} checks that."
        )
    return caption


def _static(
    results: Results,
    point: Point,
    names: list[str],
    subdivisions: int | None,
    vtu: Path | None = None,
) -> tuple[list[Panel], dict[str, Array]]:
    solution = results.approximation(point)
    samples = sample(solution, subdivisions)
    by_cell = {"p": solution.domain.degrees.of_cells}
    if (parts := results.array(point, "estimate")) is not None:
        by_cell["estimate"] = parts
    if vtu:
        write_samples(
            samples, point_data(samples, solution.domain.problem), vtu, by_cell
        )
    names = [name for name in names if name != "estimate" or name in by_cell]
    return [Panel(samples, solution, name) for name in names or ["p"]], by_cell


def _modes(
    results: Results,
    point: Point,
    names: list[str],
    subdivisions: int | None,
    vtu: Path | None,
) -> tuple[list[Panel], dict[str, Array]]:
    """The file has each mode's unknown and plotted fields, and all fields of a prestress."""
    domain, values = results.domain(point), results.values(point)
    is_buckling = results.study.analysis.has_prestress
    data: dict[str, Array] = {}
    panels = []
    wanted = domain.operator.unknown_name, *names
    shapes = results.shapes(point, domain)
    for number, shape in enumerate(shapes if vtu else shapes[:_MOST_MODES_UNASKED]):
        samples = sample(shape, subdivisions)
        own = point_data(samples, domain.problem, wanted)
        data |= {f"mode{number + 1}_{name}": array for name, array in own.items()}
        title = mode_title(
            number,
            values["eigenvalues"][number],
            values["spurious"][number],
            is_buckling,
            kind := values["kinds"][number],
        )
        shown = [
            _FOR_THE_DEFLECTION.get(kind, name) if name == "deflection" else name
            for name in names
        ]
        panels += [Panel(samples, shape, name, title) for name in shown]
        del panels[_MOST_PANELS - is_buckling :]
    if is_buckling:
        prestress = results.approximation(point, domain)
        samples = sample(prestress, subdivisions)
        data |= point_data(samples, domain.problem)
        panels.append(
            Panel(samples, prestress, "force_xx", "the prestress, at the factor 1")
        )
    by_cell = {"p": domain.degrees.of_cells}
    if vtu:
        write_samples(samples, data, vtu, by_cell)
    return panels, by_cell
