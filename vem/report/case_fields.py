"""The VTU file and the picture of one stored case: its solution, or the shapes of its modes."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from vem.arrays import Array
from vem.mesh.write import write_mesh
from vem.report.canvas import notice, save
from vem.report.field_export import point_data, write_samples
from vem.report.field_plot import Panel, fields_figure
from vem.report.sampling import sample
from vem.solver.api.spectrum import mode_title
from vem.study.grid import Point
from vem.study.results.solved import Results

_MOST_PANELS = 12


def export_case(entry: dict[str, Any], results: Results, stem: Path) -> str:
    """Returns the caption. A case without a solution gets files that say so."""
    point, file = Point.of(entry["point"]), Path(f"{stem}.vtu")
    title, values = results.study.title_of(point), results.values(point)
    if "n_dofs" not in values:
        write_mesh(results.mesh(point.mesh), file)
        figure = notice(f"{title}\nno solution: {values['message']}")
    else:
        figure = (_modes if results.study.count else _static)(
            entry, results, point, file
        )
    save(figure, stem, ("png",))
    return f"{title}."


def _static(
    entry: dict[str, Any], results: Results, point: Point, file: Path
) -> Figure:
    solution = results.approximation(point)
    samples = sample(solution, entry["subdivisions"])
    by_cell = {"p": solution.domain.degrees.of_cells}
    if (parts := results.array(point, "estimate")) is not None:
        by_cell["estimate"] = parts
    write_samples(samples, point_data(samples, solution.domain.problem), file, by_cell)
    names = [name for name in entry["plot"] if name != "estimate" or name in by_cell]
    panels = [Panel(samples, solution, name) for name in names or ["p"]]
    return fields_figure(panels, results.study.title_of(point), by_cell)


def _modes(entry: dict[str, Any], results: Results, point: Point, file: Path) -> Figure:
    """The file has each mode's unknown and plotted fields, and all fields of a prestress."""
    domain, values = results.domain(point), results.values(point)
    is_buckling, data, panels = (
        results.study.analysis.has_prestress,
        dict[str, Array](),
        [],
    )
    wanted = domain.operator.unknown_name, *entry["plot"]
    for number, shape in enumerate(results.shapes(point, domain)):
        samples = sample(shape, entry["subdivisions"])
        own = point_data(samples, domain.problem, wanted)
        data |= {f"mode{number + 1}_{name}": array for name, array in own.items()}
        title = mode_title(
            number,
            values["eigenvalues"][number],
            values["spurious"][number],
            is_buckling,
        )
        panels += [Panel(samples, shape, name, title) for name in entry["plot"]]
        del panels[_MOST_PANELS - is_buckling :]
    if is_buckling:
        prestress = results.approximation(point, domain)
        samples = sample(prestress, entry["subdivisions"])
        data |= point_data(samples, domain.problem)
        panels.append(
            Panel(samples, prestress, "force_xx", "the prestress, at the factor 1")
        )
    by_cell = {"p": domain.degrees.of_cells}
    write_samples(samples, data, file, by_cell)
    return fields_figure(panels, results.study.title_of(point), by_cell)
