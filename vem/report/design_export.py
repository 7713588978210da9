"""The files of a best design: a study file that solves it again, and the paths of its fibres."""

import os
from pathlib import Path
from typing import Any

import meshio
import numpy as np
import pandas as pd
import yaml

from vem.arrays import Array
from vem.files import replacing, write_text
from vem.report.fibres import curves_of, distinct_plies
from vem.report.table_files import as_csv
from vem.study.config.mesh_formulas import with_values
from vem.study.grid import Point, Study
from vem.study.results.solved import Results
from vem.study.searches import values_at

_OF_AN_ANALYSIS = ("count", "branch", "step_size", "max_steps")


def export_design(results: Results, entry: dict[str, Any], folder: Path) -> None:
    """A case without a design gets files that say so, or that are empty."""
    point = Point.of(entry["point"])
    files = {kind: folder / name for kind, name in entry["files"].items()}
    values = results.of_case(point)
    is_solved = "n_dofs" in values
    if is_solved:
        text = _study_file(results, point, files["study"], entry["plugins"])
    else:
        text = f"# There is no design: {' '.join(values['message'].split())}\n"
    write_text(files["study"], text)
    if "csv" not in files:
        return
    domain = results.given_domain(point, p=1)
    plies = distinct_plies(domain) if is_solved else []
    curves = [
        (number + 1, curve) for number in plies for curve in curves_of(domain, number)
    ]
    table = _points_of(curves)
    write_text(files["csv"], as_csv(table))
    _write_lines(table, files["vtu"])


def _points_of(curves: list[tuple[int, Array]]) -> pd.DataFrame:
    counts = [len(curve) for _, curve in curves]
    x, y = np.vstack([np.zeros((0, 2)), *(curve for _, curve in curves)]).T
    plies = np.array([ply for ply, _ in curves], dtype=int)
    numbers = np.arange(1, len(curves) + 1)
    return pd.DataFrame(
        {"ply": plies.repeat(counts), "curve": numbers.repeat(counts), "x": x, "y": y}
    )


def _write_lines(table: pd.DataFrame, file: Path) -> None:
    points = np.column_stack([table["x"], table["y"], np.zeros(len(table))])
    tails = np.flatnonzero(np.diff(table["curve"]) == 0)
    lines = [("line", np.column_stack([tails, tails + 1]))]
    data = {name: [table[name].to_numpy()[tails]] for name in ("ply", "curve")}
    with replacing(file) as draft:
        meshio.write(draft, meshio.Mesh(points, lines, cell_data=data), "vtu")


def _study_file(results: Results, point: Point, file: Path, plugins: list[str]) -> str:
    study = results.study
    best = results.best_design(point)
    assert best is not None
    values = {**values_at(study, point), **best.found.parameters}
    recipe = with_values(study.meshes[point.mesh]["recipe"], values)
    if "file" in recipe:
        recipe["file"] = os.path.relpath(recipe["file"], file.parent)
    parameters = {
        name: {"value": value, **study.labels[name]} if name in study.labels else value
        for name, value in values.items()
    }
    description = study.description(point)
    problem = {"type": description["type"], "parameters": parameters, **description}
    config = {
        "title": f"The best design found: {study.title}",
        # Its results stay apart from those of the search.
        "output": file.stem[:64],
        "plugins": [os.path.relpath(plugin, file.parent) for plugin in plugins],
        "meshes": {"best": recipe},
        "problems": {"best": problem | {"parameters": parameters}},
        "studies": _studies(study, results.as_solved(point)),
    }
    text = yaml.safe_dump(
        {key: value for key, value in config.items() if value},
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )
    return f"# The search ended with the status {best.found.status}.\n{text}"


def _studies(study: Study, point: Point) -> dict[str, Any]:
    """One for each analysis that its probes have."""
    is_stabilized = study.formulations[point.formulation]["stabilized"]
    common = {
        "problem": "best",
        "mesh": "best",
        "p": point.p,
        "formulation": point.formulation,
        **(
            {"tau": point.tau}
            if is_stabilized
            else {"tol": point.tol, "max_ell": study.max_ell}
        ),
        "condition": False,
    }
    studies: dict[str, Any] = {}
    for name, probe in study.probes.items():
        analysis = probe.get("analysis", study.analysis.name)
        entry = studies.setdefault(
            analysis, {**common, "analysis": analysis, "probes": {}}
        )
        entry["probes"][name] = {key: probe[key] for key in probe if key != "analysis"}
        if "analysis" not in probe:
            entry |= {
                key: study.settings[key]
                for key in _OF_AN_ANALYSIS
                if key in study.settings
            }
            entry |= {"factors": list(study.factors)} if study.factors else {}
        elif analysis == "nonlinear":
            entry["factors"] = sorted(
                {*entry.get("factors", ()), probe.get("when", 1.0)}
            )
        elif mode := probe.get("eigenvalue", probe.get("frequency")):
            entry["count"] = max(entry.get("count", 1), mode)
    return studies
