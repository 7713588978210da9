"""Medit's text files, and the FVCA benchmarks' .typ2, which is laid out much like them."""

import re
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import Words, rows_of

# keyword: (corners, order, nodes)
_ELEMENTS = {
    "edges": (2, 1, 2), "edgesp2": (2, 2, 3), "edgesp3": (2, 3, 4), "edgesp4": (2, 4, 5),
    "triangles": (3, 1, 3), "trianglesp2": (3, 2, 6), "trianglesp3": (3, 3, 10),
    "trianglesp4": (3, 4, 15), "quadrilaterals": (4, 1, 4), "quadrangles": (4, 1, 4),
    "quadrilateralsq2": (4, 2, 9),
}  # fmt: skip
_WITHOUT_BEARING = re.compile(
    r"meshversionformatted|corners|ridges|required.*|normal.*|tangent.*|.*ongeometr.*|geometry"
    r"|identifier|subdomainfrom.*|angleofcornerbound|boundingbox"
)
_ELEMENT_LIKE = re.compile(
    r"(tetra|hexa|penta|prism|pyramid|triangle|quadr|polyg|polyh).*|.*ordering"
)


def _sections(data: bytes) -> list[Words]:
    """Each keyword with the numbers after it."""
    text = re.sub(r'"[^"]*"', " ", "\n".join(map(" ".join, rows_of(data))))
    _, *parts = re.split(r"(?<!\S)(?!nan|inf)([A-Za-z]\S*)", text)
    return [
        Words(body.split(), name)
        for name, body in zip(parts[::2], parts[1::2], strict=True)
    ]


def read_medit(data: bytes, _: Path) -> RawMesh:
    sections = _sections(data)
    if sections and sections[0].section == "MFEM":
        raise VemError("it is in MFEM's format, not Medit's; save it as VTK or Gmsh")
    raw, dimension, references = RawMesh(), 0, list[int]()
    items = Items(raw)
    for words in sections:
        keyword = words.section.lower()
        if keyword == "end":
            break
        if keyword == "dimension":
            dimension = words.count()
        elif keyword == "vertices":
            if dimension not in (2, 3):
                raise VemError("it gives no Dimension of 2 or 3 before its Vertices")
            table = words.reals(words.count() * (dimension + 1))
            raw.points = table.reshape(-1, dimension + 1)[:, :-1]
        elif keyword in _ELEMENTS:
            corners, order, width = _ELEMENTS[keyword]
            count = words.count()
            # Gmsh writes some cells of the second order under the keyword of the first.
            for nodes_in_all in {3: (6,), 4: (8, 9)}.get(corners, ()):
                if count and order == 1 and len(words) == count * (nodes_in_all + 1):
                    order, width = 2, nodes_in_all
            rows = words.wholes(count * (width + 1)).reshape(-1, width + 1)
            for label, nodes in enumerate((rows[:, :-1] - 1).tolist(), start=1):
                position = len(references) + label - 1
                if corners == 2:
                    items.add_line(position, nodes[:2])
                else:
                    items.add_surface(position, nodes, label, corners, order)
            references += rows[:, -1].tolist()
        elif _ELEMENT_LIKE.fullmatch(keyword):
            if words and words.count():
                raise refuse_solid(1, words.section)
        elif not _WITHOUT_BEARING.fullmatch(keyword):
            raw.note(f"left out the section {words.section}")
        if words and (keyword == "vertices" or keyword in _ELEMENTS):
            raise VemError(f"{words.section}: it holds more numbers than it promises")
    items.add_array("medit:ref", np.array(references, dtype=np.int64))
    return raw


def read_typ2(data: bytes, _: Path) -> RawMesh:
    sections: dict[str, Words] = {}
    for words in _sections(data):
        sections.setdefault(words.section.lower(), words)
    if not {"vertices", "cells"} <= sections.keys():
        raise VemError("it needs the sections Vertices and cells")
    vertices, cells = sections["vertices"], sections["cells"]
    raw = RawMesh(vertices.reals(2 * vertices.count()).reshape(-1, 2))
    for label in range(1, cells.count() + 1):
        raw.add_cell((cells.wholes(cells.count()) - 1).tolist(), label)
    for words in filter(None, (vertices, cells)):
        raise VemError(f"{words.section}: it holds more numbers than it promises")
    return raw
