"""Formulas among a mesh's numbers. Each set of values for their parameters gives one instance."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

from vem.errors import VemError, naming

_GEOMETRY_KEYS = ("box", "outline", "holes", "curves", "patches")


def formulas_in(recipe: Mapping[str, Any]) -> list[str]:
    return [text for key in _GEOMETRY_KEYS for text in _texts(recipe.get(key))]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def used_among(recipe: Mapping[str, Any], names: list[str]) -> list[str]:
    """Those of the names that its formulas use."""
    if not (formulas := formulas_in(recipe)):
        return []
    from vem.problem.formulas.parser import as_read, words_in

    words = words_in(" ".join(formulas))
    return [name for name in names if as_read(name) in words]


def with_values(
    recipe: Mapping[str, Any], values: Mapping[str, float]
) -> dict[str, Any]:
    """The recipe with a number in place of each formula."""
    named = tuple(values.items())

    def number_of(key: str, text: str) -> float:
        with naming(key):
            return value_of(text, named)

    return {
        key: _mapped(key, value, number_of) if key in _GEOMETRY_KEYS else value
        for key, value in recipe.items()
    }


def _mapped(key: str, value: Any, number_of: Callable[[str, str], float]) -> Any:
    if isinstance(value, Mapping):
        return {
            name: _mapped(f"{key}.{name}", one, number_of)
            for name, one in value.items()
        }
    if isinstance(value, list):
        return [_mapped(key, item, number_of) for item in value]
    if isinstance(value, str):
        return number_of(key, value)
    # So that 40 and 40.0 give one mesh.
    return float(value) if type(value) is int else value


@cache
def value_of(text: str, values: tuple[tuple[str, float], ...]) -> float:
    import sympy

    from vem.problem.formulas.parser import Term, as_read, parse

    names = {as_read(name): Term(sympy.Float(value)) for name, value in values}
    found = parse(text, names)
    if not found.is_number:
        raise VemError(f"{text!r} may hold numbers and parameters, but not x or y")
    if not found.is_real or not math.isfinite(found):
        raise VemError(f"{text!r} is not a finite, real number")
    return float(found)
