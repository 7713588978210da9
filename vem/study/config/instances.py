"""The meshes that a study needs of those entries whose numbers are formulas."""

from collections.abc import Mapping
from typing import Any

from vem.errors import VemError
from vem.study.config.mesh_formulas import formulas_in, with_values
from vem.study.config.reading import Source
from vem.study.config.recipes import MOST_SHAPES, with_digests
from vem.study.grid import Study


def instances_of(study: Study, source: Source) -> dict[str, dict[str, Any]]:
    """By name. Each is like one of its meshes, and also has that `mesh` and the `values`."""
    instances: dict[str, dict[str, Any]] = {}
    if not any(formulas_in(mesh["recipe"]) for mesh in study.meshes.values()):
        return instances
    for point in study.points():
        mesh = study.meshes[point.mesh]
        if study.why_skipped(point) or not formulas_in(mesh["recipe"]):
            continue
        name = study.mesh_at(point)
        if name in instances:
            continue
        values = dict(study.mesh_parameters_at(point))
        with source.at("meshes", mesh["group"]):
            recipe = _recipe(study, mesh["recipe"], values)
        instance = {**mesh, "recipe": recipe, "mesh": point.mesh, "values": values}
        instances[name] = with_digests(instance)
        if len(instances) > MOST_SHAPES:
            raise VemError(
                f"its parameters make more meshes than the limit of {MOST_SHAPES:,}"
            )
    return instances


def _recipe(
    study: Study, recipe: Mapping[str, Any], values: dict[str, float]
) -> dict[str, Any]:
    try:
        return with_values(recipe, values)
    except VemError as error:
        where = f"in the study {study.name}"
        if values:
            where += f", with {study.in_equations(values)}"
        hint = ""
        if "unknown name" in str(error):
            hint = "; give a parameter its values in the study, or declare it in the problem"
        raise VemError(f"{where}: {error}{hint}") from None
