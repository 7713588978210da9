"""The label and the units of a parameter or a probe. They change no number."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from vem.errors import VemError
from vem.hints import unknown_key

LABEL_KEYS = ("label", "units")
# These follow their number with no space.
_ATTACHED = ("°", "%")


class Label(NamedTuple):
    """name: the label, or else what the thing is called in the file."""

    name: str
    units: str = ""

    @classmethod
    def of(cls, name: str, entry: Mapping[str, Any]) -> "Label":
        return cls(entry.get("label") or name, entry.get("units") or "")

    @property
    def heading(self) -> str:
        """For an axis or a column."""
        return f"{self.name} ({self.units})" if self.units else self.name

    def with_units(self, number: str) -> str:
        is_attached = not self.units or self.units in _ATTACHED
        return number + ("" if is_attached else " ") + self.units

    def equation(self, value: float) -> str:
        return f"{self.name} = {self.with_units(f'{value:.6g}')}"


def labels_in(entry: Mapping[str, Any]) -> dict[str, str]:
    return {key: str(entry[key]) for key in LABEL_KEYS if entry.get(key)}


def split_labels(parameters: Any) -> tuple[Any, dict[str, dict[str, str]]]:
    """The values of those that may be written as {value, label, units}, and the rest apart."""
    if not isinstance(parameters, Mapping):
        return parameters, {}
    values, labels = dict(parameters), {}
    for name, entry in parameters.items():
        if isinstance(entry, Mapping) and entry.keys() & {"value", *LABEL_KEYS}:
            values[name] = _value_in(f"parameters.{name}", entry)
            labels[name] = labels_in(entry)
    return values, labels


def _value_in(name: str, entry: Mapping[str, Any]) -> Any:
    valid = ["value", *LABEL_KEYS]
    for key in entry.keys() - valid:
        raise VemError(f"{name}: {unknown_key('key', key, valid)}")
    if "value" not in entry:
        raise VemError(f"{name} needs a value beside its label")
    return entry["value"]
