"""VTK's kinds of cell, which its XML and legacy files share, and the arrays that vem writes."""

import hashlib
from collections.abc import Iterable, Mapping
from math import isqrt
from urllib.parse import unquote

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.limits import MAX_CURVE_DEGREE
from vem.mesh import bezier
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh, refuse_solid

MESH_FORMAT = 1
FORMAT_ARRAY, ORDER_ARRAY, SOURCE_PREFIX = "vem:format", "vem:cell", "vem:source:"
LAYOUT_PREFIX, ALIAS_PREFIX, DATA_PREFIX = "vem:layout:", "vem:alias:", "data:"
REGION_PREFIX, BOUNDARY_PREFIX = "region:", "boundary:"
NODE_SET_PREFIX, AREA_SET_PREFIX, SHELLS_PREFIX = (
    "vem:nodes:",
    "vem:area:",
    "vem:shells:",
)
WEIGHTS_ARRAY, _DEGREES_ARRAY, _GHOST_ARRAY = (
    "RationalWeights",
    "HigherOrderDegrees",
    "vtkGhostType",
)
# Bookkeeping that VTK's filters and other writers add.
_NO_MARKERS = ("vtk", "Global", "gmsh:dim_tags")
_DUPLICATE_OR_HIDDEN = 1 | 32

VERTEX, POLY_LINE, STRIP, POLYGON, QUAD = 2, 4, 6, 7, 9
_POINTS, _LINES, _CURVES = (1, 2), (3, 4), (21, 35, 68, 75)
_PIXEL, _QUADRATIC_LINEAR_QUAD, _QUADRATIC_POLYGON = 8, 30, 36
_TRIANGLES, _QUADS, _BEZIER = (69, 76), (70, 77), (75, 76, 77)
_CORNERS_AND_ORDER = {
    5: (3, 1),
    7: (0, 1),
    9: (4, 1),
    22: (3, 2),
    34: (3, 2),
    23: (4, 2),
    28: (4, 2),
}


def layout_digest(nodes: Array) -> str:
    """Of all cells' nodes, end to end. It shows whether another program has changed our file."""
    return hashlib.sha256(nodes.astype("<i8").tobytes()).hexdigest()[:12]


def from_vtk(
    points: Array,
    kinds: Array,
    ends: Array,
    nodes: Array,
    on_cells: Mapping[str, Array],
    on_points: Mapping[str, Array],
    unread: Iterable[str],
) -> RawMesh:
    """`ends[i]` is where the nodes of cell i end in `nodes`.

    Of the arrays on points, only those of whole numbers and the Bézier weights are wanted.
    """
    if len(kinds) != len(ends) or (len(ends) and ends[-1] != len(nodes)):
        raise VemError("its lists of cells, offsets and types do not match")
    raw, flat, starts = RawMesh(points), nodes.tolist(), [0, *ends.tolist()]
    arrays = {
        name: values for name, values in on_cells.items() if len(values) == len(kinds)
    }
    for name in (*unread, *(on_cells.keys() - arrays.keys())):
        raw.note(
            f"left out the array {name!r}, which does not hold a number for each cell"
        )
    for name, values in on_points.items():
        marks_some = 1 < len(np.unique(values)) < len(values)
        if marks_some and name != WEIGHTS_ARRAY and not name.startswith(_NO_MARKERS):
            raw.note(
                f"left out the point array {name!r}; groups come from arrays on cells"
            )
    positions = np.arange(len(kinds))
    if _is_ours_unchanged(arrays, nodes):
        positions = np.argsort(arrays[ORDER_ARRAY], kind="stable")
        raw.rounding, raw.is_conforming = 0, True
    if _GHOST_ARRAY in arrays:
        positions = positions[
            arrays[_GHOST_ARRAY].astype(int)[positions] & _DUPLICATE_OR_HIDDEN == 0
        ]
    cells = _Cells(raw, on_points.get(WEIGHTS_ARRAY), arrays.get(_DEGREES_ARRAY))
    for position in positions.tolist():
        cells.add(
            position,
            int(kinds[position]),
            flat[starts[position] : starts[position + 1]],
        )
    raw.points = np.vstack([points, *cells.new_points])
    for name, values in arrays.items():
        if name.startswith((NODE_SET_PREFIX, AREA_SET_PREFIX)):
            lone = [flat[starts[position]] for position in np.flatnonzero(values > 0)]
            own = unquote(name.split(":", 2)[2])
            raw.settled_sets[own] = lone, name.startswith(AREA_SET_PREFIX)
        else:
            _take_array(cells.items, name, values)
    return raw


def _is_ours_unchanged(arrays: Mapping[str, Array], nodes: Array) -> bool:
    if (
        FORMAT_ARRAY in arrays
        and (version := arrays[FORMAT_ARRAY].max(initial=0)) > MESH_FORMAT
    ):
        raise VemError(
            f"it has mesh format {version:.0f}, and this vem reads up to {MESH_FORMAT}; upgrade vem"
        )
    if FORMAT_ARRAY not in arrays or ORDER_ARRAY not in arrays:
        return False
    layouts = [name for name in arrays if name.startswith(LAYOUT_PREFIX)]
    order = arrays[ORDER_ARRAY]
    return np.array_equal(np.sort(order), np.arange(len(order))) and all(
        name == LAYOUT_PREFIX + layout_digest(nodes) for name in layouts
    )


