"""The rim of one cell of a draft, on which splits are planned and tried.

A place on it is a number: the edge's position in the loop, plus the parameter along that edge.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from vem.mesh import bezier
from vem.mesh.draft import Draft

# A child is the rim from one place to another, and then some points inside, by their numbers.
Child = tuple[float, float, list[int]]

_SAMPLES_PER_CURVE = 12
# A vertex at which the rim turns less than this, in radians, is no corner.
_STRAIGHT = 0.25
# A cut moves to a vertex that is within this share of its distance along the side.
_SNAP = 0.35
# In radians. A cut that leaves a curve at a sharper angle could cross it between the samples.
_LEAST_ANGLE = 0.02


class Outline:
    def __init__(self, draft: Draft, cell: int) -> None:
        self.draft, self.cell, self.loop = draft, cell, list(draft.loops[cell])
        self.n = len(self.loop)
        self.vertices = [draft.points[vertex] for vertex in self.loop]
        self._curves = [
            draft.curve(a, b) for a, b in pairwise([*self.loop, self.loop[0]])
        ]
        self.is_curved = any(curve is not None for curve in self._curves)
        self._samples = [
            (edge + step / count, self.at(edge + step / count))
            for edge, curve in enumerate(self._curves)
            for count in [1 if curve is None else _SAMPLES_PER_CURVE]
            for step in range(count)
        ]
        self.rim = [point for _, point in self._samples]
        self.area, self.size = (
            area_of(self.rim),
            max(abs(z - self.rim[0]) for z in self.rim),
        )
        self.turns = [
            cmath.phase(self._direction(edge, 0) / self._direction(edge - 1, 1))
            for edge in range(self.n)
        ]

    def _direction(self, edge: int, t: float) -> complex:
        if (curve := self._curves[edge]) is None:
            return self.vertices[(edge + 1) % self.n] - self.vertices[edge]
        within = np.clip([t], 1e-4, 1 - 1e-4)
        return complex(*bezier.tangents_at(curve - curve[0], within)[0])

    def _leads_inward(self, place: float, toward: complex) -> bool:
        """Whether a cut from that place starts into the cell, clear of the rim's tangents."""
        edge, t = int(place) % self.n, place % 1
        opening = math.pi if t else math.pi - self.turns[edge]
        ratio = (toward - self.at(place)) / self._direction(edge, t)
        return _LEAST_ANGLE < cmath.phase(ratio) % math.tau < opening - _LEAST_ANGLE

    def bisector(self, vertex: int) -> complex:
        """Into the cell."""
        return self._direction(vertex, 0) * cmath.exp(
            0.5j * (math.pi - self.turns[vertex])
        )

    def at(self, place: float) -> complex:
        edge, t = int(place) % self.n, place % 1
        if not t or (curve := self._curves[edge]) is None:
            return self.vertices[edge] + t * (
                self.vertices[(edge + 1) % self.n] - self.vertices[edge]
            )
        return complex(*bezier.points_at(curve, np.array([t]))[0])

    def corners(self) -> list[int]:
        return [
            vertex for vertex, turn in enumerate(self.turns) if abs(turn) > _STRAIGHT
        ]

    def along(self, start: int, end: int, share: float) -> float:
        """The place so far along the side between two corners, or a vertex near it."""
        edges = [
            (start + step) % self.n for step in range((end - start) % self.n or self.n)
        ]
        lengths = [
            abs(self.vertices[(edge + 1) % self.n] - self.vertices[edge])
            for edge in edges
        ]
        ends, wanted = np.cumsum(lengths), share * sum(lengths)
        misses = np.abs(ends[:-1] - wanted)
        if len(misses) and misses.min() <= _SNAP * min(share, 1 - share) * ends[-1]:
            return float(edges[int(misses.argmin()) + 1])
        if len(edges) == 1:
            return start + share
        at = int(np.searchsorted(ends, wanted))
        return edges[at] + float(1 - (ends[at] - wanted) / lengths[at])

    def points_of(self, child: Child, inner: list[complex]) -> list[complex]:
        start, end, through = child
        span = (end - start) % self.n
        steps = [((place - start) % self.n, point) for place, point in self._samples]
        between = sorted(
            (one for one in steps if 1e-9 < one[0] < span - 1e-9), key=lambda s: s[0]
        )
        return [
            self.at(start),
            *(z for _, z in between),
            self.at(end),
            *(inner[i] for i in through),
        ]

    def area_within(self, child: Child) -> float:
        return area_of(self.points_of(child, []))

    def quality(self, children: list[Child], inner: list[complex]) -> float:
        """That of the worst child. It is 0 unless they tile the cell."""
        worst = 1.0
        for child in children:
            start, end, through = child
            inside = math.ceil(start + (end - start) % self.n) - math.floor(start) - 1
            points = [
                (z - self.rim[0]) / self.size for z in self.points_of(child, inner)
            ]
            if inside + len(through) < 1 or not _is_simple(points):
                return 0
            far_end = inner[through[-1]] if through else self.at(end)
            if self.is_curved and not self._leads_inward(start, far_end):
                return 0
            worst = min(worst, roundness(points))
        return max(worst, 0)

    def split(self, children: list[Child], inner: list[complex]) -> list[int]:
        """Do it, and return the children's numbers. No edge may be cut twice."""
        draft, vertex_at = self.draft, {}
        for place in sorted({place for child in children for place in child[:2]}):
            a, b = self.loop[int(place)], self.loop[(int(place) + 1) % self.n]
            vertex_at[place] = draft.divide(a, b, place % 1) if place % 1 else a
        added, loop, loops = (
            [draft.add_point(z) for z in inner],
            draft.loops[self.cell],
            [],
        )
        for start, end, through in children:
            first = loop.index(vertex_at[start])
            turned = loop[first:] + loop[:first]
            loops.append(
                turned[: turned.index(vertex_at[end]) + 1] + [added[i] for i in through]
            )
        return draft.replace(self.cell, loops)


def area_of(points: list[complex]) -> float:
    offsets = [z - points[0] for z in points]
    return sum((a.conjugate() * b).imag for a, b in pairwise(offsets)) / 2


def roundness(points: list[complex]) -> float:
    """1 for a disc, and 0.79 for a square."""
    perimeter = sum(abs(b - a) for a, b in pairwise([*points, points[0]]))
    return 4 * math.pi * area_of(points) / perimeter**2


def _is_simple(points: list[complex]) -> bool:
    sides = [b - a for a, b in pairwise([*points, points[0]])]
    if not all(sides):
        return False
    turns = [cmath.phase(b / a) for a, b in pairwise([*sides, sides[0]])]
    if min(turns) > -1e-9 and abs(sum(turns) - 2 * math.pi) < 1e-6:
        return max(turns) < math.pi - 1e-6
    import shapely

    ring = shapely.LinearRing([(z.real, z.imag) for z in points])
    return bool(ring.is_simple) and shapely.minimum_clearance(ring) > 1e-7
