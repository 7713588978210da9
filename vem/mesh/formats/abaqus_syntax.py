"""The keyword blocks of an Abaqus input file.

Case and blanks are free, a keyword or parameter may be cut short, and a line that ends in a comma
goes on.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from vem.errors import VemError
from vem.mesh.formats.decks import Deck

_PARAMETERS = {
    "NODE": ("INPUT", "NSET", "SYSTEM"),
    "ELEMENT": ("ELSET", "FILE", "INPUT", "OFFSET", "TYPE"),
    "NSET": ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "NSET", "UNSORTED"),
    "ELSET": ("ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"),
    "SURFACE": ("COMBINE", "CROP", "INTERNAL", "NAME", "TRIM", "TYPE"),
    "INCLUDE": ("INPUT", "PASSWORD"),
    "INSTANCE": ("INSTANCE", "LIBRARY", "NAME", "PART"),
    "PART": ("NAME",),
    "ASSEMBLY": ("NAME",),
    "SYSTEM": (),
    "ENDPART": (),
    "ENDINSTANCE": (),
}


@dataclass
class Block:
    """`where` says in a fault which line this is."""

    keyword: str
    settings: dict[str, str]
    where: str
    rows: list[list[str]] = field(default_factory=list)

    def required(self, name: str) -> str:
        if not self.settings.get(name):
            raise VemError(f"{self.where} needs {name}=")
        return self.settings[name]


def key_of(name: str) -> str:
    return "".join(name.replace('"', "").upper().split())


def in_full(word: str, known: tuple[str, ...], least: int = 1) -> str:
    word = key_of(word)
    matches = [name for name in known if name.startswith(word) and len(word) >= least]
    return matches[0] if len(matches) == 1 else word


def _fields(line: str) -> list[str]:
    words = (
        re.split(r',(?=(?:[^"]*"[^"]*")*[^"]*$)', line)
        if '"' in line
        else line.split(",")
    )
    return [word.strip() for word in words]


def _keyword(line: str) -> str:
    return in_full(line[1:].partition(",")[0], tuple(_PARAMETERS), least=3)


def _continues(head: str, line: str) -> bool:
    """Many writers end a keyword line with a comma, and go on with data."""
    first = in_full(_fields(line)[0], _PARAMETERS.get(_keyword(head), ()), least=3)
    is_parameter = "=" in line or first in ("GENERATE", "INTERNAL", "UNSORTED", "CROP")
    return head.endswith(",") and not line.startswith("*") and is_parameter


def _lines(deck: Deck, lines: list[str], within: list[Path]) -> Iterator[Block | str]:
    kept = [
        (number, line)
        for number, line in enumerate(map(str.strip, lines), start=1)
        if line and not line.startswith("**")
    ][::-1]
    while kept:
        number, line = kept.pop()
        if not line.startswith("*"):
            yield line
            continue
        while kept and _continues(line, kept[-1][1]):
            line += kept.pop()[1]
        keyword = _keyword(line)
        settings = {
            in_full(name, _PARAMETERS.get(keyword, ())): value.strip().strip("\"'")
            for name, _, value in (
                option.partition("=") for option in _fields(line)[1:] if option
            )
        }
        inside = f" of {within[-1].name}" if len(within) > 1 else ""
        block = Block(keyword, settings, f"*{keyword} at line {number}{inside}")
        if keyword != "INCLUDE":
            yield block
        if keyword == "INCLUDE" or (
            keyword in ("NODE", "ELEMENT") and "INPUT" in settings
        ):
            yield from _lines(deck, *deck.included(block.required("INPUT"), within))


def blocks_of(deck: Deck, lines: list[str]) -> list[Block]:
    blocks: list[Block] = []
    for item in _lines(deck, lines, deck.files[:1]):
        if isinstance(item, Block):
            blocks.append(item)
        elif blocks:
            blocks[-1].rows.append(_fields(item))
    return blocks
