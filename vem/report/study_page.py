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
from vem.report import reaching, spectra, table_files, tables
from vem.report.advice import advice
from vem.report.canvas import house_style, notice, save
from vem.report.cell_plots import adapted_figure
from vem.report.curves import curves_caption, curves_figure, filled_panels
from vem.report.design_plots import design_figure
from vem.report.line_plots import line_figure
from vem.report.mesh_plots import ell_figure, meshes_figure
from vem.report.spectrum_plots import spectrum_figure
from vem.report.study_setups import setups_figure
from vem.report.verification import verification_rows
from vem.study.grid import Point, Study
from vem.study.probes import labels_of
from vem.study.results.cube import open_cube
from vem.study.results.solved import Results
from vem.study.spectra import main_values, of_a_case, variables_along_mode

_MODES_IN_A_SUMMARY = 4


def _figure(
    entry: dict[str, Any],
    cube: xarray.Dataset,
    by_mode: xarray.Dataset,
    cases: pd.DataFrame,
    results: Results,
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
            return design_figure(cases, entry, labels_of(study))
        case "adapted":
            point = Point.of(entry["point"])
            if (history := results.array(point, "history")) is None:
                return None
            title, status = study.title_of(point), results.values(point)["status"]
            if status != "ok":
                title += f" (not reached: {status})"
            drawn = adapted_figure(
                results.final_mesh(point), history, point.on("accuracy"), title
            )
            return drawn, f"The final mesh and the history of {title}."
        case "spectrum":
            return spectrum_figure(by_mode, study, entry)
        case "line":
            return line_figure(cube, results, entry["probe"])
        case "ell":
            caption = "ℓ on each cell, in the study's first case at the highest solved degree."
            return (
                None if (figure := ell_figure(results)) is None else (figure, caption)
            )
    if not (panels := filled_panels(cube, study, entry["panels"])):
        return None
    return curves_figure(cube, study, panels, entry["columns"]), curves_caption(
        study, panels
    )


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
    table = cases.assign(
        mesh=cases["mesh"].map(plain), family=cases["mesh"].map(groups)
    )
    return table.drop(columns=["message", "error_against"]).dropna(axis=1, how="all")


def _extremes(summary: dict[str, Any]) -> dict[str, Any]:
    rows = summary["rows"] if summary["is_design"] else []
    return {
        "headings": summary["headings"],
        "numeric": [False] * len(summary["headings"]),
        "rows": rows,
    }


def _by_case(cube: xarray.Dataset, study: Study) -> xarray.Dataset:
    """With the whole time, and with no axis for the modes."""
    if study.count:
        found = of_a_case(
            {name: cube[name].values for name in variables_along_mode(study)}
        )
        axes = tuple(study.axes)
        cube = cube.drop_dims("mode").assign(
            {name: (axes, one) for name, one in found.items()}
        )
    return cube.assign(time=cube["time_assembly"] + cube["time_solve"])


def draw_study(spec: dict[str, Any]) -> None:
    results, root = Results(spec), Path(spec["root"])
    study, stored = results.study, open_cube(spec["cube"])
    cube = _by_case(stored, study)
    pictures, cases = [], tables.case_table(cube, study)
    with house_style():
        for entry in spec["figures"]:
            stem, drawn = (
                root / "figures" / entry["name"],
                _figure(entry, cube, stored, cases, results),
            )
            if entry["kind"] == "adapted":
                final = results.final_mesh(Point.of(entry["point"]))
                write_mesh(final, root / "meshes" / f"{entry['name']}.vtu")
            if drawn is None:
                # The workflow has promised the file. The report leaves it out.
                save(
                    notice(
                        f"{stem.name}: no case of {study.name} has a value to show here"
                    ),
                    stem,
                )
                continue
            figure, caption = drawn
            save(figure, stem)
            section = (
                "meshes"
                if entry["kind"] == "setup"
                else "guide"
                if entry["guide"]
                else "main"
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
            # Most studies export nothing, and need not load the solver.
            from vem.report.case_fields import export_case

            stem = root / "fields" / entry["name"]
            pictures.append(
                {
                    "name": f"field_{stem.name}",
                    "file": f"{stem}.png",
                    "caption": export_case(entry, results, stem),
                    "section": "main",
                    "inches": 8,
                }
            )

    answers = [name for name in ("spurious", "error_eigenvalue") if name in cases]
    summary = tables.summary_table(
        cases, [*main_values(study, _MODES_IN_A_SUMMARY), *answers]
    )
    kind = reaching if study.adapts else spectra if study.count else tables
    ranking, cheapest = kind.ranking_table(cases), kind.cheapest_table(cases)
    cheapest.attrs["labels"] = labels_of(study)
    summary.attrs = {"labels": labels_of(study), "design": cases.attrs["design"]}
    for suffix, written in (
        ("csv", table_files.as_csv),
        ("md", table_files.as_markdown),
        ("tex", table_files.as_latex),
    ):
        write_text(root / "tables" / f"{study.name}.{suffix}", written(summary))
    for folder, table in (
        ("cases", cases),
        ("ranking", ranking),
        ("cheapest", cheapest),
    ):
        write_text(
            root / "tables" / folder / f"{study.name}.csv", table_files.as_csv(table)
        )
    page = {
        "name": study.name,
        "title": study.title,
        "pictures": pictures,
        "labels": labels_of(study),
        "advice": advice(ranking) if kind is tables else kind.advice(ranking),
        "statuses": {
            str(status): int(count)
            for status, count in cases["status"].value_counts().items()
        },
        "messages": {
            str(message): int(count)
            for message, count in cases["message"].value_counts().items()
            if message
        },
        "against": sorted(set(cases["error_against"]) - {"", "exact solution"}),
        "tables": {
            name: table_files.as_text(table)
            for name, table in (
                ("summary", summary),
                ("ranking", ranking),
                ("cheapest", cheapest),
            )
        },
        "cases": _columns(_for_explorer(cases, study)),
        "design": cases.attrs["design"],
        "extremes": _extremes(json.loads(Path(spec["summary"]).read_bytes())),
        "verification": verification_rows(cube, results),
    }
    write_text(spec["page"], json.dumps(page))
