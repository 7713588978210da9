"""VTU and VTP. meshio refuses offsets stored as floats, and skips the cells it does not know."""

import base64
import lzma
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats import vtk_cells
from vem.mesh.formats.markup import as_utf8, parsed_xml
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import reals

_SECTIONS = {"Cells": None, "Verts": vtk_cells.VERTEX, "Lines": vtk_cells.POLY_LINE,
             "Polys": vtk_cells.POLYGON, "Strips": vtk_cells.STRIP}  # fmt: skip
_DECOMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}


def _from_base64(text: bytes) -> bytes:
    """An array's header and its data may be encoded apart, so padding can stand in the middle."""
    return b"".join(
        base64.b64decode(run) for run in re.findall(rb"[^=]+=*", b"".join(text.split()))
    )


class _Document:
    def __init__(self, data: bytes) -> None:
        head, _, tail = as_utf8(data).partition(b"<AppendedData")
        self.root = parsed_xml(head + b"</VTKFile>" * bool(tail))
        opening, _, body = tail.partition(b">")
        self._appended = body.partition(b"_")[2].rpartition(b"</AppendedData>")[0]
        self._is_raw = b"raw" in opening
        self._offsets = sorted(
            int(array.get("offset", 0)) for array in self.root.iter()
        )
        self._is_big_endian = self.root.get("byte_order") == "BigEndian"

    def _type(self, name: str) -> np.dtype[np.generic]:
        return np.dtype(name.lower()).newbyteorder(">" if self._is_big_endian else "<")

    def array(self, element: ElementTree.Element) -> Array:
        kind, text = (
            self._type(element.attrib["type"]),
            "".join([element.text or "", *(child.tail or "" for child in element)]),
        )
        if element.get("format", "ascii") == "ascii":
            values = reals(text.split(), f"the array {element.get('Name', '')}")
        elif element.get("format") == "binary":
            values = np.frombuffer(self._unpacked(_from_base64(text.encode())), kind)
        else:
            start = int(element.attrib["offset"])
            stored = self._appended[
                start : next(
                    (offset for offset in self._offsets if offset > start), None
                )
            ]
            values = np.frombuffer(
                self._unpacked(stored if self._is_raw else _from_base64(stored)), kind
            )
        width = int(element.get("NumberOfComponents") or 1)
        return values.reshape(-1, width) if width > 1 else values

    def _unpacked(self, stored: bytes) -> bytes:
        word, compressor = (
            self._type(self.root.get("header_type", "UInt32")),
            self.root.get("compressor"),
        )
        first = int(np.frombuffer(stored, word, 1)[0])
        if not compressor:
            return stored[word.itemsize : word.itemsize + first]
        if compressor not in _DECOMPRESSORS:
            raise VemError(
                f"it is compressed by {compressor}; save it with zlib, LZMA or no compression"
            )
        sizes = np.frombuffer(stored, word, 3 + first)[3:].astype(np.int64)
        ends = word.itemsize * (3 + first) + np.cumsum(sizes)
        return b"".join(
            _DECOMPRESSORS[compressor](stored[end - size : end])
            for size, end in zip(sizes, ends, strict=True)
        )


def read_vtk_xml(data: bytes, _: Path) -> RawMesh:
    document = _Document(data)
    points: list[Array] = []
    kinds, sizes, nodes = ([np.empty(0, dtype=np.int64)] for _ in range(3))
    arrays: dict[str, dict[str, list[Array]]] = {"CellData": {}, "PointData": {}}
    unread = []
    for piece in document.root.iter("Piece"):
        coordinates = piece.find("Points/DataArray")
        if coordinates is None:
            continue
        for section, kind in _SECTIONS.items():
            found = {
                array.get("Name"): array
                for array in piece.findall(f"{section}/DataArray")
            }
            if found and piece.get(f"NumberOf{section}") != "0":
                ends = document.array(found["offsets"]).astype(np.int64)
                sizes.append(np.diff(ends, prepend=0))
                nodes.append(
                    document.array(found["connectivity"]).astype(np.int64)
                    + sum(map(len, points))
                )
                kinds.append(
                    np.full(len(ends), kind)
                    if kind
                    else document.array(found["types"]).astype(np.int64)
                )
        points.append(
            document.array(coordinates)
            .astype(float)
            .reshape(int(piece.attrib["NumberOfPoints"]), -1)
        )
        for place, found_arrays in arrays.items():
            for array in piece.findall(f"{place}/*[@Name]"):
                name, number = array.attrib["Name"], array.get("type", "")
                is_whole = number.startswith(("Int", "UInt"))
                if not is_whole and not number.startswith("Float"):
                    unread.append(name)
                elif place == "CellData" or is_whole or name == vtk_cells.WEIGHTS_ARRAY:
                    found_arrays.setdefault(name, []).append(document.array(array))
    if not points:
        raise VemError(
            "the mesh is empty: the file holds no unstructured grid or polygons"
        )
    on_cells, on_points = (
        {name: np.concatenate(parts) for name, parts in found.items()}
        for found in arrays.values()
    )
    cells = (
        np.concatenate(kinds),
        np.cumsum(np.concatenate(sizes)),
        np.concatenate(nodes),
    )
    return vtk_cells.from_vtk(np.vstack(points), *cells, on_cells, on_points, unread)
