"""YAML as people write it, with the line of every key kept for error messages."""

import re
from pathlib import Path
from typing import Any

import yaml

from vem.errors import VemError
from vem.files import decode, read_bytes

Place = tuple[str | int, ...]

_MAX_BYTES = 2_000_000
_MAX_VALUES = 500_000
_MAX_DEPTH = 30
# YAML 1.1 would read 1e-10 as text, 1:10 as 70, 010 as 8, and a mesh named "no" as false.
_INTEGER = re.compile(r"[-+]?\d{1,30}")
_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_WORDS = {
    "": None,
    "~": None,
    "null": None,
    "true": True,
    "false": False,
    ".inf": float("inf"),
    ".nan": float("nan"),
}


def load_yaml(path: Path) -> tuple[Any, dict[Place, int]]:
    """The data, whose keys are all text, and the line of each place in it."""
    data = read_bytes(path)
    if len(data) > _MAX_BYTES:
        raise VemError(f"the file has {len(data)} bytes; the limit is {_MAX_BYTES}")
    text = decode(data).replace("\u00a0", " ")
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        hint = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        if re.search(
            r"layup\s*:\s*\[[^\]]*\][^\s,}]",
            "".join(text.splitlines()[line - 1 : line]),
        ):
            hint = '; put a layup in quotes, as in layup: "[±45/0_2/90]s"'
        raise VemError(f"line {line}: not valid YAML: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise VemError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    lines: dict[Place, int] = {}
    return (None if root is None else _converted(root, (), lines)), lines


def _converted(node: yaml.Node, place: Place, lines: dict[Place, int]) -> Any:
    lines.setdefault(place, node.start_mark.line + 1)
    if len(lines) > _MAX_VALUES or len(place) > _MAX_DEPTH:
        raise VemError(
            f"line {lines[place]}: the file expands to more than {_MAX_VALUES} values or "
            f"{_MAX_DEPTH} levels"
        )
    if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
        raise VemError(f"line {lines[place]}: the tag {node.tag} is not allowed")
    if isinstance(node, yaml.SequenceNode):
        return [
            _converted(item, (*place, i), lines) for i, item in enumerate(node.value)
        ]
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, place, lines)
    return (
        _scalar(node.value)
        if isinstance(node, yaml.ScalarNode) and node.style is None
        else node.value
    )


def _mapping(
    node: yaml.MappingNode, place: Place, lines: dict[Place, int]
) -> dict[str, Any]:
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise VemError(f"line {line}: a key must be text; put it in quotes")
        if key.value in own:
            raise VemError(f"line {line}: the key {key.value!r} is given twice")
        lines[*place, key.value] = line
        content = _converted(value, (*place, key.value), lines)
        if key.value != "<<":
            own[key.value] = content
            continue
        for source in content if isinstance(content, list) else [content]:
            if not isinstance(source, dict):
                raise VemError(f"line {line}: << must name a mapping")
            inherited = {**source, **inherited}
    return {**inherited, **own}


def _scalar(text: str) -> Any:
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)
