"""The figures, tables and fields of one study, and the record of them that the report reads."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xarray
from matplotlib.figure import Figure

from vem.files import write_text
from vem.report import table_files, tables
from vem.report.advice import advice
from vem.report.canvas import house_style, save
from vem.report.curves import curves_caption, curves_figure
from vem.report.mesh_plots import ell_figure, meshes_figure
from vem.study.grid import Point
from vem.study.quantities import probe_labels
from vem.study.results.cube import open_cube
from vem.study.results.solved import Results


def _figure(entry: dict[str, Any], cube: xarray.Dataset, results: Results) -> tuple[Figure, str]:
    if entry["kind"] == "meshes":
        return meshes_figure(
            {name: results.mesh(name) for name in entry["meshes"]}
        ), "The study's meshes."
    if entry["kind"] == "ell":
        return (
            ell_figure(results),
            "ℓ on each cell, at the highest degree that was solved, for the study's first "
            "problem and tolerance.",
        )
    return curves_figure(cube, results.study, entry["panels"], entry["columns"]), curves_caption(
        entry["panels"]
    )


def _export(entry: dict[str, Any], results: Results, stem: Path) -> str:
    """Returns the caption. A case without a solution gets files that say so."""
    from vem.report.field_export import write_samples
    from vem.report.field_plot import fields_figure
    from vem.report.sampling import sample

    point = Point(*entry["point"])
    title, values = (
        f"{point.problem} on {point.mesh}: {point.formulation}, p = {point.p}",
        results.values(point),
    )
    if values["status"] == "ok":
        approximation = results.approximation(point)
        samples = sample(approximation, entry["subdivisions"])
        write_samples(samples, approximation.domain.problem, Path(f"{stem}.vtu"))
        figure = fields_figure(samples, approximation.domain, entry["plot"], title)
    else:
        from vem.mesh.write import write_mesh

        write_mesh(results.mesh(point.mesh), f"{stem}.vtu")
        figure = Figure(figsize=(7, 0.8))
        figure.text(
            0.5, 0.5, f"{title}\nno solution: {values['message']}", ha="center", va="center"
        )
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


def draw_study(spec: dict[str, Any]) -> None:
    results, root = Results(spec), Path(spec["root"])
    study, cube = results.study, open_cube(spec["cube"])
    cube["time"] = cube["time_assembly"] + cube["time_solve"]
    pictures = []
    with house_style():
        for entry in spec["figures"]:
            figure, caption = _figure(entry, cube, results)
            stem = root / "figures" / entry["name"]
            save(figure, stem)
            section = (
                "main" if not entry["guide"] else "meshes" if entry["kind"] == "meshes" else "guide"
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

    cases = tables.case_table(cube, study)
    summary, ranking, cheapest = (
        tables.summary_table(cases),
        tables.ranking_table(cases),
        tables.cheapest_table(cases),
    )
    summary.attrs["labels"] = probe_labels(study)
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
        "advice": advice(ranking),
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
        "cases": _columns(
            cases.drop(columns=["message", "error_against"]).dropna(axis=1, how="all")
        ),
    }
    write_text(spec["page"], json.dumps(page))
