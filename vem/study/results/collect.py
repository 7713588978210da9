"""Gathering a study's cases into its netCDF cube. netCDF4 alone starts far sooner than xarray."""

import json
import math
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from vem.files import replacing, write_text
from vem.limits import DEFAULT_LINE_POINTS
from vem.problem.model.probes import ProbeSpec
from vem.study.fingerprints import code_digest
from vem.study.grid import FACTOR, Study
from vem.study.jobs.store import versions
from vem.study.paths import axes_of, path_labels
from vem.study.probes import derivative_label, in_words, line_dimension, variables_of
from vem.study.results.cube import (
    ADAPTIVE_STATUSES,
    CUBE_FORMAT,
    NUMBERS,
    OF_THE_STABILITY_LIMIT,
    OPTIONAL_NUMBERS,
    TEXTS,
)
from vem.study.results.path_variables import UNSTABLE, path_variables
from vem.study.results.search_variables import SearchVariables
from vem.study.results.solved import Results
from vem.study.results.summary import summary_of
from vem.study.searches import derivative_name, differentiated
from vem.study.spectra import (
    along_mode,
    kinds_of_modes,
    of_a_case,
    variables_along_mode,
)

Row = dict[str, Any]


def _rows(results: Results) -> list[Row]:
    study = results.study
    derived = {}
    if study.uses_stored_solutions:
        from vem.study.results.compare import derived_values

        derived = derived_values(results)
    rows = []
    for point in study.points():
        values = results.values(point)
        against = (
            {"error_against": "exact solution"} if "error_energy" in values else {}
        )
        rows.append(
            {
                **values,
                **against,
                **(
                    derived.get(study.answer_key(point), {})
                    if point in results.cases
                    else {}
                ),
            }
        )
    return rows


def _without_folders(study: Study) -> dict[str, Any]:
    """Cubes get passed on, so they know a mesh file by its name and digest, not by where it lay."""
    record = study.as_record()
    for recipe in (
        mesh["recipe"] for mesh in record["meshes"].values() if "file" in mesh["recipe"]
    ):
        recipe["file"] = Path(recipe["file"]).name
    return record


def _of_a_probe(probe: ProbeSpec, words: str, is_error: bool = False) -> dict[str, Any]:
    """Its attributes. A label takes the place of the words, which then are the description."""
    start = "estimated error of the " if is_error else ""
    attributes = {"long_name": start + words, "units": probe.get("units", "")}
    if "label" in probe:
        attributes["description"] = attributes["long_name"]
        attributes["long_name"] = start.removesuffix("the ") + probe["label"]
    return attributes


def _of_a_parameter(study: Study, name: str, long_name: str = "") -> dict[str, Any]:
    given = study.labels.get(name, {})
    return {"long_name": given.get("label", long_name), "units": given.get("units", "")}


def _numbers(study: Study) -> dict[str, dict[str, Any]]:
    """The variables with one number for each case, and their attributes."""
    found: dict[str, dict[str, Any]] = {
        name: {"long_name": words, "units": units}
        for name, (words, units) in NUMBERS.items()
    }
    if study.has_estimates and not study.count:
        words, units = OPTIONAL_NUMBERS["error_estimate"]
        found["error_estimate"] = {"long_name": words, "units": units}
    if study.analysis.has_prestress:
        found |= {
            name: {"long_name": words} for name, words in OF_THE_STABILITY_LIMIT.items()
        }
    for name, label in path_labels(study).items():
        found["unstable"] = {"long_name": UNSTABLE, "units": "1"}
        found[name] = {"long_name": label.lower()}
        if study.has_estimates:
            found[f"{name}_error"] = {
                "long_name": f"estimated error of the {label.lower()}"
            }
    for name, probe in study.probes.items():
        if "along" not in probe:
            words, (value, *place) = in_words(study, probe), variables_of(name, probe)
            found[value] = _of_a_probe(probe, words)
            found[value] |= {
                key: probe[key] for key in ("expected", "source") if key in probe
            }
            found |= {
                one: {"long_name": f"{one.rpartition('_')[2]} of the {words}"}
                for one in place
            }
            if study.has_estimates:
                found[f"{value}_error"] = _of_a_probe(probe, words, is_error=True)
    for pair in differentiated(study):
        if "along" not in study.probes[pair[0]]:
            found |= _of_a_derivative(study, *pair)
    return found


