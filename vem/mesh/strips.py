"""Cutting strips off the cells along a boundary, where a solution changes fast across it."""

import cmath
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.draft import Draft, Edge
from vem.mesh.outline import area_of


@dataclass(frozen=True)
class _Settings:
    # The most of an edge that a strip takes where it crosses it. The other end may be cut too.
    most_of_an_edge: float = 0.45
    # A strip ends on a vertex that is within this factor of its width.
    snap: float = 1.4
    # In radians. An edge that leaves the boundary at a wider angle is no end for a strip.
    widest_end: float = 2.4
    # At a sharper angle than has this sine, a strip narrows toward its end.
    least_sine: float = 0.3
    # The inner edge need only be near to parallel, and a low degree is quicker to integrate over.
    inner_degree: int = 3
    samples_per_curve: int = 32
    # In radians. At a sharper corner, the inner edge may cross the next between the samples.
    least_corner: float = 0.1
    # Of the strip's width: how near its inner edge may come to the far edges of the cell.
    clearance: float = 0.15
    # Of its chord: the least by which each control point of an inner edge gets further along it.
    least_step: float = 0.1


SETTINGS = _Settings()


class _Line(NamedTuple):
    """An edge of a cell's part. points: along it, with both ends. is_new: if the cut makes it."""

    points: list[complex]
    is_new: bool


class _Corner(NamedTuple):
    """What stands for a vertex in the cell that is left.

    ends: for the strips along the edge before it, and along the one after it.
    """

    path: list[int]
    ends: tuple[int, int]


def cut_strips(draft: Draft, widths: Mapping[Edge, float]) -> list[int]:
    """Along each of these edges, on the side of the cell in which it runs anticlockwise.

    A cell that has no room for them stays whole. Returns the new cells.
    """
    cutter = _Cutter(draft, widths)
    cutter.divide_spokes()
    return [new for cell in cutter.cells for new in cutter.cut(cell)]


