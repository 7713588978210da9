"""OFF and OBJ. meshio refuses polygons in the first, and normals in the second."""

import re
from itertools import pairwise
from pathlib import Path

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import reals, rows_of, whole


def _points(rows: list[list[str]]) -> Array:
    widths = {min(len(row), 3) for row in rows}
    if len(widths) > 1 or widths == {0} or widths == {1}:
        raise VemError("one of its points lacks a coordinate")
    words = [word for row in rows for word in row[:3]]
    return reals(words, "a point").reshape(-1, max(widths, default=3))


def read_off(data: bytes, _: Path) -> RawMesh:
    rows = rows_of(data)
    header = (
        re.fullmatch(r"(ST)?C?N?(n)?OFF(\d*)", rows[0][0], re.IGNORECASE)
        if rows
        else None
    )
    if header:
        rest = rows[0][1:]
        if header[3]:
            rest = [header[3], *rest]
        rows = [rest, *rows[1:]] if rest else rows[1:]
        rows = rows[1:] if header[2] and len(rows[0]) == 1 else rows
    elif not rows or not rows[0][0].isdigit():
        raise VemError("it does not start with OFF")
    if rows and rows[0][0].upper() == "BINARY":
        raise VemError("it is a binary OFF file; save it as text")
    if not rows or len(rows[0]) < 2:
        raise VemError("it lacks the counts of its points and cells")
    n_points, n_cells = (whole(word, "its header") for word in rows[0][:2])
    if len(rows) - 1 != n_points + n_cells:
        raise VemError(
            f"its header promises {n_points} points and {n_cells} cells, but {len(rows) - 1} "
            "lines follow"
        )
    raw = RawMesh(_points(rows[1 : 1 + n_points]))
    cells = [
        [whole(word, "a cell") for word in row[1 : 1 + whole(row[0], "a cell")]]
        for row in rows[1 + n_points :]
    ]
    used = [vertex for cell in cells for vertex in cell]
    base = int(bool(used) and min(used) >= 1 and max(used) == n_points)
    for number, (cell, row) in enumerate(zip(cells, rows[1 + n_points :], strict=True)):
        if len(cell) != int(row[0]):
            raise VemError(
                f"cell {number} promises {row[0]} vertices but lists {len(cell)}"
            )
        raw.add_cell([vertex - base for vertex in cell], number)
    return raw


def read_obj(data: bytes, _: Path) -> RawMesh:
    raw, points = RawMesh(), []
    groups: dict[str, list[str]] = {}
    for keyword, *words in rows_of(data):
        if keyword == "v":
            points.append(words[:3])
        elif keyword in ("g", "o", "usemtl"):
            groups[keyword] = words if keyword == "g" else [" ".join(words)]
        elif keyword in ("f", "l"):
            numbers = [
                whole(word.partition("/")[0], "a face or line") for word in words
            ]
            vertices = [
                number + len(points) if number < 0 else number - 1 for number in numbers
            ]
            names = [name for names in groups.values() for name in names]
            if keyword == "f":
                cell = raw.add_cell(vertices, len(raw.cells))
            for name in names:
                if keyword == "f":
                    raw.regions[name].append(cell)
                else:
                    raw.boundaries[name] += pairwise(vertices)
        elif keyword in ("surf", "curv", "call"):
            raw.note(f"left out the {keyword!r} statements")
    raw.points = _points(points)
    return raw
