"""A key of a problem is declared once. That gives the argument, the schema and the manual's row."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from vem.arrays import Array

Value: TypeAlias = (
    float | str | Callable[..., Any] | Sequence[Any] | Array | Mapping[str, Any]
)
ByPlace: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Key:
    """form: how a study file writes it. "value" is a formula or a list, which a region may set."""

    meaning: str
    form: str
    choices: tuple[str, ...]


def key(
    meaning: str, default: Any = None, form: str = "value", choices: str = ""
) -> Any:
    declared = Key(meaning, "choice" if choices else form, tuple(choices.split()))
    return dataclasses.field(default=default, metadata={"key": declared})


def markdown_rows(kind: Any, own: bool) -> list[str]:
    """The manual's rows for the keys that a class of problem declares itself, or for the rest."""
    rows = []
    for name, declared in keys_of(kind).items():
        if _is_own(kind, name) == own:
            rows.append(f"| `{name}` | {declared.meaning} |")
    return rows


def keys_of(kind: Any) -> dict[str, Key]:
    """Those of a class of problem, its own first."""
    fields = [field for field in dataclasses.fields(kind) if "key" in field.metadata]
    fields.sort(key=lambda field: not _is_own(kind, field.name))
    return {field.name: field.metadata["key"] for field in fields}


def _is_own(kind: Any, name: str) -> bool:
    return name in vars(kind).get("__annotations__", {})
