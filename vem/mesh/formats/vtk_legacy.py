"""Legacy VTK. meshio refuses POLYDATA, and skips the cells that it does not know."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.files import marked_encoding
from vem.limits import MAX_GENERATED_CELLS
from vem.mesh.formats import vtk_cells
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import reals, text_of, whole

_SECTIONS = {"CELLS": None, "VERTICES": vtk_cells.VERTEX, "LINES": vtk_cells.POLY_LINE,
             "POLYGONS": vtk_cells.POLYGON, "TRIANGLE_STRIPS": vtk_cells.STRIP}  # fmt: skip
_TYPES = {
    "float": "f4", "double": "f8", "char": "i1", "signed_char": "i1", "unsigned_char": "u1",
    "short": "i2", "unsigned_short": "u2", "int": "i4", "unsigned_int": "u4", "long": "i8",
    "unsigned_long": "u8", "vtkidtype": "i4",
    **{f"vtktype{name}{8 * size}": f"{name[0]}{size}" for name in ("int", "uint", "float")
       for size in (1, 2, 4, 8)},
}  # fmt: skip
# The numbers for each item, of the attributes that do not state it.
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6, "GLOBAL_IDS": 1,
           "PEDIGREE_IDS": 1, "EDGE_FLAGS": 1}  # fmt: skip
_LINE = re.compile(rb"\s*([^\r\n]*)(?:\r\n?|\n|$)")
_BLANK_LINE = re.compile(rb"\n[ \t\r]*\n")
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
        return (
            self.data[self.position : self.position + 40]
            .lstrip()
            .upper()
            .startswith(keyword)
        )

    def numbers(self, count: int, kind: str) -> Array:
        if self.is_binary:
            if kind.lower() not in _TYPES:
                raise VemError(
                    f"it has a binary array of the type {kind}; save it as VTU"
                )
            code = np.dtype(">" + _TYPES[kind.lower()])
            available = min(count, (len(self.data) - self.position) // code.itemsize)
            values = np.frombuffer(self.data, code, available, self.position)
            self.position += values.nbytes
            return values.astype(float)
        run = _NUMBERS.match(self.data, self.position)
        assert run is not None
        self.position = run.end()
        return reals(run[0].decode("latin-1").split(), "a section")

    def skip_strings(self, count: int) -> None:
        for _ in range(count):
            if self.is_binary:
                # The first two bits tell how many bytes hold the length.
                size = 8 >> (self.data[self.position] >> 6)
                length = int.from_bytes(self.data[self.position : self.position + size])
                self.position += size + length % 2 ** (8 * size - 2)
            else:
                self.position = self.data.index(b"\n", self.position) + 1

    def skip_metadata(self) -> None:
        """It ends at a blank line."""
        while self.continues_with(b"METADATA"):
            self.words()
            end = _BLANK_LINE.search(self.data, self.position - 1)
            self.position = end.end() if end else len(self.data)

    def exactly(self, count: int, kind: str) -> Array:
        values = self.numbers(count, kind)
        if len(values) != count:
            raise VemError(
                f"a section promises {count} numbers but holds {len(values)}"
            )
        self.skip_metadata()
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
        self.skip_metadata()
        return flat[heads], np.delete(flat, heads)


class _File:
    def __init__(self, stream: _Stream) -> None:
        self._stream = stream
        self.points, self.kinds = np.empty((0, 3)), np.empty(0)
        self.sections: dict[str, tuple[Array, Array]] = {}
        self.grid: dict[str, Array] = {}
        self.arrays: dict[str, dict[str, Array]] = {
            "CELL_DATA": {},
            "POINT_DATA": {},
            "": {},
        }
        self.unread: list[str] = []
        self.faults: list[str] = []
        self._place, self._count = "", 0

    @property
    def has_reached_arrays(self) -> bool:
        return bool(self._place)

    def take(self, keyword: str, words: list[str]) -> None:
        stream = self._stream
        if keyword == "POINTS":
            self.points = stream.exactly(
                3 * whole(words[0], keyword), words[1]
            ).reshape(-1, 3)
        elif keyword in _SECTIONS:
            self.sections[keyword] = stream.cells(
                *(whole(word, keyword) for word in words[:2])
            )
        elif keyword == "CELL_TYPES":
            self.kinds = stream.exactly(whole(words[0], keyword), "int")
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            self.grid[keyword.replace("ASPECT_RATIO", "SPACING")] = reals(
                words, keyword
            )
        elif keyword.endswith("_COORDINATES") and not self._place:
            self.grid[keyword[0]] = stream.exactly(whole(words[0], keyword), words[1])
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            self._place, self._count = keyword, whole(words[0], keyword)
        elif keyword == "FIELD":
            for _ in range(whole(words[1], keyword)):
                name, *layout = stream.words()
                if layout:
                    self._array(
                        name, layout[2], *(whole(word, keyword) for word in layout[:2])
                    )
        else:
            self._attribute(keyword, words)

    def _attribute(self, keyword: str, words: list[str]) -> None:
        stream, colour = (
            self._stream,
            "unsigned_char" if self._stream.is_binary else "float",
        )
        if keyword == "SCALARS":
            if stream.continues_with(b"LOOKUP_TABLE"):
                stream.words()
            self._array(
                words[0], words[1], whole([*words, "1"][2], keyword), self._count
            )
        elif keyword in _WIDTHS:
            name = ("vtk" if keyword != "VECTORS" else "") + words[0]
            self._array(name, words[1], _WIDTHS[keyword], self._count)
        elif keyword == "TEXTURE_COORDINATES":
            stream.exactly(self._count * whole(words[1], keyword), words[2])
        elif keyword == "COLOR_SCALARS":
            # VTK writes its active scalars so if they are bytes, and as text divides them by 255.
            width = whole(words[1], keyword)
            values = stream.exactly(self._count * width, colour)
            if width == 1 and self._place == "CELL_DATA":
                scale = 1 if stream.is_binary else 255
                self.arrays[self._place][unquote(words[0])] = np.round(values * scale)
        elif keyword == "LOOKUP_TABLE":
            stream.exactly(4 * whole(words[1], keyword), colour)
        else:
            raise VemError(f"it has the section {keyword[:40]!r}, which cannot be read")

    def _array(self, name: str, kind: str, width: int, count: int) -> None:
        name = unquote(name)
        if kind.lower() in ("string", "utf8_string"):
            self._stream.skip_strings(width * count)
            self._stream.skip_metadata()
            if self._place:
                self.unread.append(name)
            return
        values = self._stream.exactly(width * count, kind)
        is_whole = not _TYPES.get(kind.lower(), "i").startswith("f")
        if self._place == "CELL_DATA" or is_whole or name == vtk_cells.WEIGHTS_ARRAY:
            self.arrays[self._place][name] = (
                values.reshape(count, width) if width > 1 else values
            )

    def lay_out_grid(self) -> None:
        """A structured grid, as the points and cells of an unstructured one."""
        shape = self.grid["DIMENSIONS"].astype(int)
        if (
            (shape > 1).sum() != 2
            or shape.min() < 1
            or shape.prod() > 2 * MAX_GENERATED_CELLS
        ):
            raise VemError(
                f"its grid has {shape.tolist()} points, so it is no surface or too large"
            )
        if not len(self.points):
            origin, spacing = (
                self.grid.get("ORIGIN", [0] * 3),
                self.grid.get("SPACING", [1] * 3),
            )
            axes = [
                self.grid.get(name, origin[i] + spacing[i] * np.arange(shape[i]))
                for i, name in enumerate("XYZ")
            ]
            self.points = np.stack(
                np.meshgrid(*axes[::-1], indexing="ij")[::-1], -1
            ).reshape(-1, 3)
        across, up = shape[shape > 1]
        corners = (np.arange(across - 1) + across * np.arange(up - 1)[:, None]).reshape(
            -1, 1
        )
        nodes = corners + np.array([0, 1, across + 1, across])
        self.sections["CELLS"] = np.full(len(nodes), 4), nodes.ravel()
        self.kinds = np.full(len(nodes), vtk_cells.QUAD)


def read_vtk_legacy(data: bytes, _: Path) -> RawMesh:
    if marked_encoding(data) or not re.search(rb"(?i)\bBINARY\s+DATASET", data[:4096]):
        data = text_of(data).encode()
    header = re.search(rb"(?i)\b(ASCII|BINARY)\s+DATASET\s+(\w+)", data[:4096])
    if not header:
        raise VemError("it has no DATASET line, so it is no legacy VTK file")
    stream = _Stream(data, header.end(), header[1].upper() == b"BINARY")
    file = _File(stream)
    while words := stream.words():
        try:
            file.take(words[0].upper(), words[1:])
        except VemError as error:
            if not file.has_reached_arrays:
                raise
            file.faults.append(
                f"left out the arrays from {' '.join(words)[:60]!r} on: {error}"
            )
            break
    if "DIMENSIONS" in file.grid:
        file.lay_out_grid()
    present = [keyword for keyword in _SECTIONS if keyword in file.sections]
    kinds = [
        file.kinds
        if key == "CELLS"
        else np.full(len(file.sections[key][0]), _SECTIONS[key])
        for key in present
    ]
    sizes, nodes = ([file.sections[keyword][i] for keyword in present] for i in (0, 1))
    all_kinds, all_sizes, all_nodes = (
        np.concatenate([np.empty(0), *parts]).astype(np.int64)
        for parts in (kinds, sizes, nodes)
    )
    arrays = file.arrays["CELL_DATA"], file.arrays["POINT_DATA"], file.unread
    raw = vtk_cells.from_vtk(
        file.points, all_kinds, np.cumsum(all_sizes), all_nodes, *arrays
    )
    for fault in file.faults:
        raw.note(fault)
    return raw
