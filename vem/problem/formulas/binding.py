"""Giving new values to the symbols of a problem, without reading or compiling it again."""

import operator
from collections.abc import Mapping
from typing import Any, ClassVar, Self

Bindings = Mapping[Any, Any]


class Bindable:
    """What holds none of the symbols stays the same object, so work done with it is shared.

    _depend_on_values: the cached properties that a copy with other values must not inherit.
    """

    _depend_on_values: ClassVar[tuple[str, ...]] = ()

    def bound(self, values: Bindings) -> Self:
        changed = {}
        for name, old in vars(self).items():
            may_hold_a_symbol = isinstance(old, (Bindable, tuple))
            if may_hold_a_symbol and name not in self._depend_on_values:
                new = _bound(old, values)
                if new is not old:
                    changed[name] = new
        return self._with(changed) if changed else self

    def _with(self, changed: Mapping[str, Any]) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changed)
        for name in self._depend_on_values:
            vars(other).pop(name, None)
        return other


def _bound(part: Any, values: Bindings) -> Any:
    if isinstance(part, Bindable):
        return part.bound(values)
    if not isinstance(part, tuple):
        return part
    items = [_bound(item, values) for item in part]
    return part if all(map(operator.is_, items, part)) else tuple(items)
