"""Which cells to refine, and how: what lowers the error most for each unknown that it adds."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.mesh.draft import Draft
from vem.mesh.splitting import can_split, split_evenly
from vem.solver.accuracy.grading import add_layers, cells_at, refined_domain
from vem.solver.accuracy.reference import Reference
from vem.solver.dofs.domain import Domain

# A cell is split if a higher degree leaves more than this share of its error.
_ROUGH = 0.55
_HIGHEST_P = 20
_MOST_LAYERS = 12
_MOST_OVER_BEST = 2.0
# What splitting a cell evenly is taken to leave of its squared error.
_LEFT_BY_A_SPLIT = 0.15


@dataclass(frozen=True, eq=False)
class Choices:
    """Each row is a cell, or the cells at a singular vertex. Column k is a choice for it.

    left, costs: the squared error after it, and the unknowns that it adds.
    kinds: "raise" p by k, "split", or add k "layers" at the row's vertex.
    """

    left: Array
    costs: Array
    kinds: Array
    subjects: Array

    def at_price(self, price: float) -> Array:
        return np.argmin(self.left + price * self.costs, axis=1)

    def totals(self, chosen: Array) -> tuple[float, float]:
        rows = np.arange(len(chosen))
        return float(self.left[rows, chosen].sum()), float(self.costs[rows, chosen].sum())

    def cheapest(self, share: float, budget: float) -> Array:
        """Those that leave this share of the squared error, or as little as is worth its cost."""
        start, least = self.left[:, 0].sum(), self.left.min(axis=1).sum()
        goal, (low, high) = (
            max(share * start, least + 0.3 * min(least, start - least)),
            (-60.0, 1.0),
        )
        for _ in range(30):
            middle = (low + high) / 2
            left, cost = self.totals(self.at_price(start * np.exp(middle)))
            low, high = (middle, high) if left <= goal or cost > budget else (low, middle)
        chosen = self.at_price(start * np.exp(low))
        return chosen if self.totals(chosen)[1] <= budget else self.at_price(start * np.exp(high))


def _unknowns(p: Array) -> Array:
    """Of one scalar component of a quadrilateral, with half of each edge."""
    return p * (p - 1) / 2 + 2 * p - 1


def choices_for(reference: Reference, errors: Array, splits_all: bool) -> Choices:
    """`errors` are the squares of the solution's own. They hold what has spread from other cells,
    and cannot be cured where it is, so they count only up to a few times the best possible.
    """
    domain, best = reference.coarse, reference.remainders[:, 0] + 1e-300
    p, loops = domain.degrees.of_cells, domain.geometry.loops
    is_rough = (reference.rates > _ROUGH) | (p >= _HIGHEST_P) | splits_all
    own = errors if splits_all else np.clip(errors, best, _MOST_OVER_BEST * best)
    remainders = reference.remainders * (own / best)[:, None]
    left, costs = np.full((len(p), _MOST_LAYERS + 1), np.inf), np.zeros((len(p), _MOST_LAYERS + 1))
    left[:, :3], costs[:, :3] = (
        remainders,
        _unknowns(p[:, None] + np.arange(3)) - _unknowns(p)[:, None],
    )
    left[is_rough, :3] = own[is_rough, None] * [1, _LEFT_BY_A_SPLIT, np.inf] + 1e-300
    costs[is_rough, 1] = 3 * _unknowns(p[is_rough])
    kinds, subjects = np.where(is_rough, "split", "raise").astype(object), np.arange(len(p))
    is_taken, layers = np.zeros(len(p), dtype=bool), np.arange(_MOST_LAYERS + 1)
    inner = {
        vertex: reference.cut.by_child[[cell for layer in found[1:] for cell in layer]].sum()
        for vertex, found in reference.fine.layers.items()
    }
    for vertex in sorted(inner, key=lambda vertex: -inner[vertex]):
        cells = loops.cell_of[loops.vertices == vertex]
        cells = cells[~is_taken[cells]]
        error = own[cells].sum()
        # Elsewhere in these cells the error may be larger than at the vertex.
        if own[cells] @ is_rough[cells] > 0.5 * error and inner[vertex] > 0.25 * best[cells].sum():
            is_taken[cells], row, decay = True, cells[0], min(reference.decay_at(vertex), 0.9)
            left[cells], costs[cells] = 0, 0
            most = max(1, np.log(0.02) / np.log(max(decay, 1e-3)))
            left[row] = np.where(layers <= most, error * decay**layers, np.inf)
            costs[row] = 2 * layers * _unknowns(p[cells] + 1).sum()
            kinds[row], subjects[row] = "layers", vertex
    return Choices(np.nan_to_num(left, nan=np.inf, posinf=np.inf), costs, kinds, subjects)


def refined(domain: Domain, choices: Choices, chosen: Array) -> Domain | None:
    """None if that changes nothing."""
    draft, p = Draft(domain.mesh), domain.degrees.of_cells.copy()
    rows = np.flatnonzero(chosen)
    raised = rows[choices.kinds[rows] == "raise"]
    p[raised] += chosen[raised]
    degrees: dict[int, int] = {}
    for row in rows[choices.kinds[rows] == "layers"].tolist():
        vertex = int(choices.subjects[row])
        *layers, _ = add_layers(draft, vertex, cells_at(draft, domain, vertex), chosen[row])
        # The degree must rise away from the vertex, and only one layer in a few needs more.
        for outward, layer in enumerate(reversed(layers)):
            degrees |= {cell: p[draft.parents[cell]] + (outward > 0) for cell in layer}
    for cell in rows[choices.kinds[rows] == "split"].tolist():
        if can_split(draft, cell):
            lower = p[cell] - (p[cell] > 3) - (p[cell] > 7) - 2 * (p[cell] > 12)
            degrees |= dict.fromkeys(split_evenly(draft, cell), lower)
    p = p[draft.parents]
    p[list(degrees)] = list(degrees.values())
    return refined_domain(domain, draft, p) if len(raised) or len(p) > domain.mesh.n_cells else None
