"""Giving new values to the symbols of a problem, without reading or compiling it again."""

from collections.abc import Mapping
from copy import copy
from typing import Any, ClassVar, Self

Bindings = Mapping[Any, Any]


class Bindable:
    """What holds none of the symbols stays the same object, so work done with it is shared."""

    _depend_on_values: ClassVar[tuple[str, ...]] = ()

    def bound(self, values: Bindings) -> Self:
        changed = {
            name: new for name, old in vars(self).items() if (new := _bound(old, values)) is not old
        }
        return self._with(changed) if changed else self

    def _with(self, changed: Mapping[str, Any]) -> Self:
        other = copy(self)
        vars(other).update(changed)
        for name in self._depend_on_values:
            vars(other).pop(name, None)
        return other


def _bound(part: Any, values: Bindings) -> Any:
    if isinstance(part, tuple):
        new = tuple(_bound(item, values) for item in part)
        return part if all(a is b for a, b in zip(new, part, strict=True)) else new
    return part.bound(values) if isinstance(part, Bindable) else part
