"""Conditions that pass through edges or cells, which are picked whole or not at all."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.cell.boxes import Boxes
from vem.mesh.corners import chords_of, turns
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


@dataclass(frozen=True)
class _Settings:
    # Shares of the picked length or area below which a cut is not worth a word.
    negligible_length: float = 2e-4
    negligible_area: float = 1e-3
    # The share of one cell's area that the sampling can be off by.
    sampling_error: float = 1e-4
    # In "x > 0.99" the bound is a tolerance, and what lies round the corner is not meant.
    tolerance_at_corners: float = 0.021
    # The cosine of the least turn that counts as such a corner.
    corner_cosine: float = 0.8
    # Fibonacci lattices, as their points and their step. Every point has an s and a t of its own,
    # so straight cuts are measured well. The finest one within the budget is taken.
    lattices: tuple[tuple[int, int], ...] = (
        (10946, 6765),
        (1597, 987),
        (233, 144),
        (34, 21),
    )
    points_in_all: int = 300_000


SETTINGS = _Settings()
_HAVE_NO_VALUE_TO_CUT = ("dirichlet", "reaction", "supports", "stringers", "straight")


def cut_notes(domain: Domain) -> list[str]:
    notes = []
    for condition in domain.problem.conditions:
        notes += edge_notes(domain, condition.kind, condition.place)
    for where in domain.problem.regions:
        notes += cell_notes(domain, "regions", where)
    return notes


def _amounts(
    measure: str, wrong: Array, is_picked: Array, taken: float, least: float
) -> str:
    """Words for what is left out and what is added."""
    left_out = wrong[~is_picked].sum()
    added = wrong[is_picked].sum()
    meant = taken + left_out - added
    clauses = []
    for amount, verb in ((left_out, "left out"), (added, "added")):
        if amount > least / 2:
            percent = f"{100 * amount / meant:.2g}".replace("1e+02", "100")
            clauses.append(
                f"{measure} of {amount:.3g} is {verb} ({percent}% of the {meant:.3g} on which it "
                "holds)"
            )
    return " and ".join(clauses)


def _turns_away(domain: Domain, sides: Array, picked: Array) -> Array:
    """Whether each side meets a picked one, and goes on in the direction of none that it meets."""
    geometry = domain.geometry
    loops = geometry.loops
    arriving, leaving = np.zeros((2, len(geometry.points)), dtype=complex)
    arriving[loops.heads[picked]] = chords_of(geometry, picked)
    leaving[loops.vertices[picked]] = chords_of(geometry, picked)
    neighbours = np.array(
        [arriving[loops.vertices[sides]], leaving[loops.heads[sides]]]
    )
    meets = neighbours != 0
    goes_on = meets & (
        np.cos(turns(neighbours, chords_of(geometry, sides))) >= SETTINGS.corner_cosine
    )
    return meets.any(axis=0) & ~goes_on.any(axis=0)


def edge_notes(domain: Domain, kind: str, where: str) -> list[str]:
    found = alternatives(domain.mesh, where, domain.problem.names)
    return [
        *_cut_edge_notes(domain, kind, where, found),
        *missed_line_notes(domain.mesh, kind, found),
    ]


def _cut_edge_notes(
    domain: Domain, kind: str, where: str, found: list[Alternative]
) -> list[str]:
    cut = cut_sides(domain.mesh, found)
    if cut is None:
        return []
    picked = sides_of(domain.mesh, found)
    is_picked = np.isin(cut.sides, picked)
    taken = cut.lengths[is_picked].sum()
    wrong = np.where(is_picked, cut.lengths - cut.held, cut.held)
    is_round_a_corner = ~is_picked & _turns_away(domain, cut.sides, picked)
    if wrong[is_round_a_corner].sum() <= SETTINGS.tolerance_at_corners * taken:
        wrong[is_round_a_corner] = 0
    least = SETTINGS.negligible_length * taken
    if wrong.sum() <= least:
        return []
    amounts = _amounts("a length", wrong, is_picked, taken, least)
    x, y = cut.crossings[wrong.argmax()]
    note = (
        f"{kind}: {where!r} cuts an edge, and edges are taken whole or not at all, so "
        f"{amounts}; put a vertex of the mesh at ({x:.4g}, {y:.4g})"
    )
    if kind not in _HAVE_NO_VALUE_TO_CUT:
        note += (
            ", or name the whole side and cut its value instead, "
            "as in where(condition, value, 0)"
        )
    return [note]


def _lattice(n_boxes: int) -> Array:
    affordable = (
        pair
        for pair in SETTINGS.lattices
        if pair[0] * n_boxes <= SETTINGS.points_in_all
    )
    n, step = next(affordable, SETTINGS.lattices[-1])
    return (np.arange(n)[:, None] * [1, step] % n + 0.5) / n


def _areas_within(condition: Expr, domain: Domain) -> Array:
    """The area of each cell on which the condition holds. Only cells in doubt are sampled."""
    within = np.zeros(domain.mesh.n_cells)
    in_doubt = []
    for _, batch in domain.batches:
        boxes = Boxes.of(batch)
        (surely,), (maybe,) = bounds([condition], *boxes.extremes())
        is_whole = np.bincount(boxes.owners, surely) == np.bincount(boxes.owners)
        within[batch.cells] = np.where(is_whole, batch.scales**2, 0)
        in_doubt.append(
            boxes.take(np.flatnonzero(~is_whole[boxes.owners] & (maybe > 0)))
        )
    lattice = _lattice(sum(map(len, in_doubt)))
    for boxes in filter(len, in_doubt):
        points, areas = boxes.at(lattice)
        picked_areas = (areas * evaluate(condition, *points)).sum(axis=1)
        shares = picked_areas / areas.sum(axis=1)
        np.add.at(within, boxes.batch.cells[boxes.owners], shares * boxes.areas())
    return within


def cell_notes(domain: Domain, kind: str, where: str) -> list[str]:
    mesh = domain.mesh
    names = domain.problem.names
    if where in mesh.regions:
        return []
    areas = domain.geometry.areas
    within = _areas_within(cell_condition(mesh, where, names), domain)
    is_picked = np.isin(np.arange(mesh.n_cells), pick_cells(mesh, where, names))
    taken = areas[is_picked].sum()
    wrong = np.where(is_picked, areas - within, within)
    wrong[wrong < SETTINGS.sampling_error * areas] = 0
    least = SETTINGS.negligible_area * min(taken, mesh.area - taken)
    if wrong.sum() <= least:
        return []
    amounts = _amounts("an area", wrong, is_picked, taken, least)
    return [
        f"{kind}: {where!r} cuts {np.count_nonzero(wrong)} cells, and cells are taken whole or "
        f"not at all, so {amounts}; mesh along the region's outline, or write the value as "
        "where(condition, inside, outside), which is integrated within the cells"
    ]
