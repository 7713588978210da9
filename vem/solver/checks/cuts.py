"""Refusals of conditions that still pass through edges or cells, which are picked whole."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.cell.boxes import Boxes
from vem.errors import VemError
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.intervals import bounds
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.cut_edges import cut_sides
from vem.problem.model.selectors import (
    alternatives,
    cell_condition,
    pick_cells,
)
from vem.solver.checks.missed_lines import check_lines
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # The share of the picked area below which a cut does no harm.
    negligible_area: float = 1e-3
    # The share of one cell's area that the sampling can be off by.
    sampling_error: float = 1e-4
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


def check_cuts(domain: Domain) -> None:
    for condition in domain.problem.conditions:
        check_edges(domain, condition.kind, condition.place)
    for where in domain.problem.regions:
        check_cells(domain, "regions", where)


def check_edges(domain: Domain, kind: str, where: str) -> None:
    found = alternatives(domain.mesh, where, domain.problem.names)
    if len(sides := cut_sides(domain.mesh, found).sides):
        x, y = domain.geometry.side_controls(sides)[0].mean(axis=0)
        cure = "put a vertex of the mesh where it ends"
        if kind not in _HAVE_NO_VALUE_TO_CUT:
            cure += ", or name the whole side and cut the value, as in where(condition, value, 0)"
        raise VemError(
            f"{kind}: {where!r} cuts an edge near ({x:.4g}, {y:.4g}); {cure}"
        )
    check_lines(domain.mesh, kind, found)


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


def check_cells(domain: Domain, kind: str, where: str) -> None:
    mesh = domain.mesh
    names = domain.problem.names
    if where in mesh.regions:
        return
    areas = domain.geometry.areas
    within = _areas_within(cell_condition(mesh, where, names), domain)
    is_picked = np.isin(np.arange(mesh.n_cells), pick_cells(mesh, where, names))
    taken = areas[is_picked].sum()
    wrong = np.where(is_picked, areas - within, within)
    wrong[wrong < SETTINGS.sampling_error * areas] = 0
    least = SETTINGS.negligible_area * min(taken, mesh.area - taken)
    if wrong.sum() <= least:
        return
    raise VemError(
        f"{kind}: {where!r} cuts {np.count_nonzero(wrong)} cells, and cells are taken whole or "
        f"not at all, so an area of {wrong.sum():.3g} would be wrong; mesh along its outline, or "
        "write the value as where(condition, inside, outside), which is integrated within "
        "the cells"
    )
