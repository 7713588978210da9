"""Legacy VTK. meshio refuses POLYDATA and skips the cells it does not know; it reads the grids."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.files import decode, marked_encoding
from vem.mesh.formats import vtk_cells
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.through_meshio import read_with_meshio

_SECTIONS = {"CELLS": None, "VERTICES": vtk_cells.VERTEX, "LINES": vtk_cells.POLY_LINE,
             "POLYGONS": vtk_cells.POLYGON, "TRIANGLE_STRIPS": vtk_cells.STRIP}  # fmt: skip
_TYPES = {
    "float": "f4",
    "double": "f8",
    "char": "i1",
    "short": "i2",
    "int": "i4",
    "long": "i8",
    "vtkidtype": "i4",
    "vtktypeint32": "i4",
    "vtktypeint64": "i8",
    "vtktypeuint8": "u1",
}
_LINE = re.compile(rb"\s*([^\r\n]*)(?:\r\n?|\n|$)")
_NUMBERS = re.compile(rb"(?:\s*+(?:[-+.\d]\S*+|(?:nan|inf)\b))*+", re.IGNORECASE)


class _Stream:
    def __init__(self, data: bytes, position: int, is_binary: bool) -> None:
        self.data, self.position, self.is_binary = data, position, is_binary

    def words(self) -> list[str]:
        line = _LINE.match(self.data, self.position)
        assert line is not None
        self.position = line.end()
        return line[1].decode("latin-1").split()

    def continues_with(self, keyword: bytes) -> bool:
        return self.data[self.position : self.position + 40].lstrip().upper().startswith(keyword)

    def numbers(self, count: int, kind: str) -> Array:
        if self.is_binary:
            code = _TYPES[kind.lower().removeprefix("unsigned_")]
            values = np.frombuffer(self.data, ">" + code, count, self.position)
            self.position += values.nbytes
            return values.astype(float)
        run = _NUMBERS.match(self.data, self.position)
        assert run is not None
        self.position = run.end()
        return np.array(run[0].split(), dtype=float)

    def exactly(self, count: int, kind: str) -> Array:
        values = self.numbers(count, kind)
        if len(values) != count:
            raise VemError(f"a section promises {count} numbers but holds {len(values)}")
        return values

    def cells(self, count: int, total: int) -> tuple[Array, Array]:
        """The size of each cell, and their nodes end to end."""
        if self.continues_with(b"OFFSETS"):
            offsets = self.exactly(count, self.words()[1])
            return np.diff(offsets), self.exactly(total, self.words()[1])
        # Hand-written files often get the total wrong, so only the count of cells is trusted.
        flat, heads = self.numbers(total, "int"), [0]
        while heads[-1] < len(flat) and flat[heads[-1]] >= 0:
            heads.append(heads[-1] + 1 + int(flat[heads[-1]]))
        if heads.pop() != len(flat) or len(heads) != count:
            raise VemError(f"a section promises {count} cells but does not hold them")
        return flat[heads], np.delete(flat, heads)


def read_vtk_legacy(data: bytes, path: Path) -> RawMesh:
    if marked_encoding(data) or not re.search(rb"(?i)\bBINARY\s+DATASET", data[:4096]):
        data = decode(data, fallback="latin-1").encode()
    header = re.search(rb"(?i)\b(ASCII|BINARY)\s+DATASET\s+(\w+)", data[:4096])
    if not header:
        raise VemError("it has no DATASET line, so it is no legacy VTK file")
    if header[2].upper() not in (b"POLYDATA", b"UNSTRUCTURED_GRID"):
        return read_with_meshio(data, path)
    stream = _Stream(data, header.end(), header[1].upper() == b"BINARY")
    points, sections, listed_kinds = np.empty((0, 3)), {}, np.empty(0)
    while (words := stream.words()) and words[0].upper() not in ("CELL_DATA", "POINT_DATA"):
        keyword = words[0].upper()
        if keyword == "POINTS":
            points = stream.exactly(3 * int(words[1]), words[2]).reshape(-1, 3)
        elif keyword in _SECTIONS:
            sections[keyword] = stream.cells(int(words[1]), int(words[2]))
        elif keyword == "CELL_TYPES":
            listed_kinds = stream.exactly(int(words[1]), "int")
    present = [keyword for keyword in _SECTIONS if keyword in sections]
    kinds = [
        listed_kinds if key == "CELLS" else np.full(len(sections[key][0]), _SECTIONS[key])
        for key in present
    ]
    sizes, nodes = ([sections[keyword][i] for keyword in present] for i in (0, 1))
    joined = (
        np.concatenate([np.empty(0), *parts]).astype(np.int64) for parts in (kinds, sizes, nodes)
    )
    all_kinds, all_sizes, all_nodes = joined
    return vtk_cells.from_vtk(
        points, all_kinds, np.cumsum(all_sizes), all_nodes, _markers(stream, len(all_kinds))
    )


def _markers(stream: _Stream, count: int) -> dict[str, Array]:
    """The whole-number arrays that have one value per cell."""
    section = re.search(rb"(?is)CELL_DATA\s+\d+.*?(?=POINT_DATA|$)", stream.data)
    if not section:
        return {}
    whole = rb"((?:unsigned_)?(?:char|short|int|long)|vtk\w+)"
    scalars = rb"SCALARS\s+(\S+)\s+" + whole + rb"[ \t]*1?\s+LOOKUP_TABLE\s+\S+[ \t]*\r?\n"
    fields = rb"(?m)^(\S+) 1 %d " % count + whole + rb"[ \t]*\r?\n"
    arrays = {}
    for match in (*re.finditer(scalars, section[0]), *re.finditer(fields, section[0])):
        stream.position = section.start() + match.end()
        with suppress(KeyError):
            arrays[match[1].decode("latin-1")] = stream.numbers(count, match[2].decode())
    return arrays
