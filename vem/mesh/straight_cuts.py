"""Cells cut along straight lines, which are known only by the side on which a point lies."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from vem.arrays import Array, bisected
from vem.mesh.draft import Draft
from vem.mesh.mesh import Mesh
from vem.mesh.outline import Child, Outline

# From points, as complex numbers, to the side of a jump on which each lies.
Switch = Callable[[Array], Array]


@dataclass(frozen=True)
class _Settings:
    samples_on_an_edge: int = 32
    # They place a crossing to the last digit.
    bisections: int = 42
    # Shares of a cell's size: how far inside its rim it is sampled, and within what a line is
    # straight.
    inside: float = 1e-10
    straight: float = 1e-7
    # A thinner piece would cost its neighbours more digits than the jump does.
    least_share: float = 1e-3
    most_cuts: int = 2000


SETTINGS = _Settings()


def cut_along(mesh: Mesh, waiting: list[tuple[int, list[Switch]]]) -> Draft | None:
    """Cut each of these cells wherever one of its switches changes. None if none can be cut."""
    if not waiting:
        return None
    draft, waiting = Draft(mesh), list(waiting)
    while waiting and len(draft.loops) < mesh.n_cells + SETTINGS.most_cuts:
        cell, switches = waiting.pop()
        outline = Outline(draft, cell)
        for switch in switches:
            if halves := _halves(outline, switch):
                waiting += [(child, switches) for child in outline.split(halves, [])]
                break
    return draft if len(draft.loops) > mesh.n_cells else None


def _halves(outline: Outline, switch: Switch) -> list[Child] | None:
    """None unless some straight jump runs right across the cell."""
    for a, b in combinations(_crossings(outline, switch), 2):
        start = outline.at(a)
        chord = outline.at(b) - start
        if int(a) == int(b) or not chord:
            continue
        along = start + chord * np.linspace(0.1, 0.9, 7)
        aside = 1j * chord / abs(chord) * 10 * SETTINGS.straight * outline.size
        if (switch(along + aside) == switch(along - aside)).any():
            continue
        halves: list[Child] = [(a, b, []), (b, a, [])]
        share = outline.area_within(halves[0]) / outline.area
        if (
            min(share, 1 - share) > SETTINGS.least_share
            and outline.quality(halves, []) > 0
        ):
            return halves
    return None


def _crossings(outline: Outline, switch: Switch) -> list[float]:
    """The places on the cell's rim at which the switch changes."""
    middle = sum(outline.vertices) / outline.n

    def side_at(places: Array) -> Array:
        points = np.array([outline.at(place) for place in places.tolist()])
        return switch(points + SETTINGS.inside * (middle - points))

    per_edge = SETTINGS.samples_on_an_edge
    places = np.arange(outline.n * per_edge + 1) / per_edge
    sides = side_at(places)
    changes = np.flatnonzero(np.diff(sides))
    if not len(changes):
        return []
    low = bisected(side_at, places[changes], places[changes + 1], SETTINGS.bisections)
    at_a_vertex = np.abs(low - np.round(low)) < SETTINGS.straight
    crossings: list[float] = np.where(
        at_a_vertex, np.round(low) % outline.n, low
    ).tolist()
    return crossings
