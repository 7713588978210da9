"""What Abaqus and Nastran input decks share: included files, and nodes known by a label."""

import re
from collections.abc import Iterator
from pathlib import Path

from vem.errors import VemError
from vem.files import decode, read_bytes

_MOST_NESTED = 16
INCLUDES = {
    ".inp": re.compile(
        r"""\s*\*include\s*,\s*input\s*=\s*["']?([^"',]+?)["']?\s*(?:,.*)?$""", re.IGNORECASE
    ),
    **dict.fromkeys(
        (".bdf", ".nas", ".dat", ".fem"),
        re.compile(r"""\s*include\s+["']?([^"']+?)["']?\s*$""", re.IGNORECASE),
    ),
}


def deck_lines(
    data: bytes, path: Path, include: re.Pattern[str], found: list[Path], depth: int = 0
) -> Iterator[str]:
    """The lines of a deck with its includes in place. `found` gains each included file."""
    if depth > _MOST_NESTED:
        raise VemError(f"{path.name} includes itself")
    for line in decode(data, fallback="latin-1").split("\n"):
        if match := include.match(line):
            inner = path.parent / match[1].replace("\\", "/")
            if not inner.is_file():
                raise VemError(f"it includes {match[1]}, which does not exist")
            found.append(inner)
            yield from deck_lines(read_bytes(inner), inner, include, found, depth + 1)
        else:
            yield line


def numbered(labels: list[int], index: dict[int, int], cell: int) -> list[int]:
    """The positions of a cell's nodes. The label 0 stands for a missing mid-side node."""
    for label in labels:
        if label and label not in index:
            raise VemError(f"cell {cell} names node {label}, which the file does not define")
    return [index[label] if label else -1 for label in labels]