class _Cutter:
    """A spoke is any other edge at a vertex of those that get a strip."""

    def __init__(self, draft: Draft, widths: Mapping[Edge, float]) -> None:
        self._draft = draft
        self._widths = widths
        self._along: dict[int, list[Edge]] = defaultdict(list)
        for edge in widths:
            for vertex in edge:
                self._along[vertex].append(edge)
        vertices = self._along.keys()
        self.cells = [
            cell
            for cell, loop in enumerate(draft.loops)
            if not vertices.isdisjoint(loop)
        ]
        self._on_spokes: dict[int, set[int]] = defaultdict(set)

    def _width_at(self, vertex: int) -> float:
        return min(self._widths[edge] for edge in self._along[vertex])

    def _direction(self, start: int, end: int) -> complex:
        """In which an edge leaves its start."""
        draft = self._draft
        curve = draft.curve(start, end)
        if curve is None:
            tangent = draft.points[end] - draft.points[start]
        else:
            tangent = complex(*bezier.tangents_at(curve, np.array([1e-6]))[0])
        return tangent / abs(tangent)

    def _opening(self, before: int, vertex: int, after: int) -> float:
        """The cell's angle at the vertex."""
        ratio = self._direction(vertex, before) / self._direction(vertex, after)
        return cmath.phase(ratio) % (2 * math.pi)

    def divide_spokes(self) -> None:
        draft = self._draft
        lengths: dict[Edge, float] = {}
        for cell in self.cells:
            loop = draft.loops[cell]
            for a, b in pairwise([*loop, loop[0]]):
                if (a, b) in self._widths:
                    continue
                for vertex, other in ((a, b), (b, a)):
                    if vertex in self._along and (
                        length := self._to_cross(vertex, other)
                    ):
                        lengths[vertex, other] = length
        # A neighbour's strip may have left a vertex in about the right place.
        for (vertex, other), length in list(lengths.items()):
            share = length / abs(draft.points[other] - draft.points[vertex])
            if other not in self._along and 1 / SETTINGS.snap < share < SETTINGS.snap:
                self._on_spokes[vertex].add(other)
                del lengths[vertex, other]
        shares = {
            (a, b): min(
                length / abs(draft.points[b] - draft.points[a]),
                SETTINGS.most_of_an_edge,
            )
            for (a, b), length in lengths.items()
        }
        first_cuts: dict[Edge, int] = {}
        for (vertex, other), share in shares.items():
            if (other, vertex) in first_cuts:
                rest = 1 - shares[other, vertex]
                new = draft.divide(vertex, first_cuts[other, vertex], share / rest)
            else:
                new = first_cuts[vertex, other] = draft.divide(vertex, other, share)
            self._on_spokes[vertex].add(new)

    def _to_cross(self, vertex: int, other: int) -> float:
        """How far a spoke runs within the strips. It is 0 for one that leads away from them."""
        spoke = self._direction(vertex, other)
        angles = []
        for tail, head in self._along[vertex]:
            if vertex == tail:
                ratio = spoke / self._direction(tail, head)
            else:
                ratio = self._direction(head, tail) / spoke
            angles.append(cmath.phase(ratio) % (2 * math.pi))
        if min(angles) > SETTINGS.widest_end:
            return 0
        sine = math.sin(min(angles))
        return self._width_at(vertex) / max(sine, SETTINGS.least_sine)

    def cut(self, cell: int) -> list[int]:
        draft = self._draft
        loop = draft.loops[cell]
        n_points = len(draft.points)
        children: list[list[int]] = []
        corners = [
            self._corner(loop[i - 1], vertex, loop[(i + 1) % len(loop)], children)
            for i, vertex in enumerate(loop)
        ]
        curves: dict[Edge, Array] = {}
        for (a, first), (b, second) in pairwise(
            zip([*loop, loop[0]], [*corners, corners[0]], strict=True)
        ):
            if (a, b) not in self._widths:
                continue
            inner = first.ends[1], second.ends[0]
            children.append([a, b, inner[1], inner[0]])
            if (curve := draft.curve(a, b)) is not None:
                curves[inner] = self._parallel(curve, *inner)
        rest = list(
            dict.fromkeys(vertex for corner in corners for vertex in corner.path)
        )
        if not (children and self._can_be_cut(loop, rest, children, curves)):
            draft.forget_points(n_points)
            return []
        for (a, b), controls in curves.items():
            draft.bend(a, b, controls)
        return draft.replace(cell, [rest, *children])[1:]

    def _corner(
        self, before: int, vertex: int, after: int, children: list[list[int]]
    ) -> _Corner:
        """Any triangle that is cut off there is added to the `children`."""
        if vertex not in self._along:
            return _Corner([vertex], (vertex, vertex))
        has_strips = (before, vertex) in self._widths, (vertex, after) in self._widths
        is_cut = before in self._on_spokes[vertex], after in self._on_spokes[vertex]
        opening = self._opening(before, vertex, after)
        if all(has_strips):
            mitre = self._inner_point(vertex, after, opening / 2)
            return _Corner([mitre], (mitre, mitre))
        if not any(has_strips):
            if all(is_cut) and opening < SETTINGS.widest_end:
                children.append([vertex, after, before])
                return _Corner([], (vertex, vertex))
            return _Corner([vertex], (vertex, vertex))
        spoke = after if has_strips[0] else before
        if any(is_cut) and opening <= SETTINGS.widest_end:
            return _Corner([], (spoke, spoke))
        turn = opening - math.pi / 2 if has_strips[0] else math.pi / 2
        end = self._inner_point(vertex, after, turn, is_square=True)
        if any(is_cut) and opening - math.pi / 2 < SETTINGS.widest_end:
            children.append(
                [vertex, spoke, end] if has_strips[0] else [vertex, end, spoke]
            )
            return _Corner([end], (end, end))
        return _Corner([end, vertex] if has_strips[0] else [vertex, end], (end, end))

    def _inner_point(
        self, vertex: int, after: int, turn: float, is_square: bool = False
    ) -> int:
        """At that angle from the edge after the vertex."""
        sine = 1 if is_square else max(math.sin(turn), SETTINGS.least_sine)
        step = self._width_at(vertex) / sine * cmath.exp(1j * turn)
        draft = self._draft
        return draft.add_point(
            draft.points[vertex] + step * self._direction(vertex, after)
        )

    def _parallel(self, curve: Array, start: int, end: int) -> Array:
        """Between two vertices. Its offset from the curve turns as that does."""
        t = np.linspace(1e-6, 1 - 1e-6, SETTINGS.inner_degree + 1)
        points = bezier.points_at(curve, t) @ [1, 1j]
        tangents = bezier.tangents_at(curve, t) @ [1, 1j]
        tangents /= np.abs(tangents)
        ends = np.array([self._draft.points[start], self._draft.points[end]])
        first, last = (ends - points[[0, -1]]) / tangents[[0, -1]]
        nodes = points + (first + t * (last - first)) * tangents
        nodes[[0, -1]] = ends
        controls = bezier.through(nodes.view(float).reshape(-1, 2))
        chord = ends[1] - ends[0]
        steps = (np.diff(controls @ [1, 1j]) * chord.conjugate()).real
        if steps.min() > SETTINGS.least_step * abs(chord) ** 2:
            return controls
        # A wide strip along a short or tight curve would turn back on itself.
        return np.linspace(controls[0], controls[-1], len(controls))

    def _points_along(
        self, a: int, b: int, new_curves: Mapping[Edge, Array]
    ) -> list[complex]:
        """With both ends."""
        draft = self._draft
        curve = new_curves.get((a, b), draft.curve(a, b))
        if (b, a) in new_curves:
            curve = new_curves[b, a][::-1]
        if curve is None:
            return [draft.points[a], draft.points[b]]
        t = np.linspace(0, 1, SETTINGS.samples_per_curve + 1)
        return list((bezier.points_at(curve, t) @ [1, 1j]).tolist())

    def _can_be_cut(
        self,
        whole: list[int],
        rest: list[int],
        children: list[list[int]],
        new_curves: Mapping[Edge, Array],
    ) -> bool:
        loops = [rest, *children]
        if any(len(loop) < 3 or len(set(loop)) < len(loop) for loop in loops):
            return False
        old = set(pairwise([*whole, whole[0]]))
        parts = [
            [
                _Line(self._points_along(*edge, new_curves), edge not in old)
                for edge in pairwise([*loop, loop[0]])
            ]
            for loop in loops
        ]
        width = min(self._width_at(vertex) for vertex in whole if vertex in self._along)
        return all(map(_is_sound, parts)) and _has_room(parts[0], width)


