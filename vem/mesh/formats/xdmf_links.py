"""An XDMF file's references and XIncludes, which stand for elements elsewhere or in other files."""

import re
from pathlib import Path
from xml.etree.ElementTree import Element

from vem.errors import VemError
from vem.files import read_bytes
from vem.mesh.formats.markup import parsed_xml

_MOST_NESTED, _MOST_LINKS = 16, 100_000


class Linked:
    """A file's elements, with its links followed only as they are needed.

    files: the XML files that have been read so far. lost: the pointers that led nowhere.
    """

    def __init__(self, data: bytes, path: Path) -> None:
        self._roots: dict[Path, Element] = {}
        self._file_of: dict[Element, Path] = {}
        self._links_followed = 0
        self.lost: list[str] = []
        self.root = self._add(path, data)

    @property
    def files(self) -> list[Path]:
        return list(self._roots)

    def _add(self, path: Path, data: bytes) -> Element:
        root = self._roots[path] = parsed_xml(data)
        self._file_of |= dict.fromkeys(root.iter(), path)
        return root

    def folder_of(self, element: Element) -> Path:
        """The files that it names lie beside its own."""
        return self._file_of[element].parent

    def children(self, parent: Element, *tags: str) -> list[Element]:
        found = (target for child in parent for target in self._followed(child, 0))
        return [one for one in found if one.tag in tags]

    def child(self, parent: Element, tag: str) -> Element | None:
        return next(iter(self.children(parent, tag)), None)

    def _followed(self, element: Element, depth: int) -> list[Element]:
        is_include = element.tag.endswith("include")
        pointer = element.get("xpointer") or element.get("Reference")
        if not is_include and pointer is None:
            return [element]
        self._links_followed += 1
        if depth > _MOST_NESTED or self._links_followed > _MOST_LINKS:
            raise VemError("its references or includes lead round in a circle")
        root = (
            self._included(element)
            if element.get("href")
            else self._roots[self._file_of[element]]
        )
        if pointer and pointer.upper() == "XML":
            pointer = element.text or ""
        targets = _selected(root, pointer) if pointer else [root]
        if not targets and element.get("href"):
            raise VemError(
                f"it includes {pointer} of {element.get('href')}, which is not found"
            )
        if not targets:
            self.lost.append(str(pointer).strip())
        targets = targets if is_include else targets[:1]
        return [
            one for target in targets for one in self._followed(target, depth + 1)
        ] or [element]

    def _included(self, include: Element) -> Element:
        name = include.attrib["href"]
        path = self.folder_of(include) / name.replace("\\", "/")
        if include.get("parse", "xml") != "xml":
            raise VemError(
                f"it includes {name} as text; put the numbers in the file itself"
            )
        if not path.is_file():
            raise VemError(f"it includes {name}, which is not beside it")
        known = (root for file, root in self._roots.items() if file.samefile(path))
        root = next(known, None)
        return self._add(path, read_bytes(path)) if root is None else root


def _selected(root: Element, pointer: str) -> list[Element]:
    """By the paths that ElementTree knows, and FEniCS' choice of two tags."""
    path = re.sub(r"^xpointer\((.*)\)$", r"\1", pointer.strip())
    tags = re.findall(r"self::(\w+)", path)
    path = re.sub(r"\[\s*self::[^\]]*\]$", "", path)
    above = Element("document")
    above.append(root)
    try:
        found = above.findall("." + path)
    except (SyntaxError, KeyError, TypeError):
        return []
    return [one for one in found if not tags or one.tag in tags]
