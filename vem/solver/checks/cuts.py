"""Conditions that pass through edges or cells, which are picked whole or not at all."""

import numpy as np

from vem.arrays import Array
from vem.cell.boxes import Boxes
from vem.mesh.mesh import geometry_of
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.selectors import (
    Alternative,
    alternatives,
    cell_condition,
    cut_sides,
    pick_cells,
    sides_of,
)
from vem.solver.checks.missed_lines import missed_line_notes
from vem.solver.dofs.domain import Domain

# Shares of the picked length or area below which a cut is not worth a word.
_NEGLIGIBLE_LENGTH, _NEGLIGIBLE_AREA = 2e-4, 1e-3
# In "x > 0.99" the bound is a tolerance, and what lies round the corner is not meant.
_TOLERANCE_AT_CORNERS = 0.021
# Fibonacci lattices: every point has an s and a t of its own, so straight cuts are measured well.
_LATTICES = ((10946, 6765), (1597, 987), (233, 144), (34, 21))
_POINTS_IN_ALL = 300_000


def cut_notes(domain: Domain) -> list[str]:
    problem = domain.problem
    notes = [note for one in problem.conditions for note in edge_notes(domain, one.kind, one.place)]
    notes += [cell_note(domain, "regions", where) for where in problem.regions]
    return [note for note in notes if note]


def _amounts(kind: str, left_out: float, added: float, taken: float, least: float) -> str:
    meant = taken + left_out - added
    return " and ".join(
        f"{kind} of {amount:.3g} is {verb} ({100 * amount / meant:.2g}% of the {meant:.3g} on "
        "which it holds)".replace("1e+02%", "100%")
        for amount, verb in ((left_out, "left out"), (added, "added"))
        if amount > least / 2
    )


def _turns_away(domain: Domain, sides: Array, picked: Array) -> Array:
    """Whether each side goes on in the direction of no picked side that it meets."""
    geometry = domain.geometry
    loops = geometry.loops

    def directions(of: Array) -> Array:
        chords = (geometry.points[loops.heads[of]] - geometry.points[loops.vertices[of]]) @ [1, 1j]
        return chords / np.abs(chords)

    arriving, leaving = np.zeros((2, len(geometry.points)), dtype=complex)
    arriving[loops.heads[picked]] = leaving[loops.vertices[picked]] = directions(picked)
    neighbours = np.array([arriving[loops.vertices[sides]], leaving[loops.heads[sides]]])
    return (neighbours != 0).any(axis=0) & ((neighbours / directions(sides)).real < 0.8).all(axis=0)


def edge_notes(domain: Domain, kind: str, where: str) -> list[str]:
    found = alternatives(domain.mesh, where, domain.problem.names)
    notes = [_cut_edge_note(domain, kind, where, found)]
    return [*filter(None, notes), *missed_line_notes(domain.mesh, kind, found)]


def _cut_edge_note(domain: Domain, kind: str, where: str, found: list[Alternative]) -> str:
    cut = cut_sides(domain.mesh, found)
    if cut is None:
        return ""
    picked = sides_of(domain.mesh, found)
    is_picked = np.isin(cut.sides, picked)
    taken = cut.lengths[is_picked].sum()
    wrong = np.where(is_picked, cut.lengths - cut.held, cut.held)
    is_sliver = ~is_picked & _turns_away(domain, cut.sides, picked)
    if wrong[is_sliver].sum() <= _TOLERANCE_AT_CORNERS * taken:
        wrong[is_sliver] = 0
    if wrong.sum() <= _NEGLIGIBLE_LENGTH * taken:
        return ""
    amounts = _amounts(
        "a length",
        wrong[~is_picked].sum(),
        wrong[is_picked].sum(),
        taken,
        _NEGLIGIBLE_LENGTH * taken,
    )
    x, y = cut.crossings[wrong.argmax()]
    other_way = (
        ", or name the whole side and cut its value instead, as in where(condition, value, 0)"
    )
    return (
        f"{kind}: {where!r} cuts an edge, and edges are taken whole or not at all, so "
        f"{amounts}; put a vertex of the mesh at ({x:.4g}, {y:.4g})"
        + other_way
        * (kind not in ("dirichlet", "reaction", "supports", "stringers"))
    )


def _areas_within(condition: Expr, domain: Domain) -> Array:
    """The area of each cell on which the condition holds."""
    within, undecided = np.zeros(domain.mesh.n_cells), []
    for _, batch in domain.batches:
        boxes = Boxes.of(batch)
        (surely,), (maybe,) = bounds([condition], *boxes.extremes())
        is_open = np.bincount(boxes.owners, surely) < np.bincount(boxes.owners)
        within[batch.cells] = np.where(is_open, 0, batch.scales**2)
        undecided.append(boxes.take(np.flatnonzero(is_open[boxes.owners] & (maybe > 0))))
    count = sum(map(len, undecided))
    n, step = next((pair for pair in _LATTICES if pair[0] * count <= _POINTS_IN_ALL), _LATTICES[-1])
    lattice = (np.arange(n)[:, None] * [1, step] % n + 0.5) / n
    for boxes in filter(len, undecided):
        points, areas = boxes.at(lattice)
        share = (areas * evaluate(condition, *points)).sum(axis=1) / areas.sum(axis=1)
        np.add.at(within, boxes.batch.cells[boxes.owners], share * boxes.areas())
    return within


def cell_note(domain: Domain, kind: str, where: str) -> str:
    mesh, names = domain.mesh, domain.problem.names
    if where in mesh.regions:
        return ""
    areas, within = (
        geometry_of(mesh).areas,
        _areas_within(cell_condition(mesh, where, names), domain),
    )
    is_picked = np.isin(np.arange(mesh.n_cells), pick_cells(mesh, where, names))
    taken, wrong = areas[is_picked].sum(), np.where(is_picked, areas - within, within)
    wrong[wrong < 1e-4 * areas] = 0
    least = _NEGLIGIBLE_AREA * min(taken, mesh.area - taken)
    if wrong.sum() <= least:
        return ""
    amounts = _amounts("an area", wrong[~is_picked].sum(), wrong[is_picked].sum(), taken, least)
    return (
        f"{kind}: {where!r} cuts {np.count_nonzero(wrong)} cells, and cells are taken whole or "
        f"not at all, so {amounts}; mesh along the region's outline, or write the value as "
        "where(condition, inside, outside), which is integrated within the cells"
    )