def _of_a_derivative(
    study: Study, probe: str, parameter: str
) -> dict[str, dict[str, Any]]:
    """Return its variable and that of any error, with their attributes."""
    label = derivative_label(study, probe, parameter)
    name = derivative_name(probe, parameter)
    words = {name: label.name}
    if study.has_estimates:
        words[f"{name}_error"] = f"estimated error of the {label.name}"
    return {
        name: {"long_name": one, "units": label.units} for name, one in words.items()
    }


def write_cube(spec: dict[str, Any]) -> None:
    results, path = Results(spec), Path(spec["output"])
    study, rows = results.study, _rows(results)
    with replacing(path) as draft, netCDF4.Dataset(draft, "w") as file:
        cube = _Cube(file, study)
        _add_axes(cube, results)
        _add_numbers(cube, rows)
        if study.count:
            rows = _with_modes(cube, rows)
        if study.factors:
            _add_paths(cube, results)
        if study.is_at_an_optimum:
            _add_searches(cube, results)
        _add_lines(cube, rows)
        _add_texts(cube, rows)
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


class _Cube:
    """An open file. `axes` are the study's."""

    def __init__(self, file: netCDF4.Dataset, study: Study) -> None:
        self._file = file
        self.study = study
        self.axes = tuple(study.axes)

    def add(
        self, name: str, dimensions: tuple[str, ...], values: Any, **attributes: Any
    ) -> None:
        array = np.asarray(values)
        is_text = array.dtype.kind == "U"
        fill: Any = np.nan if array.dtype.kind == "f" and len(dimensions) > 1 else None
        variable: Any = self._file.createVariable(
            name, str if is_text else array.dtype, dimensions, fill_value=fill
        )
        variable[...] = array.astype(object) if is_text else array
        variable.setncatts(
            {key: value for key, value in attributes.items() if value != ""}
        )

    def add_axis(self, name: str, values: Any, **attributes: Any) -> None:
        self._file.createDimension(name, len(values))
        self.add(name, (name,), values, **attributes)

    def add_by_case(
        self, name: str, dimensions: tuple[str, ...], values: Any, **attributes: Any
    ) -> None:
        """`values` has a row for each point of the grid, or of those dimensions that it has."""
        shape = [len(self._file.dimensions[axis]) for axis in dimensions]
        along_mesh = " ".join(["h", "n_cells", "family", *self.study.mesh_options])
        self.add(
            name,
            dimensions,
            np.reshape(values, shape),
            coordinates=along_mesh,
            **attributes,
        )

    def over(self, axes: tuple[str, ...], rows: list[Row]) -> list[Row]:
        """Without `factor`, the last row of each path stands for it."""
        count = len(self.study.factors)
        return rows if axes == self.axes else rows[count - 1 :: count]


def _add_axes(cube: _Cube, results: Results) -> None:
    study = cube.study
    for axis, values in study.axes.items():
        labels = _of_a_parameter(study, axis) if axis in study.parameters else {}
        if axis == FACTOR and study.factors:
            labels = _of_a_parameter(study, axis, "load factor")
        cube.add_axis(axis, values, **labels)
    meshes = [
        list(map(results.mesh, study.built_meshes([name])))
        for name in study.axes["mesh"]
    ]
    over_instances = ", at its largest over the parameters" * bool(study.instances)
    cube.add(
        "h",
        ("mesh",),
        [max((mesh.h for mesh in instances), default=np.nan) for instances in meshes],
        long_name=f"largest diameter of a cell{over_instances}",
    )
    cube.add(
        "n_cells",
        ("mesh",),
        [max((mesh.n_cells for mesh in instances), default=0) for instances in meshes],
        long_name=f"number of cells{over_instances}",
    )
    cube.add(
        "family",
        ("mesh",),
        [study.meshes[name]["family"] for name in study.axes["mesh"]],
        long_name="refinement family",
    )
    for option in study.mesh_options:
        values = [mesh["options"].get(option, np.nan) for mesh in study.meshes.values()]
        labels = _of_a_parameter(study, option, f"the generator's {option}")
        cube.add(option, ("mesh",), values, **labels)


