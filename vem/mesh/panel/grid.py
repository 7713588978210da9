"""Straight cuts that divide a panel into cells: those of a grid, and any more that it takes.

No cut is needed for its own sake. So one that would graze a curve is left out, and one that would
end near a vertex ends on it.
"""

from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.panel.features import Drawing
from vem.mesh.panel.graph import Crossing, Face, Graph, Side, area_of, ranked
from vem.mesh.places import in_words


@dataclass(frozen=True)
class _Settings:
    """No share is quite round, since a drawing in round numbers would meet it to the last digit."""

    # How far a cut's end moves to a vertex or a curve: in cells, and as a share of its edge.
    snap: float = 0.10001
    snap_along_an_edge: float = 0.30001
    # In radians, between a cut and the edges at its ends.
    least_angle: float = 0.25
    # Between a cut's middle part and other edges, as a share of its length.
    clearance: float = 0.01
    # A cell has a neck where it is narrower than this, in cells, and than that share of both sides.
    neck: float = 0.14999
    narrowing: float = 0.69999
    # A cell is cut where its rim turns inward by the first angle, or by the second within a short
    # stretch, in cells.
    hollow: float = 1.9
    sharp_hollow: float = 1.0
    short: float = 0.49999
    # The directions that are tried for a further cut, from the middle of a corner.
    turns: tuple[float, ...] = (0, 0.5, -0.5, 1, -1, 0.25, -0.25)
    most_rounds: int = 100


SETTINGS = _Settings()

_NO_TURN = 1e-3
_SAME_ANGLE = 1e-6
_ALL_BUT_THE_ENDS = (1e-4, 1 - 1e-4)


