"""Meshes and problems as a config gives them, turned into plain recipes."""

from collections.abc import Mapping
from itertools import product
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.labels import split_labels
from vem.mesh.catalogue import GENERATORS, default_options, make_quietly
from vem.mesh.mesh import Mesh
from vem.mesh.read import files_of, read_quietly
from vem.mesh.write import write_with_source
from vem.problem.input.keys import keys_of
from vem.problem.input.paper import build_problem
from vem.problem.input.problems import KINDS, foreign_key
from vem.study.config.mesh_formulas import formulas_in, with_values
from vem.study.fingerprints import check_unchanged, code_digest, digest, files_digest

if TYPE_CHECKING:
    from vem.study.config.model import MeshEntry, ProblemEntry
    from vem.study.config.reading import Source

Recipe = dict[str, Any]
DEFAULT_COEFFICIENT = "default"
MESH_OPTIONS = (
    "radius",
    "inner",
    "outer",
    "inner_y",
    "outer_y",
    "distortion",
    "iterations",
    "seed",
)
MOST_SHAPES = 1000


def mesh_recipes(
    name: str, entry: "MeshEntry", source: "Source"
) -> dict[str, dict[str, Any]]:
    """By name, each mesh's recipe, its refinement `family`, and the `options` that are swept."""
    given = entry.model_dump(mode="json", exclude_none=True)
    if not formulas_in(given):
        given = with_values(given, {})
    lists = {key: sorted(set(given[key])) for key in MESH_OPTIONS if key in given}
    if (count := prod(map(len, lists.values()))) > MOST_SHAPES:
        raise VemError(
            f"its options make {count:,} meshes; the limit is {MOST_SHAPES:,}"
        )
    meshes = {}
    for values in product(*lists.values()):
        chosen = dict(zip(lists, values, strict=True))
        options = {key: value for key, value in chosen.items() if len(lists[key]) > 1}
        family = "_".join(
            [name, *(f"{key}{value:.15g}" for key, value in options.items())]
        )
        family = family.replace("+", "")
        for member, recipe in _refinements(family, {**given, **chosen}, source).items():
            meshes[member] = {
                "family": family,
                "group": name,
                "options": options,
                "recipe": recipe,
            }
    return meshes


def _refinements(name: str, given: Recipe, source: "Source") -> dict[str, Recipe]:
    """One recipe under `name`, or one under `<name>_<size>` for each size."""
    if ("file" in given) == ("generator" in given):
        raise VemError("give either file or generator")
    file_keys = {"file", "merge_points"}
    for key in (
        given.keys() - file_keys if "file" in given else given.keys() & file_keys
    ):
        raise VemError(
            f"{key} does not go with {'file' if 'file' in given else 'generator'}"
        )
    values: list[Any]
    if "file" in given:
        key, values = "file", [str(source.beside(file)) for file in given["file"]]
        suffixes = list(range(1, len(values) + 1))
    else:
        given["generator"] = given["generator"].lower()
        if given["generator"] not in GENERATORS:
            hint = (
                " (Voronoi meshes come from 'lloyd')"
                if given["generator"] == "voronoi"
                else ""
            )
            raise VemError(
                unknown_name("generator", given["generator"], GENERATORS) + hint
            )
        key = "cells" if "cells" in given else "size"
        if key not in given or given.keys() >= {"size", "cells"}:
            raise VemError(
                "a generator needs a size (or, for lloyd, cells in its place)"
            )
        suffixes = values = sorted(set(given[key]))
    members = (
        [name] if len(values) == 1 else [f"{name}_{suffix}" for suffix in suffixes]
    )
    return {
        member: {**given, key: value}
        for member, value in zip(members, values, strict=True)
    }


def recipe_digest(recipe: Recipe) -> str:
    """A file counts by its content, so that a study can be moved. A default counts as unsaid."""
    defaults: Mapping[str, Any] = {}
    if recipe.get("generator") in GENERATORS:
        defaults = default_options(recipe["generator"])
    recipe = {
        key: recipe[key] for key in sorted(recipe) if recipe[key] != defaults.get(key)
    }
    if "file" not in recipe:
        return digest(recipe)
    path = Path(recipe["file"])
    return digest(
        {**recipe, "file": [path.suffix.lower(), files_digest(files_of(path))]}
    )


def with_digests(entry: dict[str, Any]) -> dict[str, Any]:
    """`content` is that of its recipe, and `digest` that of the mesh which the code makes of it."""
    content = recipe_digest(entry["recipe"])
    return {
        **entry,
        "content": content,
        "digest": digest([content, code_digest("mesh")]),
    }


def build_mesh(recipe: Recipe) -> Mesh:
    options = dict(recipe)
    if "file" in options:
        return read_quietly(Path(options.pop("file")), **options)
    return make_quietly(options.pop("generator"), **options)


def shaped_by(shaped: Mapping[str, Any], values: Mapping[str, float]) -> Mesh:
    """`shaped` has a recipe with formulas and their values, some of which these replace."""
    own = {name: values.get(name, value) for name, value in shaped["values"].items()}
    return build_mesh(with_values(shaped["recipe"], own))


def write_planned_mesh(spec: dict[str, Any]) -> None:
    recipe = spec["recipe"]
    check_unchanged(
        f"the file {recipe.get('file')}", spec["content"], recipe_digest(recipe)
    )
    write_with_source(build_mesh(recipe), Path(spec["output"]), spec["digest"])


def problem_descriptions(
    name: str, entry: "ProblemEntry", source: "Source"
) -> dict[str, Recipe]:
    """A checked description for each value of the coefficient axis."""
    from vem.problem.physics.constitutive import overridden

    base = entry.model_dump(exclude_unset=True, exclude={"coefficients"})
    variants = {
        key: value.model_dump(exclude_unset=True)
        for key, value in (entry.coefficients or {}).items()
    }
    valid = keys_of(KINDS[entry.type])
    descriptions = {}
    for coefficient, changes in (variants or {DEFAULT_COEFFICIENT: {}}).items():
        place = (
            ("problems", name, "coefficients", coefficient)
            if variants
            else ("problems", name)
        )
        merged = overridden(base, changes)
        for key in (
            key
            for key in ("define", "parameters")
            if base.get(key) and changes.get(key)
        ):
            merged[key] = {**base[key], **changes[key]}
        description = {key: value for key, value in merged.items() if value is not None}
        for key in description.keys() - valid - {"type"}:
            with source.at(*place[: 4 if key in changes else 2], key):
                raise VemError(foreign_key(entry.type, key))
        with source.at(*place):
            if "parameters" in description:
                description["parameters"], _ = split_labels(description["parameters"])
            build_problem(description)
        descriptions[coefficient] = description
    return descriptions
