"""Cells cut along the straight lines on which the data jump or kink.

Splitting evenly gains only the root of the cells' size on a jump. A polygon may have any shape, so
it is cut just there instead.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from vem.arrays import Array
from vem.cell.resolution import switches_inside
from vem.mesh.draft import Draft
from vem.mesh.outline import Child, Outline
from vem.problem.formulas.fields import Field
from vem.solver.accuracy.grading import refined_domain
from vem.solver.dofs.domain import Domain

# From points, as complex numbers, to the side of a jump on which each lies.
Switch = Callable[[Array], Array]

_SAMPLES_ON_AN_EDGE, _BISECTIONS = 32, 42
# Shares of a cell's size: how far inside its rim it is sampled, and within what a line is straight.
_INSIDE, _STRAIGHT = 1e-10, 1e-7
# A thinner piece would cost its neighbours more digits than the jump does.
_LEAST_SHARE = 1e-3
_MOST_CUTS = 2000


def cut_along_jumps(domain: Domain) -> Domain:
    """The same domain, if there is nothing to cut."""
    waiting: list[tuple[int, list[Switch]]] = []
    for physics, batch in domain.batches:
        fields = [field.switches for field in (physics.load, *physics.materials.values())]
        fields = [field for field in fields if field.exprs]
        inside = np.any([switches_inside(field, batch) for field in fields], axis=0)
        for cell in batch.cells[np.flatnonzero(inside)].tolist():
            numbered = [(field, n) for field in fields for n in range(len(field.exprs))]
            waiting.append((cell, [partial(_side, *pair, cell) for pair in numbered]))
    if not waiting:
        return domain
    draft = Draft(domain.mesh)
    while waiting and len(draft.loops) < domain.mesh.n_cells + _MOST_CUTS:
        cell, switches = waiting.pop()
        outline = Outline(draft, cell)
        if halves := next(filter(None, (_halves(outline, one) for one in switches)), None):
            waiting += [(child, switches) for child in outline.split(halves, [])]
    if len(draft.loops) == domain.mesh.n_cells:
        return domain
    return refined_domain(domain, draft, domain.degrees.of_cells[draft.parents])


def _side(switches: Field, number: int, cell: int, points: Array) -> Array:
    return switches.unchecked(points.real, points.imag, cell)[number]


def _halves(outline: Outline, switch: Switch) -> list[Child] | None:
    """None unless some straight jump runs right across the cell."""
    for a, b in combinations(_crossings(outline, switch), 2):
        start, chord = outline.at(a), outline.at(b) - outline.at(a)
        if int(a) == int(b) or not chord:
            continue
        along = start + chord * np.linspace(0.1, 0.9, 7)
        step = 1j * chord / abs(chord) * 10 * _STRAIGHT * outline.size
        if (switch(along + step) == switch(along - step)).any():
            continue
        halves: list[Child] = [(a, b, []), (b, a, [])]
        share = outline.area_within(halves[0]) / outline.area
        if _LEAST_SHARE < share < 1 - _LEAST_SHARE and outline.quality(halves, []) > 0:
            return halves
    return None


def _crossings(outline: Outline, switch: Switch) -> list[float]:
    """The places on the cell's rim at which the switch changes."""
    middle = sum(outline.vertices) / outline.n

    def side_at(places: Array) -> Array:
        points = np.array([outline.at(place) for place in places.tolist()])
        return switch(points + _INSIDE * (middle - points))

    places = np.arange(outline.n * _SAMPLES_ON_AN_EDGE + 1) / _SAMPLES_ON_AN_EDGE
    sides = side_at(places)
    if not len(changes := np.flatnonzero(np.diff(sides))):
        return []
    low, high = places[changes], places[changes + 1]
    for _ in range(_BISECTIONS):
        between = (low + high) / 2
        is_before = side_at(between) == sides[changes]
        low, high = np.where(is_before, between, low), np.where(is_before, high, between)
    at_a_vertex = np.abs(low - np.round(low)) < _STRAIGHT
    crossings: list[float] = np.where(at_a_vertex, np.round(low) % outline.n, low).tolist()
    return crossings