def _coordinates(points: list[complex]) -> Array:
    return np.array(points).view(float).reshape(-1, 2)


def _is_sound(part: list[_Line]) -> bool:
    """Whether it is a simple cell, with no new cusp."""
    import shapely

    for before, after in pairwise([part[-1], *part]):
        corner = after.points[0]
        ratio = (before.points[-2] - corner) / (after.points[1] - corner)
        is_sharp = abs(cmath.phase(ratio)) < SETTINGS.least_corner
        is_curved = max(len(before.points), len(after.points)) > 2
        if is_sharp and is_curved and (before.is_new or after.is_new):
            return False
    rim = [point for line in part for point in line.points[:-1]]
    ring = shapely.linearrings(_coordinates(rim))
    return area_of(rim) > 0 and bool(shapely.is_simple(ring))


def _has_room(rest: list[_Line], width: float) -> bool:
    """Whether the new edges of what is left of a cell keep clear of its other edges."""
    import shapely

    lines = [shapely.linestrings(_coordinates(line.points)) for line in rest]
    lengths = shapely.length(lines)
    for number in (number for number, line in enumerate(rest) if line.is_new):
        gaps = np.roll(shapely.distance(lines[number], lines), -number)
        # Beyond a short neighbour, the next edge is near but does no harm.
        shortest = np.roll(lengths, -number)[[1, -1]].min()
        room = np.clip(shortest, SETTINGS.clearance * width, width)
        if gaps[2:-1].min(initial=np.inf) < SETTINGS.clearance * room:
            return False
    return True
