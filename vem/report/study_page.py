"""The figures, tables and fields of one study, and the record of them that the report reads."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xarray
from matplotlib.figure import Figure

from vem.files import write_text
from vem.mesh.write import write_mesh
from vem.report import reaching, table_files, tables
from vem.report.advice import advice
from vem.report.canvas import house_style, notice, save
from vem.report.cell_plots import adapted_figure
from vem.report.curves import curves_caption, curves_figure, filled_panels
from vem.report.design_plots import design_figure
from vem.report.line_plots import line_figure
from vem.report.mesh_plots import ell_figure, meshes_figure
from vem.report.study_setups import setups_figure
from vem.report.verification import verification_rows
from vem.study.grid import Point, Study
from vem.study.probes import probe_labels
from vem.study.results.cube import open_cube
from vem.study.results.solved import Results


def _figure(
    entry: dict[str, Any], cube: xarray.Dataset, cases: pd.DataFrame, results: Results
) -> tuple[Figure, str] | None:
    """With its caption. None if it has nothing to show."""
    study = results.study
    match entry["kind"]:
        case "meshes":
            meshes = {name: results.mesh(name) for name in entry["meshes"]}
            return meshes_figure(meshes), "The study's meshes."
        case "setup":
            return setups_figure(results)
        case "design":
            return design_figure(cases, entry, probe_labels(study))
        case "adapted":
            point = Point.of(entry["point"])
            if (history := results.array(point, "history")) is None:
                return None
            title, status = study.title_of(point), results.values(point)["status"]
            title += f" (not reached: {status})" * (status != "ok")
            drawn = adapted_figure(results.final_mesh(point), history, point.on("accuracy"), title)
            return drawn, f"The final mesh and the history of {title}."
        case "line":
            return line_figure(cube, results, entry["probe"])
        case "ell":
            caption = "ℓ on each cell, in the study's first case at the highest solved degree."
            return None if (figure := ell_figure(results)) is None else (figure, caption)
    if not (panels := filled_panels(cube, study, entry["panels"])):
        return None
    return curves_figure(cube, study, panels, entry["columns"]), curves_caption(panels)


def _export(entry: dict[str, Any], results: Results, stem: Path) -> str:
    """Returns the caption. A case without a solution gets files that say so."""
    from vem.report.field_export import write_samples
    from vem.report.field_plot import fields_figure
    from vem.report.sampling import sample

    point = Point.of(entry["point"])
    title, values = results.study.title_of(point), results.values(point)
    if "n_dofs" in values:
        approximation = results.approximation(point)
        samples = sample(approximation, entry["subdivisions"])
        by_cell = {"p": approximation.domain.degrees.of_cells}
        if (parts := results.array(point, "estimate")) is not None:
            by_cell["estimate"] = parts
        write_samples(samples, approximation.domain.problem, Path(f"{stem}.vtu"), by_cell)
        names = [name for name in entry["plot"] if name != "estimate" or name in by_cell]
        figure = fields_figure(samples, approximation, names or ["p"], title, by_cell)
    else:
        write_mesh(results.mesh(point.mesh), f"{stem}.vtu")
        figure = notice(f"{title}\nno solution: {values['message']}")
    save(figure, stem, ("png",))
    return f"{title}."


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """For JSON, which has no NaN and no infinity."""
    return {
        str(name): [
            None if pd.isna(value) or value in (math.inf, -math.inf) else value
            for value in column.astype(object)
        ]
        for name, column in table.items()
    }


def _for_explorer(cases: pd.DataFrame, study: Study) -> pd.DataFrame:
    """There a mesh's options are axes of their own, so its name leaves them out."""
    plain = {
        name: mesh["group"] + name.removeprefix(mesh["family"])
        for name, mesh in study.meshes.items()
    }
    groups = {name: mesh["group"] for name, mesh in study.meshes.items()}
    table = cases.assign(mesh=cases["mesh"].map(plain), family=cases["mesh"].map(groups))
    return table.drop(columns=["message", "error_against"]).dropna(axis=1, how="all")


def _extremes(summary: dict[str, Any]) -> dict[str, Any]:
    rows = summary["rows"] if summary["is_design"] else []
    return {
        "headings": summary["headings"],
        "numeric": [False] * len(summary["headings"]),
        "rows": rows,
    }


def draw_study(spec: dict[str, Any]) -> None:
    results, root = Results(spec), Path(spec["root"])
    study, cube = results.study, open_cube(spec["cube"])
    cube["time"] = cube["time_assembly"] + cube["time_solve"]
    pictures, cases = [], tables.case_table(cube, study)
    with house_style():
        for entry in spec["figures"]:
            stem, drawn = root / "figures" / entry["name"], _figure(entry, cube, cases, results)
            if entry["kind"] == "adapted":
                final = results.final_mesh(Point.of(entry["point"]))
                write_mesh(final, root / "meshes" / f"{entry['name']}.vtu")
            if drawn is None:
                # The workflow has promised the file. The report leaves it out.
                save(notice(f"{stem.name}: no case of {study.name} has a value to show here"), stem)
                continue
            figure, caption = drawn
            save(figure, stem)
            section = (
                "meshes" if entry["kind"] == "setup" else "guide" if entry["guide"] else "main"
            )
            pictures.append(
                {
                    "name": stem.name,
                    "file": f"{stem}.png",
                    "caption": entry["caption"] or caption,
                    "section": section,
                    "inches": figure.get_figwidth(),
                }
            )
        for entry in spec["fields"]:
            stem = root / "fields" / entry["name"]
            pictures.append(
                {
                    "name": f"field_{stem.name}",
                    "file": f"{stem}.png",
                    "caption": _export(entry, results, stem),
                    "section": "main",
                    "inches": 8,
                }
            )

    summary, kind = tables.summary_table(cases), reaching if study.adapts else tables
    ranking, cheapest = kind.ranking_table(cases), kind.cheapest_table(cases)
    summary.attrs = {"labels": probe_labels(study), "design": cases.attrs["design"]}
    for suffix, written in (
        ("csv", table_files.as_csv),
        ("md", table_files.as_markdown),
        ("tex", table_files.as_latex),
    ):
        write_text(root / "tables" / f"{study.name}.{suffix}", written(summary))
    for folder, table in (("cases", cases), ("ranking", ranking), ("cheapest", cheapest)):
        write_text(root / "tables" / folder / f"{study.name}.csv", table_files.as_csv(table))
    page = {
        "name": study.name,
        "title": study.title,
        "pictures": pictures,
        "labels": probe_labels(study),
        "advice": reaching.advice(ranking) if study.adapts else advice(ranking),
        "statuses": {
            str(status): int(count) for status, count in cases["status"].value_counts().items()
        },
        "messages": {
            str(message): int(count)
            for message, count in cases["message"].value_counts().items()
            if message
        },
        "against": sorted(set(cases["error_against"]) - {"", "exact solution"}),
        "tables": {
            name: table_files.as_text(table)
            for name, table in (("summary", summary), ("ranking", ranking), ("cheapest", cheapest))
        },
        "cases": _columns(_for_explorer(cases, study)),
        "design": cases.attrs["design"],
        "extremes": _extremes(json.loads(Path(spec["summary"]).read_bytes())),
        "verification": verification_rows(cube, results),
    }
    write_text(spec["page"], json.dumps(page))
