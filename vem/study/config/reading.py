"""Reading a config file, and saying where in it a fault lies."""

import re
import typing
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from vem.errors import VemError
from vem.hints import unknown_key, unknown_name
from vem.study.config.model import Config
from vem.study.config.yaml_file import Document, Place, load_yaml

_MOST_FAULTS_SHOWN = 8


class PlacedError(VemError):
    """A fault whose message already says where it is."""


@dataclass(frozen=True)
class Source:
    """notes: on what may be slips in the file."""

    path: Path
    lines: Mapping[Place, int]

    def _line(self, place: Place) -> int | None:
        known = (place[:n] for n in range(len(place), 0, -1))
        return next((self.lines[one] for one in known if one in self.lines), None)

    def fault(self, place: Place, message: str) -> str:
        """A message that begins with keys within the place is given the line of those."""
        inner = re.match(r"(?:on the mesh [^:]*: )?([\w.]*)", message)
        line = self._line((*place, *(inner[1].split(".") if inner else ())))
        return f"{self._where(place, line)}: {message}"

    def _where(self, place: Place, line: int | None) -> str:
        keys = ".".join(
            str(key)[:64] for key in place if isinstance(key, str) and key != "[key]"
        )
        return f"{self.path}{f', line {line}' if line else ''}{f', {keys}' if keys else ''}"

    @contextmanager
    def at(self, *place: str | int) -> Iterator[None]:
        try:
            yield
        except PlacedError:
            raise
        except VemError as error:
            raise PlacedError(self.fault(place, str(error))) from None

    def beside(self, name: str) -> Path:
        """A file that the config names, whichever way its slashes lean."""
        if (
            "\0" in name
            or len(name) > 1000
            or any(len(part.encode()) > 255 for part in name.split("/"))
        ):
            raise VemError(f"{name[:60]!r} cannot be the name of a file")
        plain, turned = (
            (self.path.parent / Path(text).expanduser())
            for text in (name, name.replace("\\", "/"))
        )
        return (turned if turned.exists() and not plain.exists() else plain).absolute()


def load_config(
    path: Path | None, overrides: Mapping[str, Any] | None = None
) -> tuple[Config, Source]:
    """Without a path the overrides are all there is, and name files from the working folder."""
    document = Document({})
    if path is not None:
        with Source(path, {}).at():
            document = load_yaml(path)
            if not isinstance(document.data, dict):
                raise VemError(
                    "the file must hold a mapping with the key 'studies'; `vem init` writes one"
                )
    source = Source(path or Path("config"), document.lines)
    # A heading with nothing under it is as good as absent.
    data = {
        key: value
        for key, value in document.data.items()
        if value is not None or key not in Config.model_fields
    }
    try:
        return Config.model_validate({**data, **(overrides or {})}), source
    except ValidationError as error:
        faults = sorted(
            error.errors(), key=lambda fault: fault["type"] != "extra_forbidden"
        )
        messages = dict.fromkeys(
            source.fault(fault["loc"], _explained(fault, data)) for fault in faults
        )
        raise PlacedError("\n".join(list(messages)[:_MOST_FAULTS_SHOWN])) from None


def _explained(fault: Mapping[str, Any], data: Any) -> str:
    given = fault["input"]
    match fault["type"]:
        case "extra_forbidden":
            return _unknown(fault["loc"], data)
        case "literal_error":
            return unknown_name(
                str(fault["loc"][-1]), given, fault["ctx"]["expected"].split("'")[1::2]
            )
        case "missing":
            return (
                "this key is required"
                if isinstance(fault["loc"][-1], str)
                else f"a value is missing from {repr(given)[:60]}"
            )
        case "value_error":
            return str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            return f"should be a mapping of keys to values, not {repr(given)[:60]}"
        case "too_short":
            return "should not be empty"
        case "too_long":
            return f"should have {fault['ctx']['max_length']} values, not {repr(given)[:60]}"
        case "tuple_type":
            return f"should be a list in square brackets, not {repr(given)[:60]}"
        case "float_parsing" if str(given).endswith("%"):
            return (
                f"write a share as a number, as in 0.01 for 1%, not {repr(given)[:60]}"
            )
    hint = (
        " (put a list in square brackets, and write decimals with a point)"
        if "," in str(given) and isinstance(given, str)
        else ""
    )
    return f"{fault['msg'].removeprefix('Input ')}, not {repr(given)[:60]}{hint}"


def _unknown(place: Place, data: Any) -> str:
    """A key is often unknown because it, or the one above it, is indented too little."""
    *above, key = place
    valid = _section_at(place[:-1]).model_fields
    if len(above) == 2 and above[1] in valid and above[1] not in ("mesh", "problem"):
        return (
            f"unknown key {key!r}, since {above[1]!r} is read as a name under {above[0]}; "
            "indent it further"
        )
    for step in above:
        data = data.get(step, {}) if isinstance(data, dict) else {}
    keys = list(data) if isinstance(data, dict) else []
    if key in keys[1:] and data[before := keys[keys.index(key) - 1]] is None:
        return f"unknown key {key!r}; if it belongs to {before}, indent it further"
    return unknown_key("key", key, valid)


def _section_at(place: Place) -> type[BaseModel]:
    section: type[BaseModel] = Config
    keys = iter(place)
    for key in keys:
        annotation: Any = section.model_fields[str(key)].annotation
        while not (isinstance(annotation, type) and issubclass(annotation, BaseModel)):
            arguments = typing.get_args(annotation)
            is_mapping = typing.get_origin(annotation) is dict
            annotation = arguments[1 if is_mapping else 0]
            if is_mapping:
                next(keys)
        section = annotation
    return section
