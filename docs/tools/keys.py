"""Prints the manual's list of keys, from the study file's JSON Schema. See `make reference`."""

from collections.abc import Mapping

from vem.problem.input.keys import is_own, keys_of
from vem.problem.input.problems import KINDS, Diffusion
from vem.study.config.model import Config

_START = """\
<!-- `make reference` writes this page from the schema. Change the keys' own descriptions. -->

# Every key

A study file is written in YAML. This is a whole one.

```yaml
meshes:
  cells: {generator: lloyd, size: 4}
problems:
  heat: {type: diffusion, coefficient: 1 + x^2, load: 1, dirichlet: {left: 0}}
studies:
  mine: {problem: heat, mesh: cells, p: 1-6}
```

In the tables, `where` stands for a name in the mesh, for `all`, or for a condition such as
`x == 0`. Other pages have the rules for [meshes](meshes.md), [problems](problems.md) and
[studies](studies.md).
"""


def _described(model: str) -> dict[str, str]:
    schema = Config.model_json_schema()
    properties = schema["$defs"].get(model, schema)["properties"]
    return {name: entry["description"] for name, entry in properties.items()}


def _besides(model: str, other: str) -> dict[str, str]:
    inherited = _described(other)
    return {key: one for key, one in _described(model).items() if key not in inherited}


def _of_a_problem(kind: type, own: bool) -> dict[str, str]:
    """One key can mean different things in two kinds of problem, and the schema has only one."""
    keys = keys_of(kind).items()
    return {name: key.meaning for name, key in keys if is_own(kind, name) == own}


def _section(heading: str, words: str, keys: Mapping[str, str]) -> str:
    rows = "".join(f"| `{name}` | {meaning} |\n" for name, meaning in keys.items())
    return f"## {heading}\n\n{words}\n\n| Key | Meaning |\n| --- | --- |\n{rows}"


def page() -> str:
    common = _besides("ProblemEntry", "Variant") | _of_a_problem(Diffusion, own=False)
    of_the_kinds = (
        _section(
            f"{kind.__name__} problems",
            f"A problem of `type: {name}` has these keys too.",
            _of_a_problem(kind, own=True),
        )
        for name, kind in KINDS.items()
    )
    sections = [
        _section(
            "The file", "These keys stand at its top level.", _described("Config")
        ),
        _section(
            "A mesh",
            "A mesh has either `file` or `generator`.",
            _described("MeshEntry"),
        ),
        _section("Every problem", "Only a study file has the first two.", common),
        *of_the_kinds,
        _section(
            "A parameter",
            "In a problem's `parameters`, this mapping may stand in place of a number.",
            _described("Parameter"),
        ),
        _section(
            "A study",
            "A key that is an axis of the study takes one value or a list.",
            _described("StudyEntry"),
        ),
        _section(
            "Swept values",
            "In place of a list, give a mapping with `values`, or with `from`, `to` and `count`.",
            _described("LabelledList") | _described("LabelledRange"),
        ),
        _section(
            "A probe",
            "A probe has just one of `at`, `along`, `integral`, `maximum`, `minimum`, `reaction`, "
            "`eigenvalue` and `frequency`.",
            _described("Probe"),
        ),
        _section(
            "A search",
            "`optimize` takes these keys. A bound may be a formula in the study's parameters.",
            _described("OptimizeEntry"),
        ),
        _section(
            "A constraint",
            "An entry of `subject_to` has one or both of these, each a number or such a formula.",
            _described("Limits"),
        ),
        _section(
            "A selection",
            "`only`, `fields` and a figure select cases with these keys.",
            _described("Selection"),
        ),
        _section(
            "Fields",
            "Besides a selection, `fields` takes these keys.",
            _besides("FieldsEntry", "Selection"),
        ),
        _section(
            "A figure",
            "Besides a selection, an entry under `figures` takes these keys.",
            _besides("FigureEntry", "Selection"),
        ),
    ]
    return "\n".join([_START, *sections])


if __name__ == "__main__":
    print(page(), end="")