def _add_numbers(cube: _Cube, rows: list[Row]) -> None:
    axes_by_variable = {
        variable: axes_of(cube.study, probe)
        for name, probe in cube.study.probes.items()
        for variable in (*variables_of(name, probe), f"probe_{name}_error")
    }
    for probe, name in differentiated(cube.study):
        for variable in _of_a_derivative(cube.study, probe, name):
            axes_by_variable[variable] = axes_by_variable[f"probe_{probe}"]
    for name, attributes in _numbers(cube.study).items():
        axes = axes_by_variable.get(name, cube.axes)
        numbers = [row.get(name, np.nan) for row in cube.over(axes, rows)]
        cube.add_by_case(name, axes, np.array(numbers, dtype=float), **attributes)


def _with_modes(cube: _Cube, rows: list[Row]) -> list[Row]:
    """Add the variables along `mode`. Returns the rows with what those say of each case."""
    study = cube.study
    cube.add_axis("mode", np.arange(1, study.count + 1))
    by_mode = [along_mode(study, row) for row in rows]
    for name, words in variables_along_mode(study).items():
        values = [one[name] for one in by_mode]
        cube.add_by_case(name, (*cube.axes, "mode"), values, long_name=words)
    kinds = [kinds_of_modes(study, row) for row in rows]
    words = "antisymmetric, in-plane, wrinkling or shear, if the mode is of such a kind"
    cube.add_by_case("mode_kind", (*cube.axes, "mode"), kinds, long_name=words)
    return [
        row | of_a_case(one) | {"by_mode": one}
        for row, one in zip(rows, by_mode, strict=True)
    ]


def _add_paths(cube: _Cube, results: Results) -> None:
    for dimension, (numbers, variables) in path_variables(results).items():
        cube.add_axis(dimension, numbers)
        for name, (words, values) in variables.items():
            cube.add_by_case(
                name, (*cube.axes[:-1], dimension), values, long_name=words
            )


def _add_searches(cube: _Cube, results: Results) -> None:
    study = cube.study
    axes = cube.axes[:-1] if study.factors else cube.axes
    variables = SearchVariables(results, list(study.points(study.last_factor)))
    for dimension, numbers in variables.axes().items():
        cube.add_axis(dimension, numbers)
    for name, dimensions, values, long_name, units in variables:
        cube.add_by_case(
            name, (*axes, *dimensions), values, long_name=long_name, units=units
        )


def _add_lines(cube: _Cube, rows: list[Row]) -> None:
    study = cube.study
    for name, probe in study.probes.items():
        if "along" not in probe:
            continue
        line, count = line_dimension(name), probe.get("count", DEFAULT_LINE_POINTS)
        cube.add_axis(line, np.linspace(0, math.dist(*probe["along"]), count))
        axes = axes_of(study, probe)
        variables = {
            f"probe_{name}{suffix}": _of_a_probe(
                probe, in_words(study, probe), bool(suffix)
            )
            for suffix in ("", "_error")[: 1 + study.has_estimates]
        }
        for pair in (pair for pair in differentiated(study) if pair[0] == name):
            variables |= _of_a_derivative(study, *pair)
        for variable, labels in variables.items():
            none = np.full(count, np.nan)
            lines = [row.get(variable, none) for row in cube.over(axes, rows)]
            cube.add_by_case(variable, (*axes, line), lines, **labels)


def _add_texts(cube: _Cube, rows: list[Row]) -> None:
    more_statuses = (
        ADAPTIVE_STATUSES * cube.study.adapts + cube.study.analysis.more_statuses
    )
    if cube.study.is_at_an_optimum:
        more_statuses += "; or that of a search which has not converged"
    for name, long_name in TEXTS.items():
        words = long_name + more_statuses * (name == "status")
        cube.add_by_case(
            name, cube.axes, [row.get(name, "") for row in rows], long_name=words
        )