class Cutter:
    """nodes: (columns + 1, rows + 1, 2). The cells are about square, and `size` span the panel."""

    def __init__(self, graph: Graph, drawing: Drawing, size: int) -> None:
        import shapely

        self._graph = graph
        self._drawing = drawing
        low = drawing.outline.points.min(axis=0)
        high = drawing.outline.points.max(axis=0)
        counts = np.maximum(
            np.rint(np.round(size * (high - low) / drawing.size, 6)), 1
        ).astype(int)
        lines = map(np.linspace, low, high, counts + 1)
        self._nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1)
        steps = (high - low) / counts
        self.cell_area = float(steps.prod())
        self.cell_size = float(steps.min())
        self.cell_diagonal = float(np.hypot(*steps))
        self._curves = shapely.multilinestrings([edge.line for edge in graph.edges])
        self._reach = SETTINGS.snap * self.cell_size

    def lay_the_grid(self) -> None:
        import shapely

        graph = self._graph
        nodes = self._nodes.reshape(-1, 2)
        numbers = np.arange(len(nodes)).reshape(self._nodes.shape[:2])
        along_x = np.column_stack([numbers[:-1].ravel(), numbers[1:].ravel()])
        along_y = np.column_stack([numbers[:, :-1].ravel(), numbers[:, 1:].ravel()])
        links = np.vstack([along_x, along_y])
        curves = shapely.STRtree([edge.line for edge in graph.edges])
        segments = shapely.linestrings(nodes[links])
        is_near = np.zeros(len(links), dtype=bool)
        is_near[curves.query(segments, "dwithin", 3 * self._reach)[0]] = True
        may_move = set(curves.query(shapely.points(nodes), "dwithin", self._reach)[0])

        vertices = [
            self._vertex_near(node) if number in may_move else graph.add_point(node)
            for number, node in enumerate(nodes)
        ]
        for a, b in links[is_near].tolist():
            self._cut_between(vertices[a], vertices[b])
        clear = links[~is_near]
        for a, b in clear[self._drawing.is_material(nodes[clear[:, 0]])].tolist():
            graph.add_line(vertices[a], vertices[b])

    def _vertex_near(self, node: Array) -> int:
        graph = self._graph
        near = graph.near(node[None], self._reach)
        vertex = graph.vertex_on(near, node, self._reach)
        return graph.add_point(node) if vertex is None else vertex

    def _vertex_of(self, crossing: Crossing, length: float = np.inf) -> int:
        """`length` is that of the cut, if it may be shorter than a cell."""
        graph = self._graph
        reach = min(
            self._reach, SETTINGS.snap_along_an_edge * min(crossing.edge.length, length)
        )
        reach = max(reach, self._drawing.tolerance)
        # An earlier crossing may have split the edge.
        whole = crossing.edge.whole or crossing.edge
        near = graph.near(crossing.point[None], self._drawing.tolerance)
        pieces = [edge for edge in near if (edge.whole or edge) is whole]
        vertex = graph.vertex_on(pieces, crossing.point, reach)
        assert vertex is not None
        return vertex

    def _cut_between(self, tail: int, head: int) -> None:
        if tail == head:
            return
        graph = self._graph
        ends = np.array([graph.points[tail], graph.points[head]])
        if any(
            side.twin.tail == head and len(side.points) == 2
            for side in graph.leaving[tail]
        ):
            return
        between = ends[0] + np.outer(_ALL_BUT_THE_ENDS, ends[1] - ends[0])
        curves = [edge for edge in graph.near(between, 0) if edge.owners]
        stations = map(self._vertex_of, graph.crossings(between, curves))
        inner = [one for one in dict.fromkeys(stations) if one not in (tail, head)]
        for a, b in pairwise([tail, *inner, head]):
            if not self._leaves_a_neck(a, b):
                self._cut_if_there_is_room(a, b)

    def _leaves_a_neck(self, tail: int, head: int) -> bool:
        """Whether it would pass close by a curve, between two places that are further from it."""
        import shapely

        points = np.linspace(self._graph.points[tail], self._graph.points[head], 11)
        gaps = shapely.distance(shapely.points(points), self._curves)
        before = np.maximum.accumulate(gaps)
        after = np.maximum.accumulate(gaps[::-1])[::-1]
        is_narrowest = gaps < SETTINGS.narrowing * np.minimum(before, after)
        return bool((is_narrowest & (gaps < SETTINGS.neck * self.cell_size)).any())

    def _cut_if_there_is_room(self, tail: int, head: int) -> bool:
        import shapely

        graph = self._graph
        start, end = graph.points[tail], graph.points[head]
        chord = end - start
        angle = np.arctan2(chord[1], chord[0])
        for vertex, own in ((tail, angle), (head, angle + np.pi)):
            for side in graph.leaving[vertex]:
                if np.cos(side.angle - own) > np.cos(SETTINGS.least_angle):
                    return False
        if not self._drawing.is_material((start + chord / 2)[None])[0]:
            return False
        clearance = SETTINGS.clearance * min(np.hypot(*chord), self.cell_size)
        near = graph.near(np.array([start, end]), clearance)
        middle_part = shapely.linestrings(start + np.outer([0.1, 0.9], chord))
        if shapely.dwithin(middle_part, [edge.line for edge in near], clearance).any():
            return False
        all_but_the_ends = shapely.linestrings(
            start + np.outer(_ALL_BUT_THE_ENDS, chord)
        )
        if shapely.intersects(all_but_the_ends, [edge.line for edge in near]).any():
            return False
        graph.add_line(tail, head)
        return True

    def simple_faces(self) -> list[Face]:
        """Those of the material, once each has one rim that passes no vertex twice."""
        for _ in range(SETTINGS.most_rounds):
            self._remove_loose_cuts()
            faces = [
                face
                for face in self._graph.faces()
                if self._drawing.has_material_beside(face[0])
            ]
            faults = [corners for corners in map(self._loose_corners, faces) if corners]
            if not faults:
                return faces
            # A cut changes the edges that the other corners were found on, so they are described
            # by their vertices.
            if not any([self._cut_from_one_of(corners) for corners in faults]):
                break
        place = in_words(self._graph.points[faults[0][0][0]])
        raise VemError(f"no straight cut divides the panel into cells near {place}")

    def cut_hollow_cells(self) -> None:
        """No polynomial follows a solution round a corner, or half way round a hole."""
        for _ in range(SETTINGS.most_rounds):
            hollows = filter(None, map(self._hollow_of, self.simple_faces()))
            if not any([self._cut_from_one_of(corners) for corners in hollows]):
                return

    def _hollow_of(self, face: Face) -> list[tuple[int, float]]:
        """The corners of its deepest hollow, from the middle one, if that is too deep."""
        # Corners and sides take turns.
        turns = []
        for before, side in pairwise([face[-1], *face]):
            turns += [
                _turn(before.twin.angle, side.angle),
                _turn(side.angle, side.twin.angle),
            ]
        is_inward = np.array(turns) < _NO_TURN
        first = int(is_inward.argmin())
        places = np.roll(np.arange(len(turns)), -first).tolist()
        deepest: list[tuple[int, float]] = []
        most = 0.0
        for inward, group in groupby(places, key=is_inward.__getitem__):
            run = list(group)
            depths = -np.cumsum([turns[place] for place in run])
            bent = (
                face[place // 2].edge
                for place in run
                if place % 2 and turns[place] < -_NO_TURN
            )
            is_short = (
                sum(edge.length for edge in bent) < SETTINGS.short * self.cell_size
            )
            allowed = SETTINGS.sharp_hollow if is_short else SETTINGS.hollow
            if inward and depths[-1] > max(allowed, most + _SAME_ANGLE):
                most = depths[-1]
                corners = sorted(
                    (ranked(abs(depth + turns[place] / 2 - most / 2), 1), place // 2)
                    for place, depth in zip(run, depths, strict=True)
                    if not place % 2
                )
                deepest = [
                    (face[i].tail, _bisector(face[i - 1], face[i]))
                    for _, i in corners[:2]
                ]
        return deepest

    def _remove_loose_cuts(self) -> None:
        graph = self._graph
        waiting = list(graph.leaving)
        while waiting:
            sides = graph.leaving[waiting.pop()]
            if len(sides) == 1 and not sides[0].edge.owners:
                waiting.append(sides[0].twin.tail)
                graph.remove(sides[0].edge)

    def _loose_corners(self, face: Face) -> list[tuple[int, float]]:
        """Of an island or a free end within the face: vertices, and directions into the face.

        Those that lie furthest from where it hangs come first.
        """
        loose = _inner_loop(face)
        if not loose:
            return []
        points = self._graph.points
        root = points[face[loose[0]].tail]
        loose.sort(
            key=lambda i: (
                -ranked(np.hypot(*(points[face[i].tail] - root)), self.cell_size)
            )
        )
        return [(face[i].tail, _bisector(face[i - 1], face[i])) for i in loose]

    def _cut_from_one_of(self, corners: list[tuple[int, float]]) -> bool:
        return any(
            self._cut_from(vertex, angle + turn)
            for vertex, angle in corners
            for turn in SETTINGS.turns
        )

    def _cut_from(self, vertex: int, angle: float) -> bool:
        """To the first edge in that direction."""
        graph = self._graph
        start = graph.points[vertex]
        direction = np.array([np.cos(angle), np.sin(angle)])
        distances = self._drawing.tolerance, 2 * self._drawing.size
        ray = start + np.outer(distances, direction)
        for crossing in graph.crossings(ray, graph.near(ray, 0))[:1]:
            end = self._vertex_of(crossing, np.hypot(*(crossing.point - start)))
            return end != vertex and self._cut_if_there_is_room(vertex, end)
        return False


def _inner_loop(face: Face) -> list[int]:
    """The positions of the sides that go round something within the face."""
    tails = [side.tail for side in face]
    if len(set(tails)) == len(tails):
        is_a_lone_edge = face[0].edge is face[-1].edge
        is_an_island = is_a_lone_edge or area_of(face) < 0
        return list(range(len(face))) if is_an_island else []
    second = next(i for i, tail in enumerate(tails) if tail in tails[:i])
    first = tails.index(tails[second])
    between = list(range(first, second))
    beyond = [*range(second, len(face)), *range(first)]
    return min(between, beyond, key=lambda loop: area_of([face[i] for i in loop]))


def _turn(first: float, second: float) -> float:
    """Anticlockwise, from the opposite of one direction to another."""
    return (second - first) % (2 * np.pi) - np.pi


def _bisector(arriving: Side, leaving: Side) -> float:
    opening = (arriving.twin.angle - leaving.angle) % (2 * np.pi)
    return leaving.angle + (opening or 2 * np.pi) / 2
