"""The lines of Abaqus and Nastran input decks, with their included files in place."""

import re
from collections.abc import Iterator
from pathlib import Path

from vem.errors import VemError
from vem.files import read_bytes
from vem.mesh.formats.words import text_of

_MOST_NESTED = 16


class Deck:
    """`files` gains each file as it is included, and `notes` each doubt about which was meant."""

    def __init__(self, path: Path) -> None:
        self.files, self.notes = [path], list[str]()

    def included(self, name: str, within: list[Path]) -> tuple[list[str], list[Path]]:
        """The lines of a file, and the chain of files that they are within.

        A relative name is looked for beside the including file, and then beside the main one.
        """
        folders = dict.fromkeys([within[-1].parent, within[0].parent])
        found = [file for folder in folders if (file := _file_in(folder, name))]
        if not found:
            raise VemError(f"it includes {name}, which does not exist")
        if len(within) > _MOST_NESTED or found[0].resolve() in map(
            Path.resolve, within
        ):
            raise VemError(f"{found[0].name} includes itself")
        if len({file.resolve() for file in found}) > 1:
            self.notes.append(f"took the included {name} from beside {within[-1].name}")
        self.files.append(found[0])
        return text_of(read_bytes(found[0])).split("\n"), [*within, found[0]]


def _file_in(folder: Path, name: str) -> Path | None:
    """Decks come from Windows too, where slashes lean back and case is free."""
    if "\0" in name or len(name) > 1000:
        return None
    path = Path(name.replace("\\", "/"))
    for part in path.parts:
        if not (folder / part).exists() and folder.is_dir():
            alike = [
                other
                for other in folder.iterdir()
                if other.name.lower() == part.lower()
            ]
            part = alike[0].name if len(alike) == 1 else part
        folder = folder / part
    return folder if folder.is_file() else None


def nastran_lines(deck: Deck, lines: list[str], within: list[Path]) -> Iterator[str]:
    """In capitals and without comments, up to and with ENDDATA."""
    rest = iter(lines)
    for line in rest:
        if match := re.match(
            r"(?i)\s*(?:INCLUDE|INCL?U?D?|READFILE)(?=[\s,'\"])[\s,]*(.*)", line
        ):
            name = _nastran_name(match[1], rest)
            for inner in nastran_lines(deck, *deck.included(name, within)):
                yield inner
                if inner.lstrip().startswith("ENDDATA"):
                    return
        elif text := re.sub(r"\$.*|^\s*(#|//).*", "", line).rstrip().upper():
            yield text
            if text.lstrip().startswith("ENDDATA"):
                return


def _nastran_name(text: str, rest: Iterator[str]) -> str:
    """A quoted name may run on over several lines."""
    while (
        not text.partition("$")[0].strip()
        and (following := next(rest, None)) is not None
    ):
        text = following.strip()
    if (quote := text[:1]) not in ("'", '"'):
        return text.partition("$")[0].strip()
    name = text[1:].strip()
    while quote not in name:
        if (following := next(rest, None)) is None:
            raise VemError("the name of an included file has no closing quote")
        name += following.strip()
    return name.partition(quote)[0].strip()
