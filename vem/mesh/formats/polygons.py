"""OFF and OBJ. meshio refuses polygons in the first, and normals in the second."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.files import decode
from vem.mesh.formats.raw import RawMesh


def _rows(data: bytes) -> list[list[str]]:
    lines = decode(data, fallback="latin-1").replace("\\\n", " ").split("\n")
    return [words for line in lines if (words := line.partition("#")[0].split())]


def read_off(data: bytes, _: Path) -> RawMesh:
    rows = _rows(data)
    header = re.fullmatch(r"(ST)?C?N?(n)?OFF(\d*)", rows[0][0], re.IGNORECASE) if rows else None
    if header:
        rest = [header[3]] * bool(header[3]) + rows[0][1:]
        rows = [rest] * bool(rest) + rows[1:]
        rows = rows[1:] if header[2] and len(rows[0]) == 1 else rows
    elif not rows or not rows[0][0].isdigit():
        raise VemError("it does not start with OFF")
    n_points, n_cells = int(rows[0][0]), int(rows[0][1])
    if len(rows) - 1 != n_points + n_cells:
        raise VemError(
            f"its header promises {n_points} points and {n_cells} cells, but {len(rows) - 1} "
            "lines follow"
        )
    raw = RawMesh(np.array([row[:3] for row in rows[1 : 1 + n_points]], dtype=float))
    cells = [[int(word) for word in row[1 : 1 + int(row[0])]] for row in rows[1 + n_points :]]
    used = [vertex for cell in cells for vertex in cell]
    base = int(bool(used) and min(used) >= 1 and max(used) == n_points)
    for number, (cell, row) in enumerate(zip(cells, rows[1 + n_points :], strict=True)):
        if len(cell) != int(row[0]):
            raise VemError(f"cell {number} promises {row[0]} vertices but lists {len(cell)}")
        raw.add_cell([vertex - base for vertex in cell], number)
    return raw


def read_obj(data: bytes, _: Path) -> RawMesh:
    raw, points = RawMesh(), []
    groups: dict[str, list[str]] = {}
    for keyword, *words in _rows(data):
        if keyword == "v":
            points.append(words[:3])
        elif keyword in ("g", "o", "usemtl"):
            groups[keyword] = words if keyword == "g" else [" ".join(words)]
        elif keyword in ("f", "l"):
            numbers = [int(word.partition("/")[0]) for word in words]
            vertices = [number + len(points) if number < 0 else number - 1 for number in numbers]
            names = [name for names in groups.values() for name in names]
            if keyword == "f":
                cell = raw.add_cell(vertices, len(raw.cells))
            for name in names:
                if keyword == "f":
                    raw.regions[name].append(cell)
                else:
                    raw.boundaries[name] += pairwise(vertices)
    raw.points = np.array(points, dtype=float)
    return raw
