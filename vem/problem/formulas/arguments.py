"""The values that hold on one region, read as expressions."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_key
from vem.problem.formulas.parser import Term
from vem.problem.formulas.symbolic import FIXED, NX, NY, SCALED, nodes_of
from vem.problem.formulas.values import expressions


@dataclass(frozen=True)
class Arguments:
    """notes: on what was guessed or left out in reading them. All regions share one list."""

    values: Mapping[str, Any]
    names: Mapping[str, Term]
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @property
    def given(self) -> set[str]:
        return {name for name, value in self.values.items() if value is not None}

    def array(self, name: str, *shapes: tuple[int, ...]) -> Any:
        """An array of one of the shapes, or None if the key is not given."""
        value = self.values.get(name)
        return None if value is None else self.read(name, value, *shapes)

    def read(self, name: str, value: Any, *shapes: tuple[int, ...]) -> Any:
        """The same, of a value within a key."""
        array = expressions(value, name, list(shapes), self.names)
        if {NX, NY} & set(nodes_of(array.flat)):
            raise VemError(
                f"{name}: nx and ny have a meaning only in data on the boundary"
            )
        return array

    def scalar(self, name: str, default: Any = None) -> Any:
        array = self.array(name, ())
        return default if array is None else array[()]

    def of_the_preload(self) -> "Arguments | None":
        given = self.values.get("preload") or {}
        if all(value is None for value in given.values()):
            return None
        return Arguments(given, self.names, self.notes)

    def with_load_factors(self, name: str) -> Any:
        """A scalar load with the preload's, each times its factor. It is 0 if neither is given."""
        preload = self.of_the_preload()
        fixed = preload.values.get(name) if preload else None
        fixed = 0 if fixed is None else self.read(f"preload.{name}", fixed, ())[()]
        return SCALED * self.scalar(name, 0) + FIXED * fixed


def as_mapping(
    name: str, value: Any, example: str = "{'left': ...}"
) -> Mapping[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise VemError(f"{name} must be a mapping, such as {example}, not {value!r}")
    return value or {}


def entries(
    name: str, value: Any, required: list[str], optional: list[str]
) -> Mapping[str, Any]:
    valid = [*required, *optional]
    example = ", ".join(f"{key}: ..." for key in valid[:3])
    given = as_mapping(name, value, "{" + example + "}")
    for key in given.keys() - valid:
        raise VemError(f"{name}: {unknown_key('key', key, valid)}")
    for key in required:
        if given.get(key) is None:
            raise VemError(f"{name} needs {key}")
    return given
