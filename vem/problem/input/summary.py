"""What a problem prints: its keys, as they were given."""

import dataclasses
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from vem.labels import Label, split_labels
from vem.problem.input.keys import keys_of
from vem.summary import Summary

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement

_LONGEST = 110
# What a reader should see even where it is the default.
_ALWAYS = ("coefficient", "viscosity", "plane")


def problem_summary(problem: Any, statement: "Statement") -> Summary:
    defaults = {field.name: field.default for field in dataclasses.fields(problem)}
    facts = []
    for name in keys_of(type(problem)):
        value = getattr(problem, name)
        is_default = isinstance(value, str | bool | None) and value == defaults[name]
        if name == "parameters" and value:
            facts.append((name, _parameters(value)))
        elif name in _ALWAYS or not is_default:
            facts.append((name, _shortened(_in_words(value, is_outermost=True))))
    facts += [("message", note) for note in statement.notes]
    return Summary(f"{type(problem).__name__} problem", facts)


def _parameters(given: Mapping[str, Any]) -> str:
    values, labels = split_labels(given)
    parts = []
    for name, value in values.items():
        label = Label.of("", labels.get(name, {}))
        equation = label._replace(name=name).equation(value)
        parts.append(f"{equation} ({label.name})" if label.name else equation)
    return ", ".join(parts)


def _in_words(value: Any, is_outermost: bool = False) -> str:
    if isinstance(value, Mapping):
        entries = ", ".join(f"{key}: {_in_words(one)}" for key, one in value.items())
        return entries if is_outermost else f"{{{entries}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_in_words, value))}]"
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{value:.6g}"
    if callable(value):
        return "a Python function"
    if isinstance(value, np.ndarray) and value.size <= 9:
        return _in_words(value.tolist())
    if getattr(value, "shape", ()):
        return f"an array of shape {value.shape}"
    return str(value)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
