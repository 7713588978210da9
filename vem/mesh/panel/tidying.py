"""Merging slivers, and taking out the vertices that no cell needs."""

from collections import defaultdict

import numpy as np

from vem.mesh import bezier
from vem.mesh.panel.graph import Edge, Face, Graph, Side, area_of, ranked

# A smaller share of a grid cell is a sliver.
SLIVER = 0.19999
# In diagonals of a grid cell: the least span of a strip, and the most that a merge may give it.
_STRIP = 0.3
_LONGEST = 1.25


def merge_slivers(
    graph: Graph, faces: list[Face], cell_area: float, diagonal: float
) -> None:
    """Each joins the neighbour with which it has the longest border that lies on no curve.

    The area and the diagonal are those of a grid cell. Narrow strips are not joined end to end.
    """
    by_number = dict(enumerate(faces))
    areas = {number: area_of(face) for number, face in by_number.items()}
    face_of = {side: number for number, face in by_number.items() for side in face}
    waiting = {number for number, area in areas.items() if area < SLIVER * cell_area}
    while waiting:
        sliver = min(
            waiting, key=lambda number: (ranked(areas[number], cell_area), number)
        )
        waiting.remove(sliver)
        borders: dict[int, list[Edge]] = defaultdict(list)
        for side in by_number[sliver]:
            if side.twin in face_of:
                borders[face_of[side.twin]].append(side.edge)
        lengths = {
            other: sum(edge.length for edge in borders[other]) for other in borders
        }
        longest_first = sorted(
            borders, key=lambda other: -ranked(lengths[other], diagonal)
        )
        for other in longest_first:
            if not _can_merge(by_number[sliver], by_number[other], borders[other]):
                continue
            is_a_strip = _span(by_number[sliver]) > _STRIP * diagonal
            if (
                is_a_strip
                and _span(by_number[sliver] + by_number[other]) > _LONGEST * diagonal
            ):
                continue
            for edge in borders[other]:
                graph.remove(edge)
            both = by_number.pop(sliver) + by_number[other]
            by_number[other] = [side for side in both if side.edge in graph.edges]
            face_of |= dict.fromkeys(both, other)
            areas[other] += areas[sliver]
            if areas[other] < SLIVER * cell_area:
                waiting.add(other)
            else:
                waiting.discard(other)
            break


def _span(sides: list[Side]) -> float:
    return float(np.hypot(*np.ptp(np.vstack([side.points for side in sides]), axis=0)))


def _can_merge(first: Face, second: Face, border: list[Edge]) -> bool:
    """They must meet along one unbroken line of cuts, and nowhere else."""
    shared = {side.tail for side in first} & {side.tail for side in second}
    return len(shared) == len(border) + 1 and not any(edge.owners for edge in border)


def remove_idle_vertices(graph: Graph) -> None:
    """Those that a cut which is gone has left in the middle of a line or a curve."""
    for sides in list(graph.leaving.values()):
        if len(sides) == 2 and (joined := _joined(*sides)):
            first, second = (side.edge for side in sides)
            graph.remove(first)
            graph.remove(second)
            graph.add(joined)


def _joined(first: Side, second: Side) -> Edge | None:
    if first.twin.tail == second.twin.tail or first.edge.owners != second.edge.owners:
        return None
    if not first.edge.owners:
        is_straight = np.cos(first.angle - second.angle) < 1e-12 - 1
        ends = first.twin.tail, second.twin.tail
        return Edge(*ends, np.empty((2, 2))) if is_straight else None
    whole = first.edge.whole
    if whole is None or whole is not second.edge.whole:
        return None
    before, after = sorted((first.edge, second.edge), key=lambda edge: edge.span)
    span = before.span[0], after.span[1]
    controls = bezier.piece(whole.controls, *span)
    return Edge(before.tail, after.head, controls, before.owners, whole, span)


def part_twin_edges(graph: Graph) -> None:
    """A mesh knows an edge by its two vertices, so a second one between them gets a third."""
    seen = set()
    for edge in sorted(graph.edges, key=lambda edge: len(edge.controls)):
        ends = frozenset((edge.tail, edge.head))
        if ends in seen:
            graph.split(edge, 0.5)
        seen.add(ends)
