"""The figures, tables and fields of one study, and the record of them that the report reads."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd
import xarray

from vem.files import write_text
from vem.report import reaching, spectra, table_files, tables
from vem.report.advice import advice
from vem.report.study_pictures import Drawing
from vem.report.verification import verification_rows
from vem.study.grid import FACTOR, Study
from vem.study.paths import path_labels
from vem.study.probes import headings_of, labels_of
from vem.study.purpose import compares_formulations, purpose_of
from vem.study.results.cube import open_cube
from vem.study.results.solved import Results
from vem.study.searches import EVALUATION, START
from vem.study.spectra import main_values, of_a_case, variables_along_mode

_MODES_IN_A_SUMMARY = 4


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


def _by_case(cube: xarray.Dataset, study: Study) -> xarray.Dataset:
    """With the whole time, and with no axis for the modes. Each variable has each other axis."""
    if study.optimize:
        cube = cube.drop_dims([START, EVALUATION])
    if study.count:
        found = of_a_case(
            {name: cube[name].values for name in variables_along_mode(study)}
        )
        axes = tuple(study.axes)
        cube = cube.drop_dims("mode").assign(
            {name: (axes, one) for name, one in found.items()}
        )
    if study.factors:
        cube = cube.drop_dims(["critical_point", "step"])
        once = [name for name, one in cube.data_vars.items() if FACTOR not in one.dims]
        for name in once:
            cube[name] = cube[name].expand_dims(
                {FACTOR: study.factors}, len(study.axes) - 1
            )
    return cube.assign(time=cube["time_assembly"] + cube["time_solve"])


def draw_study(spec: dict[str, Any]) -> None:
    results, root = Results(spec), Path(spec["root"])
    study, stored = results.study, open_cube(spec["cube"])
    cube = _by_case(stored, study)
    cases = tables.case_table(cube, study)
    in_short = json.loads(Path(spec["summary"]).read_bytes())
    leading = in_short["answers"]
    pictures = Drawing(results, root, stored, cube, cases, leading).pictures(spec)
    if spec["designs"]:
        from vem.report.design_export import export_design

        for entry in spec["designs"]:
            export_design(results, entry, root / "designs")

    answers = [name for name in ("spurious", "error_eigenvalue") if name in cases]
    answers += ["unstable", *path_labels(study)] if study.factors else []
    variables = {
        f"optimum_{name}": name for name in (study.optimize or {}).get("variables", ())
    }
    answers += variables
    summary = tables.summary_table(
        cases, [*main_values(study, _MODES_IN_A_SUMMARY), *answers]
    )
    kind = reaching if study.adapts else spectra if study.count else tables
    ranking, cheapest = kind.ranking_table(cases), kind.cheapest_table(cases)
    headings = headings_of(study) | ({"p": "least p"} if study.adapts else {})
    headings |= {
        column: f"best {study.label(name).heading}"
        for column, name in variables.items()
    }
    cheapest.attrs["labels"] = headings
    summary.attrs = {"labels": headings, "design": cases.attrs["design"]}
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
        "purpose": purpose_of(study),
        "compares": compares_formulations(study),
        "has_paths": bool(study.factors),
        "answers": leading,
        "best": in_short["best"],
        "labels": headings,
        "answers_first": list(labels_of(study)),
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
        "verification": verification_rows(cube, results),
    }
    write_text(spec["page"], json.dumps(page))
