"""Gathering a study's cases into its netCDF cube. netCDF4 alone starts far sooner than xarray."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from vem.files import replacing, write_text
from vem.study.fingerprints import code_digest
from vem.study.grid import AXES, Study
from vem.study.jobs.store import versions
from vem.study.quantities import probe_meaning
from vem.study.results.cube import CUBE_FORMAT, NUMBERS, TEXTS
from vem.study.results.solved import Results
from vem.study.results.summary import summary_of


def _rows(results: Results) -> list[dict[str, Any]]:
    study = results.study
    derived = {}
    if study.uses_stored_solutions:
        from vem.study.results.compare import derived_values

        derived = derived_values(results)
    rows = []
    for point in study.points():
        values = results.values(point)
        against = {"error_against": "exact solution"} if "error_energy" in values else {}
        rows.append(
            {
                **values,
                **against,
                **(derived.get(results.cases[point], {}) if point in results.cases else {}),
            }
        )
    return rows


def _without_folders(study: Study) -> dict[str, Any]:
    """Cubes get passed on, so they know a mesh file by its name and digest, not by where it lay."""
    record = asdict(study)
    for recipe in (
        mesh["recipe"] for mesh in record["meshes"].values() if "file" in mesh["recipe"]
    ):
        recipe["file"] = Path(recipe["file"]).name
    return record


def write_cube(spec: dict[str, Any]) -> None:
    results, path = Results(spec), Path(spec["output"])
    study, rows = results.study, _rows(results)
    shape = [len(study.axes[axis]) for axis in AXES]
    probes = {
        f"probe_{name}": (
            f"{probe['quantity']}{probe_meaning(study, probe['quantity'])} at {tuple(probe['at'])}",
            "",
        )
        for name, probe in study.probes.items()
    }
    meshes = [results.mesh(name) for name in study.axes["mesh"]]
    with replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:

        def add(name: str, dimensions: tuple[str, ...], values: Any, **attributes: str) -> None:
            array = np.asarray(values)
            is_text = array.dtype.kind == "U"
            fill: Any = np.nan if array.dtype.kind == "f" and len(dimensions) > 1 else None
            variable: Any = file.createVariable(
                name, str if is_text else array.dtype, dimensions, fill_value=fill
            )
            variable[...] = array.astype(object) if is_text else array
            variable.setncatts({key: value for key, value in attributes.items() if value})

        for axis in AXES:
            file.createDimension(axis, len(study.axes[axis]))
            add(axis, (axis,), study.axes[axis])
        add("h", ("mesh",), [mesh.h for mesh in meshes], long_name="largest diameter of a cell")
        add("n_cells", ("mesh",), [mesh.n_cells for mesh in meshes], long_name="number of cells")
        add(
            "family",
            ("mesh",),
            [study.meshes[name]["family"] for name in study.axes["mesh"]],
            long_name="refinement family",
        )
        along_mesh = "h n_cells family"
        for name, (long_name, units) in {**NUMBERS, **probes}.items():
            values = np.array([row.get(name, np.nan) for row in rows], dtype=float).reshape(shape)
            add(name, AXES, values, long_name=long_name, units=units, coordinates=along_mesh)
        for name, long_name in TEXTS.items():
            add(
                name,
                AXES,
                np.array([row.get(name, "") for row in rows]).reshape(shape),
                long_name=long_name,
                coordinates=along_mesh,
            )
        file.setncatts({
            "title": study.title,
            "format_version": np.int32(CUBE_FORMAT),
            "study": json.dumps(_without_folders(study)),
            "vem_version": versions()["vem"],
            "code": code_digest("solve"),
            "versions": json.dumps({**versions("netCDF4", "snakemake"), **results.store.versions}),
        })  # fmt: skip
    summary = summary_of(results, dict(zip(study.points(), rows, strict=True)))
    write_text(spec["summary"], json.dumps(summary))
