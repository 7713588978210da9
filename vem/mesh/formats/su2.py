"""SU2's native mesh files."""

import re
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import reals, text_of, whole

_CORNERS = {3: 2, 5: 3, 9: 4}
_WITHOUT_BEARING = ("NMARK", "NZONE", "IZONE", "AOA_OFFSET", "AOS_OFFSET", "FFD_")


def _sections(data: bytes) -> list[tuple[str, str, list[list[str]]]]:
    """Each keyword, its value, and the rows that follow it."""
    sections: list[tuple[str, str, list[list[str]]]] = []
    for line in text_of(data).split("\n"):
        keyword, equals, value = line.partition("%")[0].partition("=")
        if equals:
            sections.append((keyword.strip().upper(), value.strip(), []))
        elif keyword.split() and sections:
            sections[-1][2].append(keyword.split())
    return sections


def _counted(keyword: str, value: str, rows: list[list[str]]) -> list[list[str]]:
    count = whole([*value.split(), ""][0], keyword)
    if len(rows) != count:
        raise VemError(f"{keyword} promises {count} rows, but {len(rows)} follow")
    return rows


def _element(row: list[str], label: int, keyword: str) -> list[int]:
    kind, *nodes = (whole(word, keyword) for word in row)
    if kind not in _CORNERS:
        raise refuse_solid(label, f"SU2 type {kind}")
    if len(nodes) < _CORNERS[kind]:
        raise VemError(f"{keyword}: row {label} has too few nodes for the type {kind}")
    return nodes[: _CORNERS[kind]]


def read_su2(data: bytes, _: Path) -> RawMesh:
    raw, sections = RawMesh(), _sections(data)
    keywords = [keyword for keyword, _, _ in sections]
    if "NDIME" not in keywords:
        raise VemError("it has no NDIME, so it is no SU2 file")
    dimension, first, marker, number = 2, 0, "", 0
    points, start = [np.empty((0, 3))], 0
    for keyword, value, rows in sections:
        if keyword == "NDIME":
            # Each zone begins so, and numbers its own points.
            dimension, first, start = (
                whole(value, keyword),
                sum(map(len, points)),
                len(raw.cells),
            )
        elif keyword == "NPOIN":
            if any(len(row) < dimension for row in _counted(keyword, value, rows)):
                raise VemError(f"NPOIN: a point has fewer than {dimension} coordinates")
            words = [word for row in rows for word in [*row[:dimension], "0", "0"][:3]]
            points.append(reals(words, keyword).reshape(-1, 3))
        elif keyword == "NELEM":
            for label, row in enumerate(_counted(keyword, value, rows)):
                raw.add_cell(
                    [first + node for node in _element(row, label, keyword)], label
                )
            if keywords.count("NDIME") > 1:
                raw.regions[f"zone_{len(raw.regions) + 1}"] += range(
                    start, len(raw.cells)
                )
        elif keyword == "MARKER_TAG":
            marker = value.strip("\"'")
            number = int(marker) if re.fullmatch(r"\d{1,9}", marker) else number + 1
            raw.aliases[f"su2:tag_{number}"] = marker
        elif keyword == "MARKER_ELEMS":
            for label, row in enumerate(_counted(keyword, value, rows)):
                raw.boundaries[marker].append(
                    [first + n for n in _element(row, label, keyword)][:2]
                )
        elif not keyword.startswith(_WITHOUT_BEARING):
            raw.note(f"left out the section {keyword}")
    raw.points = np.vstack(points)
    return raw
