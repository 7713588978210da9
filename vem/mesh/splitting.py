"""Ways to split a cell. Each falls back on the next, and the last serves any simple cell."""

import cmath
import math
from itertools import combinations, pairwise

from vem.errors import VemError
from vem.mesh.draft import Draft
from vem.mesh.outline import Child, Outline, roundness

# Each layer round a singular vertex is this share of the last.
GRADING = 0.4
# Relative to its coordinates. Below this the shape of a cell keeps too few digits.
_SMALLEST = 1e-10
_ELONGATED, _WIDE_ANGLE, _MOST_PLACES = 0.5, 2.4, 28


def can_split(draft: Draft, cell: int) -> bool:
    points = [draft.points[vertex] for vertex in draft.loops[cell]]
    size = max(abs(z - points[0]) for z in points)
    return size > max(_SMALLEST * abs(points[0]), 1e-60)


def split_evenly(draft: Draft, cell: int) -> list[int]:
    """From its centre to the middles of its true sides. A long or concave cell is cut in two."""
    outline = Outline(draft, cell)
    corners, own = outline.corners(), roundness(outline.rim)
    if len(corners) >= 3 and own > _ELONGATED * (0.7 if len(corners) == 3 else 1):
        corners = _without_short_sides(outline, corners)
        middles = [
            outline.along(a, b, 0.5) for a, b in pairwise([*corners, corners[0]])
        ]
        centre = [sum(map(outline.at, middles)) / len(middles)]
        children = [(a, b, [0]) for a, b in pairwise([middles[-1], *middles])]
        if min(outline.turns) > -0.5 and outline.quality(children, centre) > 0.5 * own:
            return outline.split(children, centre)
    return _bisect(outline, None)


def _without_short_sides(outline: Outline, corners: list[int]) -> list[int]:
    """A short side would give a sliver, so it stays within one child."""
    while len(corners) > 4:
        ends = [outline.vertices[corner] for corner in corners]
        lengths = [abs(b - a) for a, b in pairwise([*ends, ends[0]])]
        if min(lengths) > 0.3 * sum(lengths) / len(lengths):
            break
        corners.pop(lengths.index(min(lengths)))
    return corners


def _bisect(outline: Outline, start: int | None) -> list[int]:
    """Along the chord that leaves the roundest halves of like size, from `start` if it is given."""
    for steps in (2, 4, 16, 64):
        places = [
            edge + step / steps for edge in range(outline.n) for step in range(steps)
        ]
        places = places[:: 1 + len(places) // (_MOST_PLACES * steps // 2)]
        chords = (
            combinations(places, 2)
            if start is None
            else ((start, end) for end in places)
        )
        merits = [(_merit(outline, a, b), a, b) for a, b in chords if int(a) != int(b)]
        merit, a, b = max(merits, default=(0, 0, 0))
        if merit > 0:
            return outline.split([(a, b, []), (b, a, [])], [])
    x, y = outline.vertices[0].real, outline.vertices[0].imag
    raise VemError(
        f"no straight cut splits the cell at ({x:.6g}, {y:.6g}); refine it by hand"
    )


def _merit(outline: Outline, a: float, b: float) -> float:
    halves: list[Child] = [(a, b, []), (b, a, [])]
    share = outline.area_within(halves[0]) / outline.area
    if not 1e-6 < share < 1 - 1e-6:
        return 0
    # A cut from a reflex corner removes it, and one to a vertex adds none.
    bonus = math.prod(
        1.5 if outline.turns[int(end)] < -0.5 else 1.02 for end in (a, b) if not end % 1
    )
    return outline.quality(halves, []) * min(share, 1 - share) ** 0.5 * bonus


def split_toward(draft: Draft, cell: int, vertex: int) -> list[int]:
    """Cut a small copy of its corner off at the vertex, and the rest into one or two cells."""
    outline = Outline(draft, cell)
    at = outline.loop.index(vertex)
    if math.pi - outline.turns[at] > _WIDE_ANGLE:
        halves = _bisect(outline, at)
        return [child for half in halves for child in split_toward(draft, half, vertex)]
    others = sorted(
        {*outline.corners()} - {at}, key=lambda other: (other - at) % outline.n
    )
    if len(others) >= 2:
        tip = outline.vertices[at]
        first, last = (
            outline.along(at, others[0], GRADING),
            outline.along(others[-1], at, 1 - GRADING),
        )
        children: list[Child] = [(last, first, []), (first, last, [])]
        inner = []
        if len(others) > 2:
            aim = outline.bisector(at)
            far = min(
                others[1:-1],
                key=lambda i: abs(cmath.phase((outline.vertices[i] - tip) / aim)),
            )
            reach = abs(outline.at(first) - tip) + abs(outline.at(last) - tip)
            span = outline.vertices[far] - tip
            inner = [tip + span * min(GRADING, reach / abs(span))]
            children = [(last, first, [0]), (first, far, [0]), (far, last, [0])]
        if outline.quality(children, inner) > 0.3 * roundness(outline.rim):
            return outline.split(children, inner)
    return split_evenly(draft, cell)
