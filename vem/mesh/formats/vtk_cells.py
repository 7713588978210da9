"""VTK's kinds of cell, which its XML and legacy files share, and the arrays that vem writes."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import isqrt
from urllib.parse import unquote

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.raw import RawMesh, refuse_solid

MESH_FORMAT = 1
FORMAT_ARRAY, ORDER_ARRAY, SOURCE_PREFIX = "vem:format", "vem:cell", "vem:source:"
REGION_PREFIX, BOUNDARY_PREFIX = "region:", "boundary:"

VERTEX, POLY_LINE, STRIP, POLYGON = 2, 4, 6, 7
_POINTS, _LINES, _CURVES = (0, 1, 2), (3, 4), (21, 35, 68)
_PIXEL, _LAGRANGE_TRIANGLE, _LAGRANGE_QUAD, _QUADRATIC_POLYGON = 8, 69, 70, 36
_CORNERS_AND_ORDER = {
    5: (3, 1),
    7: (0, 1),
    9: (4, 1),
    22: (3, 2),
    34: (3, 2),
    23: (4, 2),
    28: (4, 2),
}


def from_vtk(
    points: Array, kinds: Array, ends: Array, nodes: Array, arrays: Mapping[str, Array]
) -> RawMesh:
    """`ends[i]` is where the nodes of cell i end in `nodes`. `arrays` have one value per cell."""
    if len(kinds) != len(ends) or (len(ends) and ends[-1] != len(nodes)):
        raise VemError("its lists of cells, offsets and types do not match")
    raw, flat = RawMesh(points), nodes.tolist()
    arrays = {name: values for name, values in arrays.items() if len(values) == len(kinds)}
    is_ours = FORMAT_ARRAY in arrays and ORDER_ARRAY in arrays
    if FORMAT_ARRAY in arrays and (version := arrays[FORMAT_ARRAY].max(initial=0)) > MESH_FORMAT:
        raise VemError(
            f"it has mesh format {version}, and this vem reads up to {MESH_FORMAT}; upgrade vem"
        )
    starts = [0, *ends.tolist()]
    cells: dict[int, list[int]] = {}
    lines: dict[int, Sequence[int]] = {}
    for position in (
        np.argsort(arrays[ORDER_ARRAY], kind="stable").tolist() if is_ours else range(len(kinds))
    ):
        kind, cell = int(kinds[position]), flat[starts[position] : starts[position + 1]]
        if kind in _CURVES:
            raw.add_curve(cell[0], cell[1], cell[2:])
        if kind in _CURVES or (kind in _LINES and len(cell) == 2):
            lines[position] = cell[:2]
        elif kind not in _POINTS + _LINES:
            cells[position] = _add_surface(raw, kind, cell, position)
    for name, values in arrays.items():
        if name.startswith(REGION_PREFIX):
            raw.regions[unquote(name.removeprefix(REGION_PREFIX))] = [
                n for at in cells if values[at] for n in cells[at]
            ]
        elif name.startswith(BOUNDARY_PREFIX):
            raw.boundaries[unquote(name.removeprefix(BOUNDARY_PREFIX))] = [
                lines[at] for at in lines if values[at]
            ]
        elif name.startswith(SOURCE_PREFIX):
            raw.source = name.removeprefix(SOURCE_PREFIX)
        elif not name.startswith("vem:"):
            raw.add_markers(name, values, cells, lines)
    if is_ours:
        raw.rounding, raw.is_conforming = 0, True
    return raw


def _add_surface(raw: RawMesh, kind: int, nodes: list[int], label: int) -> list[int]:
    if kind == STRIP:
        return [
            raw.add_cell([a, b, c], label)
            for (a, b), c in zip(pairwise(nodes), nodes[2:], strict=False)
        ]
    if kind == _PIXEL:
        return [raw.add_cell([nodes[i] for i in (0, 1, 3, 2)], label)]
    if kind == _QUADRATIC_POLYGON:
        return [raw.add_cell(nodes, label, len(nodes) // 2, 2)]
    if kind == _LAGRANGE_TRIANGLE:
        return [raw.add_cell(nodes, label, 3, (isqrt(8 * len(nodes) + 1) - 3) // 2)]
    if kind == _LAGRANGE_QUAD and isqrt(len(nodes)) ** 2 == len(nodes):
        # Its last two edges run along the axes, not round the cell.
        inner = isqrt(len(nodes)) - 2
        third, fourth = (nodes[4 + i * inner : 4 + (i + 1) * inner][::-1] for i in (2, 3))
        return [raw.add_cell(nodes[: 4 + 2 * inner] + third + fourth, label, 4, inner + 1)]
    if kind not in _CORNERS_AND_ORDER:
        raise refuse_solid(label, f"VTK type {kind}")
    return [raw.add_cell(nodes, label, *_CORNERS_AND_ORDER[kind])]
