"""A key of a problem is declared once. That gives the argument, the schema and the manual's row."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from vem.arrays import Array

Value: TypeAlias = float | str | Callable[..., Any] | Sequence[Any] | Array | Mapping[str, Any]
ByPlace: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Key:
    """form: how a study file writes it. "value" is a formula or a list, which a region may set."""

    meaning: str
    form: str
    choices: tuple[str, ...]


def key(meaning: str, default: Any = None, form: str = "value", choices: str = "") -> Any:
    declared = Key(meaning, "choice" if choices else form, tuple(choices.split()))
    return dataclasses.field(default=default, metadata={"key": declared})


def markdown_rows(kind: Any, own: bool) -> list[str]:
    """The manual's rows for the keys that a class of problem declares itself, or for the rest."""
    declared = vars(kind).get("__annotations__", {})
    keys = keys_of(kind).items()
    return [f"| `{name}` | {key.meaning} |" for name, key in keys if (name in declared) == own]


def keys_of(kind: Any) -> dict[str, Key]:
    """Those of a class of problem, its own first."""
    fields = [field for field in dataclasses.fields(kind) if "key" in field.metadata]
    fields.sort(key=lambda field: field.name not in vars(kind).get("__annotations__", {}))
    return {field.name: field.metadata["key"] for field in fields}
