"""The sections of a Gmsh file, and their numbers, whether as text or binary."""

import re
from collections.abc import Iterator

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.files import marked_encoding
from vem.mesh.formats.words import Words, text_of, whole

_OPENING = re.compile(rb"(?m)^[ \t]*\$(\w+)[ \t]*\r?\n")
_FORMAT = re.compile(rb"\$MeshFormat\s+([\d.]+)\s+([01])\s+(\d+)[ \t]*\r?\n")


class Section:
    """`sizes` reads what the format calls size_t, and `wholes` its ints."""

    def __init__(self, name: str, body: bytes, order: str, size_bytes: int) -> None:
        self.name, self.body, self.is_binary = name, body, bool(order)
        self._order, self._size_type, self._at = order, f"u{size_bytes}", 0
        self._words: Words | None = None

    def line(self) -> str:
        """A line of text. They come before any numbers that are read in bulk."""
        end = self.body.find(b"\n", self._at)
        start, self._at = self._at, len(self.body) if end < 0 else end + 1
        return text_of(self.body[start : self._at]).strip()

    def count(self) -> int:
        return whole(self.line(), self.name)

    @property
    def _text(self) -> Words:
        if self._words is None:
            self._words = Words(
                self.body[self._at :].decode("latin-1").split(), self.name
            )
        return self._words

    def _binary(self, kind: np.dtype[np.generic], count: int) -> Array:
        if not 0 <= count * kind.itemsize <= len(self.body) - self._at:
            raise VemError(f"{self.name}: it holds fewer numbers than it promises")
        self._at += count * kind.itemsize
        return np.frombuffer(self.body, kind, count, self._at - count * kind.itemsize)

    def wholes(self, count: int, kind: str = "i4") -> Array:
        if not self.is_binary:
            return self._text.wholes(count)
        return self._binary(np.dtype(self._order + kind), count).astype(np.int64)

    def sizes(self, count: int) -> Array:
        return self.wholes(count, self._size_type)

    def size(self) -> int:
        return int(self.sizes(1)[0])

    def reals(self, count: int) -> Array:
        if not self.is_binary:
            return self._text.reals(count)
        return self._binary(np.dtype(self._order + "f8"), count).astype(float)

    def tagged_reals(self, count: int, width: int) -> tuple[Array, Array]:
        """Rows of an int and `width` doubles."""
        if not self.is_binary:
            rows = self._text.reals(count * (1 + width)).reshape(count, 1 + width)
            return np.nan_to_num(rows[:, 0]).astype(np.int64), rows[:, 1:]
        kind = np.dtype(
            [("tag", self._order + "i4"), ("values", self._order + "f8", (width,))]
        )
        rows = self._binary(kind, count)
        return rows["tag"].astype(np.int64), rows["values"].astype(float)


def open_gmsh(data: bytes) -> tuple[int, Iterator[Section]]:
    """The major version, and the sections."""
    header = None if marked_encoding(data) else _FORMAT.search(data)
    if not header or header[2] == b"0":
        data = text_of(data).encode() + b"\n"
        header = _FORMAT.search(data)
    if not header:
        if re.match(rb"\s*\$NOD\b", data):
            raise VemError("it is in Gmsh's format 1; save it as 2.2 or 4.1")
        raise VemError(
            "it has no $MeshFormat, so it is no Gmsh file; Fluent's .msh is not read"
        )
    version = header[1].decode()
    if version != "4.1" and not version.startswith("2"):
        if "." not in version:
            version += ".0"
        raise VemError(f"it is in Gmsh's format {version}; save it as 2.2 or 4.1")
    order = ""
    if header[2] == b"1":
        order = "<" if data[header.end() : header.end() + 1] == b"\1" else ">"
    return int(version[0]), _sections(data, order, 4 if header[3] == b"4" else 8)


def _sections(data: bytes, order: str, size_bytes: int) -> Iterator[Section]:
    at = 0
    while opening := _OPENING.search(data, at):
        name, end = (
            f"${opening[1].decode()}",
            data.find(b"$End" + opening[1], opening.end()),
        )
        if end < 0:
            raise VemError(f"the file is cut short: {name} has no end")
        yield Section(name, data[opening.end() : end], order, size_bytes)
        at = end + 1
