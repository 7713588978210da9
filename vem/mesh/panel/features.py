"""The curves that a panel's mesh must keep, laid into one graph and trimmed to its material."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.panel.graph import (
    Edge,
    Graph,
    Side,
    anticlockwise,
    is_a_cusp,
    nearest_place,
)
from vem.mesh.panel.shapes import Chain, polyline_of
from vem.mesh.places import in_words

# Points that are nearer than this share of the panel's size are one point. It lets a curve end on
# a hole with four digits, and leaves no cell so small that it loses its own.
SAME_POINT = 1e-4
# A point that is moved by less than this share is not worth a word.
_UNNOTICED = 1e-7

OUTLINE = "outline"


@dataclass(frozen=True, eq=False)
class Feature:
    """key: as the user wrote it, such as "holes.window". Shapes run anticlockwise."""

    key: str
    chain: Chain

    @property
    def name(self) -> str:
        return self.key.partition(".")[2] or self.key

    @cached_property
    def points(self) -> Array:
        return polyline_of(self.chain)

    @cached_property
    def polygon(self) -> Any:
        import shapely

        polygon = shapely.Polygon(self.points)
        shapely.prepare(polygon)
        return polygon

    def holds(self, points: Array) -> Array:
        import shapely

        return np.asarray(shapely.contains_xy(self.polygon, points))


@dataclass(frozen=True)
class Drawing:
    outline: Feature
    holes: list[Feature]
    patches: list[Feature]
    curves: list[Feature]

    @property
    def features(self) -> list[Feature]:
        """Where two nearly meet, the later one gives way."""
        return [self.outline, *self.holes, *self.patches, *self.curves]

    @cached_property
    def size(self) -> float:
        return float(np.ptp(self.outline.points, axis=0).max())

    @property
    def tolerance(self) -> float:
        return SAME_POINT * self.size

    def is_material(self, points: Array) -> Array:
        """For points that are clear of its boundary."""
        is_inside = self.outline.holds(points)
        for hole in self.holes:
            is_inside &= ~hole.holds(points)
        return is_inside

    def has_material_beside(self, side: Side) -> bool:
        """On its left."""
        edge = side.edge
        if not edge.owners:
            return True

        def is_within(shape: Feature) -> bool:
            if shape.key in edge.owners:
                return (edge.owners[shape.key] > 0) == side.is_forward
            return bool(shape.holds(edge.middle[None])[0])

        return is_within(self.outline) and not any(map(is_within, self.holes))


def laid_out(drawing: Drawing) -> tuple[Graph, list[str]]:
    """The graph of all that bounds the material or lies in it, and notes on what was changed."""
    layout = _Layout(drawing)
    for feature in drawing.features:
        layout.add(feature)
    layout.trim()
    layout.check_clearance()
    return layout.graph, list(layout.notes.values())


class _Layout:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._tolerance = drawing.tolerance
        self.graph = Graph()
        self.notes: dict[tuple[str, str], str] = {}

    def add(self, feature: Feature) -> None:
        if np.ptp(feature.points, axis=0).max() < 20 * self._tolerance:
            raise VemError(
                f"{feature.key} at {in_words(feature.points[0])} is too small to mesh: it must "
                f"span at least {20 * self._tolerance:.3g}"
            )
        for piece in feature.chain:
            is_closed = np.hypot(*(piece[-1] - piece[0])) <= 2 * self._tolerance
            for part in bezier.halves(piece, 0.5) if is_closed else [piece]:
                self._add_piece(feature.key, part)

    def _vertex_at(self, key: str, point: Array) -> int:
        graph = self.graph
        near = graph.near(point[None], self._tolerance)
        vertex = graph.vertex_on(near, point, self._tolerance)
        if vertex is None:
            return graph.add_point(point)
        self._note_a_move(key, vertex, np.hypot(*(graph.points[vertex] - point)))
        return vertex

    def _note_a_move(self, key: str, vertex: int, distance: float) -> None:
        if distance > _UNNOTICED * self._drawing.size:
            self.notes.setdefault(
                (key, "moved"),
                f"{key} is moved by {distance:.1g} to meet another curve at "
                f"{in_words(self.graph.points[vertex])}",
            )

    def _add_piece(self, key: str, controls: Array) -> None:
        graph = self.graph
        tail = self._vertex_at(key, controls[0])
        head = self._vertex_at(key, controls[-1])
        stations = {}
        for crossing in graph.crossings(controls, graph.near(controls, 0)):
            stations[self._vertex_at(key, crossing.point)] = crossing.t
        near = graph.near(controls, self._tolerance)
        for vertex in {end for edge in near for end in (edge.tail, edge.head)}:
            t, distance = nearest_place(controls, graph.points[vertex], self._tolerance)
            if distance <= self._tolerance and vertex not in stations:
                stations[vertex] = t
                self._note_a_move(key, vertex, distance)
        inner = [
            (t, vertex) for vertex, t in stations.items() if vertex not in (tail, head)
        ]
        for (start, a), (end, b) in pairwise(
            [(0.0, tail), *sorted(inner), (1.0, head)]
        ):
            if a != b:
                self._add_edge(Edge(a, b, bezier.piece(controls, start, end), {key: 1}))

    def _add_edge(self, edge: Edge) -> None:
        """Where it runs along another, that one gets its owner."""
        (key,) = edge.owners
        for side in self.graph.leaving[edge.tail]:
            if side.twin.tail != edge.head:
                continue
            _, distance = nearest_place(
                side.edge.controls, edge.middle, 2 * self._tolerance
            )
            if distance <= 2 * self._tolerance:
                side.edge.owners[key] = 1 if side.is_forward else -1
                self._note_a_move(key, edge.tail, distance)
                return
        self.graph.add(edge)

    def trim(self) -> None:
        drawing = self._drawing
        lost: dict[str, float] = {}
        for edge in list(self.graph.edges):
            sides = Side(edge, True), Side(edge, False)
            if not any(map(drawing.has_material_beside, sides)):
                self.graph.remove(edge)
                for key in edge.owners:
                    lost[key] = lost.get(key, 0) + edge.length
        if not self.graph.edges:
            raise VemError("the holes cover the whole panel")
        kept = {key for edge in self.graph.edges for key in edge.owners}
        for feature in (*drawing.holes, *drawing.curves):
            if feature.key not in kept:
                raise VemError(
                    f"{feature.key}, through {in_words(feature.points[0])}, lies outside the "
                    "panel or within a hole"
                )
        for curve in drawing.curves:
            if curve.key in lost:
                self.notes[curve.key, "trimmed"] = (
                    f"{curve.key} runs through a hole or beyond the outline for a length of "
                    f"{lost[curve.key]:.4g}, which is left out"
                )

    def check_clearance(self) -> None:
        """Between curves that touch, no cell has room."""
        import shapely

        graph = self.graph
        is_material = self._drawing.has_material_beside
        for vertex, sides in graph.leaving.items():
            around = anticlockwise(sides)
            for first, second in pairwise(
                [*around, *around[:1]] if len(sides) > 1 else []
            ):
                is_a_ligament = not (is_material(first.twin) or is_material(second))
                if is_a_ligament and is_a_cusp(first, second):
                    raise _touching(first.edge, second.edge, graph.points[vertex])
        edges = list(graph.edges)
        lines = [edge.line for edge in edges]
        tree = shapely.STRtree(lines)
        for i, j in tree.query(lines, "dwithin", self._tolerance / 2).T:
            first, second = edges[i], edges[j]
            if i < j and not self._are_neighbours(first, second):
                gap = shapely.shortest_line(first.line, second.line)
                raise _touching(first, second, shapely.get_coordinates(gap)[0])

    def _are_neighbours(self, first: Edge, second: Edge) -> bool:
        """Whether they share a vertex, or a very short edge joins them."""
        ends = {first.tail, first.head}
        for end in (first.tail, first.head):
            ends.update(
                side.twin.tail
                for side in self.graph.leaving[end]
                if side.edge.length < 20 * self._tolerance
            )
        return bool(ends & {second.tail, second.head})


def _touching(first: Edge, second: Edge, point: Array) -> VemError:
    one, other = next(iter(first.owners)), next(iter(second.owners))
    who = f"{one} touches itself" if one == other else f"{one} and {other} touch"
    return VemError(
        f"{who} at {in_words(point)} without crossing, which leaves a cell no room; move them "
        "apart, or let them cross"
    )
