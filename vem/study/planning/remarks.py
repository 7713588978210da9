"""Keys of a study that have no effect. An idle sweep is refused, and the others get a note."""

import re
from collections.abc import Iterator, Mapping
from typing import Any
from unicodedata import normalize

from vem.errors import VemError
from vem.study.grid import Study


def remarks_on(study: Study) -> list[str]:
    return [f"study {study.name}: {note}" for note in _idle_tunings(study)]


def _idle_tunings(study: Study) -> list[str]:
    kinds = {formulation["stabilized"] for formulation in study.formulations.values()}
    if True not in kinds and study.axes["tau"] != [1]:
        return ["tau has no effect, since none of its formulations is stabilized"]
    if False not in kinds and study.axes["tol"] != [1]:
        return [
            "tol has no effect, since it belongs to the rank test of V1 to V6; to ask for an "
            "accuracy, give accuracy"
        ]
    return []


def check_parameters_are_used(study: Study) -> None:
    """A name may stand next to digits and signs in a layup, so only letters end it."""
    used = [
        {**description, "parameters": None}
        for variants in study.problems.values()
        for description in variants.values()
    ]
    in_meshes = [mesh.get("parameters") for mesh in study.meshes.values()]
    text = normalize(
        "NFKC",
        " ".join(
            _texts([used, study.probes, in_meshes, (study.source or study).optimize])
        ),
    )
    letter = r"[^\W\d_]"
    for name in study.parameters:
        if not re.search(
            rf"(?<!{letter}){re.escape(normalize('NFKC', name))}(?!{letter})", text
        ):
            raise VemError(
                f"the swept parameter {name} has no effect, since no formula uses it; write its "
                "name in the value that it should change, or remove it"
            )


def _texts(value: Any) -> Iterator[str]:
    """Its values, and those of its keys that are conditions."""
    if isinstance(value, Mapping):
        yield from (key for key in value if not key.isidentifier())
        value = list(value.values())
    if isinstance(value, list | tuple):
        for item in value:
            yield from _texts(item)
    elif isinstance(value, str):
        yield value
