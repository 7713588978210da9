"""A key of a problem is declared once. That gives the argument, the schema and the manual."""

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from vem.arrays import Array

Value: TypeAlias = (
    float | str | Callable[..., Any] | Sequence[Any] | Array | Mapping[str, Any]
)
Kind = TypeVar("Kind")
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


def documenting_keys(kind: type[Kind]) -> type[Kind]:
    """Give a class its keys as its signature, and as the parameters in its docstring."""
    lines = ["Parameters", "----------"]
    for name, declared in keys_of(kind).items():
        lines += [
            name,
            *textwrap.wrap(
                declared.meaning, 88, initial_indent="    ", subsequent_indent="    "
            ),
        ]
    # Without this, help() and editors would show the signature of `Problem.__new__`.
    _, *arguments = inspect.signature(kind.__init__).parameters.values()
    signature = inspect.Signature(
        [one.replace(annotation=one.empty) for one in arguments]
    )
    setattr(kind, "__signature__", signature)  # noqa: B010
    text = inspect.cleandoc(kind.__doc__ or "")
    kind.__doc__ = text.replace("Examples\n", "\n".join([*lines, "", "Examples\n"]))
    return kind


def keys_of(kind: Any) -> dict[str, Key]:
    """Those of a class of problem, its own first."""
    fields = [field for field in dataclasses.fields(kind) if "key" in field.metadata]
    fields.sort(key=lambda field: not is_own(kind, field.name))
    return {field.name: field.metadata["key"] for field in fields}


def is_own(kind: Any, name: str) -> bool:
    """Whether a class of problem declares the key itself."""
    return name in inspect.get_annotations(kind)
