"""YAML as people write it, with the line of every key kept for error messages."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from vem.errors import VemError
from vem.files import decode, read_bytes
from vem.study.config.yaml_slips import check_commas, syntax_fault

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


@dataclass
class Document:
    """data: its keys are all text. lines: that of each place in it."""

    data: Any = None
    lines: dict[Place, int] = field(default_factory=dict)
    n_values: int = 0


def load_yaml(path: Path) -> Document:
    data = read_bytes(path)
    if len(data) > _MAX_BYTES:
        raise VemError(f"the file has {len(data)} bytes; the limit is {_MAX_BYTES}")
    text = decode(data).replace("\u00a0", " ")
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        raise VemError(syntax_fault(error, text)) from None
    except (yaml.YAMLError, RecursionError) as error:
        raise VemError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    document = Document()
    document.data = None if root is None else _converted(root, (), document)
    return document


def _converted(node: yaml.Node, place: Place, document: Document) -> Any:
    lines = document.lines
    lines.setdefault(place, node.start_mark.line + 1)
    document.n_values += 1
    if document.n_values > _MAX_VALUES or len(place) > _MAX_DEPTH:
        raise VemError(
            f"line {lines[place]}: the file expands to more than {_MAX_VALUES} values or "
            f"{_MAX_DEPTH} levels"
        )
    if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
        raise VemError(f"line {lines[place]}: the tag {node.tag} is not allowed")
    if isinstance(node, yaml.CollectionNode):
        check_commas(node)
    if isinstance(node, yaml.SequenceNode):
        return [
            _converted(item, (*place, i), document) for i, item in enumerate(node.value)
        ]
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, place, document)
    return (
        _scalar(node.value)
        if isinstance(node, yaml.ScalarNode) and node.style is None
        else node.value
    )


def _mapping(
    node: yaml.MappingNode, place: Place, document: Document
) -> dict[str, Any]:
    inherited: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for key, value in node.value:
        line = key.start_mark.line + 1
        if not isinstance(key, yaml.ScalarNode):
            raise VemError(f"line {line}: a key must be text; put it in quotes")
        if key.value in own:
            raise VemError(f"line {line}: the key {key.value!r} is given twice")
        document.lines[*place, key.value] = line
        content = _converted(value, (*place, key.value), document)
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