def _take_array(items: Items, name: str, values: Array) -> None:
    raw, own = items.raw, unquote(name.partition(":")[2])
    if name.startswith((REGION_PREFIX, BOUNDARY_PREFIX)) and values.ndim == 1:
        # Where a filter has joined files, the cells of the other have NaN.
        members = np.flatnonzero(values > 0).tolist()
        kind = items.cells if name.startswith(REGION_PREFIX) else items.lines
        items.add_group(own, (position for position in members if position in kind))
        if not any(position in kind for position in members) and not raw.is_conforming:
            raw.note(f"the group {own!r} has lost its members")
    elif name.startswith(DATA_PREFIX) and values.ndim == 1:
        items.add_values(own, values)
    elif name.startswith(SOURCE_PREFIX):
        raw.source = name.removeprefix(SOURCE_PREFIX)
    elif name.startswith(SHELLS_PREFIX):
        way, _, count = name.removeprefix(SHELLS_PREFIX).partition("=")
        raw.shell_counts[way] = int(count)
    elif name.startswith(ALIAS_PREFIX):
        alias, _, listed = name.removeprefix(ALIAS_PREFIX).partition("=")
        raw.aliases[unquote(alias)] = unquote(listed)
    elif not name.startswith(("vem:", *_NO_MARKERS)):
        items.add_array(name, values)


class _Cells:
    def __init__(
        self, raw: RawMesh, weights: Array | None, degrees: Array | None
    ) -> None:
        self.items, self._raw, self._weights, self._degrees = (
            Items(raw),
            raw,
            weights,
            degrees,
        )
        self.new_points: list[Array] = []

    def add(self, position: int, kind: int, nodes: list[int]) -> None:
        items = self.items
        if kind in _POINTS:
            items.points.add(position)
        elif kind in _LINES:
            items.add_line(position, nodes)
        elif kind in _CURVES:
            items.add_line(position, nodes[:2])
            self._add_curve(kind, nodes[0], nodes[1], nodes[2:])
        elif kind == STRIP:
            for corners in zip(nodes, nodes[1:], nodes[2:], strict=False):
                if len(set(corners)) == 3:
                    items.add_surface(position, corners, position)
        elif kind == _PIXEL:
            items.add_surface(position, [nodes[i] for i in (0, 1, 3, 2)], position)
        elif kind == _QUADRATIC_POLYGON:
            items.add_surface(position, nodes, position, len(nodes) // 2, 2)
        elif kind == _QUADRATIC_LINEAR_QUAD:
            items.add_surface(position, [*nodes[:5], -1, nodes[5], -1], position, 4, 2)
        elif kind in _TRIANGLES or kind in _QUADS:
            self._add_of_any_degree(position, kind, nodes)
        elif kind in _CORNERS_AND_ORDER:
            items.add_surface(position, nodes, position, *_CORNERS_AND_ORDER[kind])
        elif kind:
            raise refuse_solid(position, f"VTK type {kind}")

    def _add_of_any_degree(self, position: int, kind: int, nodes: list[int]) -> None:
        if kind in _TRIANGLES:
            edges, degrees = (
                [(0, 1), (1, 2), (2, 0)],
                [(isqrt(8 * len(nodes) + 1) - 3) // 2] * 3,
            )
        else:
            # The last two edges run along the axes, not round the cell.
            edges, degrees = (
                [(0, 1), (1, 2), (3, 2), (0, 3)],
                [isqrt(len(nodes)) - 1] * 4,
            )
            if self._degrees is not None and self._degrees[position, :2].all():
                degrees = self._degrees[position, :2].astype(int).tolist() * 2
            if (degrees[0] + 1) * (degrees[1] + 1) != len(nodes):
                raise VemError(
                    f"cell {position} has two degrees, but no {_DEGREES_ARRAY} for them"
                )
        at = len(edges)
        self.items.add_surface(position, nodes[:at], position)
        for (tail, head), degree in zip(edges, degrees, strict=True):
            self._add_curve(
                kind, nodes[tail], nodes[head], nodes[at : (at := at + degree - 1)]
            )

    def _add_curve(self, kind: int, tail: int, head: int, inner: list[int]) -> None:
        """A Bézier cell lists control points, so points on its edge are made from those."""
        if kind in _BEZIER and inner:
            chain, degree = [tail, *inner, head], len(inner) + 1
            weights = (
                np.ones(len(chain)) if self._weights is None else self._weights[chain]
            )
            is_rational = bool(np.ptp(weights))
            if is_rational:
                self._raw.note(
                    f"replaced rational edges by curves of degree {MAX_CURVE_DEGREE}"
                )
            t = np.linspace(0, 1, (MAX_CURVE_DEGREE if is_rational else degree) + 1)[
                1:-1
            ]
            shares = bezier.bernstein(degree, t) * weights
            first = len(self._raw.points) + len(self.new_points)
            self.new_points += list(
                shares @ self._raw.points[chain] / shares.sum(axis=1)[:, None]
            )
            inner = list(range(first, first + len(t)))
        self._raw.add_curve(tail, head, inner)
