"""Curves in the plane that meet only at their ends, and the faces between them."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array, cross
from vem.mesh import bezier
from vem.mesh.panel.shapes import polyline, signed_area

# Curves that meet at a smaller angle, in radians, run along each other or only touch.
PARALLEL = 5e-3
_TIED = 1e-7
_NEWTON_STEPS = 8
_A_LITTLE_FURTHER = 0.2
_NEAR_THE_ENDS = np.array([1e-6, 1 - 1e-6])


@dataclass(eq=False)
class Edge:
    """owners: the features that it lies on, each with 1 if it runs as they do, and otherwise -1.
        An edge with no owner only serves to make cells, and may be taken out.
    whole: the edge that it was split from.
    """

    tail: int
    head: int
    controls: Array
    owners: dict[str, int] = field(default_factory=dict)
    whole: "Edge | None" = None
    span: tuple[float, float] = (0.0, 1.0)

    @cached_property
    def points(self) -> Array:
        return polyline(self.controls)

    @cached_property
    def line(self) -> Any:
        import shapely

        return shapely.linestrings(self.points)

    @cached_property
    def box(self) -> tuple[float, ...]:
        return (*self.points.min(axis=0).tolist(), *self.points.max(axis=0).tolist())

    @cached_property
    def length(self) -> float:
        return float(np.hypot(*np.diff(self.points, axis=0).T).sum())

    @cached_property
    def middle(self) -> Array:
        return bezier.points_at(self.controls, np.array([0.5]))[0]

    @cached_property
    def angles(self) -> tuple[float, float]:
        """At which it leaves its tail, and its head."""
        if len(self.controls) == 2:
            leaving = arriving = self.controls[1] - self.controls[0]
        else:
            leaving, arriving = bezier.tangents_at(self.controls, _NEAR_THE_ENDS)
        return float(np.arctan2(*leaving[::-1])), float(np.arctan2(*-arriving[::-1]))


class Side(NamedTuple):
    """An edge in one of its two senses. Its face lies on its left."""

    edge: Edge
    is_forward: bool

    @property
    def tail(self) -> int:
        return self.edge.tail if self.is_forward else self.edge.head

    @property
    def twin(self) -> "Side":
        return Side(self.edge, not self.is_forward)

    @property
    def angle(self) -> float:
        return self.edge.angles[not self.is_forward]

    def angle_at(self, distance: float) -> float:
        """That of its chord of this length."""
        offsets = self.points - self.points[0]
        radii = np.maximum.accumulate(np.hypot(*offsets.T))
        t = np.interp([distance], radii, np.linspace(0, 1, len(radii)))
        (point,) = bezier.points_at(self.edge.controls, t if self.is_forward else 1 - t)
        dx, dy = point - self.points[0]
        return float(np.arctan2(dy, dx))

    @property
    def points(self) -> Array:
        return self.edge.points if self.is_forward else self.edge.points[::-1]


Face = list[Side]


def rim_of(face: Face) -> Array:
    return np.vstack([side.points[:-1] for side in face] + [face[0].points[:1]])


def area_of(face: Face) -> float:
    return signed_area(rim_of(face))


class Crossing(NamedTuple):
    """t: the parameter on the new curve."""

    t: float
    point: Array
    edge: Edge


class Graph:
    """Its edges keep the order in which they came, so that the same input gives the same mesh."""

    def __init__(self) -> None:
        self.points: list[Array] = []
        self.edges: dict[Edge, None] = {}
        self.leaving: dict[int, list[Side]] = defaultdict(list)

    def add_point(self, point: Array) -> int:
        self.points.append(np.array(point))
        return len(self.points) - 1

    def add(self, edge: Edge) -> Edge:
        """Its ends are moved onto its vertices."""
        edge.controls = edge.controls.copy()
        edge.controls[[0, -1]] = self.points[edge.tail], self.points[edge.head]
        self.edges[edge] = None
        self.leaving[edge.tail].append(Side(edge, True))
        self.leaving[edge.head].append(Side(edge, False))
        return edge

    def add_line(self, tail: int, head: int) -> Edge:
        return self.add(Edge(tail, head, np.empty((2, 2))))

    def remove(self, edge: Edge) -> None:
        del self.edges[edge]
        self.leaving[edge.tail].remove(Side(edge, True))
        self.leaving[edge.head].remove(Side(edge, False))

    def split(self, edge: Edge, t: float) -> int:
        before, after = bezier.halves(edge.controls, t)
        new = self.add_point(after[0])
        start, end = edge.span
        between = start + t * (end - start)
        whole = edge.whole or edge
        self.remove(edge)
        self.add(
            Edge(edge.tail, new, before, dict(edge.owners), whole, (start, between))
        )
        self.add(Edge(new, edge.head, after, dict(edge.owners), whole, (between, end)))
        return new

    def near(self, points: Array, reach: float) -> list[Edge]:
        """The edges whose boxes come within reach of that of the points."""
        left, bottom = (points.min(axis=0) - reach).tolist()
        right, top = (points.max(axis=0) + reach).tolist()
        return [
            edge
            for edge in self.edges
            if edge.box[0] <= right
            and edge.box[2] >= left
            and edge.box[1] <= top
            and edge.box[3] >= bottom
        ]

    def vertex_on(self, edges: list[Edge], point: Array, reach: float) -> int | None:
        """The nearest end of these edges that is within reach, or else a new vertex on one."""
        ends = [vertex for edge in edges for vertex in (edge.tail, edge.head)]
        if not ends:
            return None
        distances = np.hypot(*(np.array([self.points[end] for end in ends]) - point).T)
        if distances.min() <= reach:
            return ends[int(np.argmin([ranked(one, reach) for one in distances]))]
        places = [nearest_place(edge.controls, point, reach) for edge in edges]
        nearest = int(np.argmin([ranked(distance, reach) for _, distance in places]))
        t, distance = places[nearest]
        return self.split(edges[nearest], t) if distance <= reach else None

    def crossings(self, controls: Array, edges: list[Edge]) -> list[Crossing]:
        """Of a curve with these edges, in its own order."""
        import shapely

        points = polyline(controls)
        meets = shapely.intersects(
            shapely.linestrings(points), [edge.line for edge in edges]
        )
        found = []
        for edge in compress(edges, meets):
            for start in _where_polylines_cross(points, edge.points):
                if (t := _converged(controls, edge.controls, *start)) is not None:
                    point = bezier.points_at(controls, np.array([t]))[0]
                    found.append(Crossing(t, point, edge))
        return sorted(found, key=lambda crossing: crossing.t)

    def faces(self) -> list[Face]:
        """Every closed walk. One that runs clockwise goes round the outside of its edges."""
        following = {}
        for sides in self.leaving.values():
            around = anticlockwise(sides)
            for number, side in enumerate(around):
                following[side.twin] = around[number - 1]
        faces = []
        for side in list(following):
            face = []
            while side in following:
                face.append(side)
                side = following.pop(side)
            if face:
                faces.append(face)
        return faces


def anticlockwise(sides: list[Side]) -> list[Side]:
    """Of those that leave one vertex. Curves with one tangent are told apart further on."""
    around = sorted(sides, key=lambda side: side.angle)
    if len(sides) < 3 or not any(
        is_a_cusp(*pair) for pair in pairwise([*around, around[0]])
    ):
        return around
    step = _A_LITTLE_FURTHER * min(side.edge.length for side in sides)
    return sorted(sides, key=lambda side: side.angle_at(step))


def is_a_cusp(first: Side, second: Side) -> bool:
    return bool(np.cos(second.angle - first.angle) > np.cos(2 * PARALLEL))


def ranked(value: float, scale: float) -> int:
    """Return a sort key in which a tie stays one, so that the order decides and not round-off."""
    return round(value / (scale * _TIED))


def nearest_place(controls: Array, point: Array, reach: float) -> tuple[float, float]:
    """The parameter on a curve, and the distance there. Beyond `reach`, both may be rough."""
    if len(controls) == 2:
        chord = controls[1] - controls[0]
        t = float(np.clip((point - controls[0]) @ chord / (chord @ chord), 0, 1))
        return t, float(np.hypot(*(controls[0] + t * chord - point)))
    samples = polyline(controls)
    distances = np.hypot(*(samples - point).T)
    t = float(distances.argmin() / (len(samples) - 1))
    if distances.min() > reach + np.abs(np.diff(samples, axis=0)).max():
        return t, float(distances.min())
    for _ in range(_NEWTON_STEPS):
        (on_the_curve,), (tangent,) = _point_and_tangent(controls, t)
        step = (point - on_the_curve) @ tangent / max(tangent @ tangent, 1e-300)
        before = t
        t = min(max(t + step, 0.0), 1.0)
        if abs(t - before) < 1e-12:
            break
    return t, float(np.hypot(*(on_the_curve - point)))


def _where_polylines_cross(first: Array, second: Array) -> list[tuple[float, float]]:
    """The parameters on both, if each is sampled at equal steps."""
    steps = np.diff(first, axis=0)[:, None]
    other_steps = np.diff(second, axis=0)
    offsets = second[:-1] - first[:-1, None]
    areas = cross(steps, other_steps)
    areas[areas == 0] = np.nan
    along = cross(offsets, other_steps) / areas
    along_other = cross(offsets, steps) / areas
    # A crossing at the end of a segment must not fall between two.
    most = 0.5 + 1e-9
    meets = (np.abs(along - 0.5) <= most) & (np.abs(along_other - 0.5) <= most)
    return [
        ((i + along[i, j]) / len(steps), (j + along_other[i, j]) / len(other_steps))
        for i, j in np.argwhere(meets)
    ]


def _converged(first: Array, second: Array, s: float, t: float) -> float | None:
    """The parameter on the first curve, by Newton's method. None if the two are parallel there."""
    for _ in range(_NEWTON_STEPS):
        (point,), (tangent,) = _point_and_tangent(first, s)
        (other,), (other_tangent,) = _point_and_tangent(second, t)
        area = cross(tangent, other_tangent)
        if abs(area) <= PARALLEL * np.hypot(*tangent) * np.hypot(*other_tangent):
            return None
        step = cross(other - point, other_tangent) / area
        s += float(step)
        t += float(cross(other - point, tangent) / area)
        if abs(step) < 1e-9:
            break
    is_on_both = min(s, t) >= -1e-9 and max(s, t) <= 1 + 1e-9
    return float(s) if is_on_both else None


def _point_and_tangent(controls: Array, t: float) -> tuple[Array, Array]:
    at = np.array([t])
    return bezier.points_at(controls, at), bezier.tangents_at(controls, at)
