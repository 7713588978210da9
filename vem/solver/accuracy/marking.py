"""Which cells to refine, and how: what lowers the error most for each unknown that it adds."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.mesh.draft import Draft, Edge
from vem.mesh.splitting import can_split, split_evenly
from vem.mesh.strips import cut_strips
from vem.solver.accuracy.directions import layer_strips
from vem.solver.accuracy.grading import add_layers, cells_at, refined_domain
from vem.solver.accuracy.reference import Reference
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    """They were set on the benchmarks of config/adaptive.yaml."""

    # A cell is split if a higher degree leaves more than this share of its error.
    rough: float = 0.55
    highest_p: int = 20
    # A cell's own error counts up to so many times the best possible.
    most_over_best: float = 2.0
    # What splitting a cell evenly is taken to leave of its squared error.
    left_by_a_split: float = 0.15
    # A split cell whose degree is above the first of a pair loses the second. Four cells of a high
    # degree would add far more unknowns than the step was planned with.
    degrees_lost_in_a_split: tuple[tuple[int, int], ...] = ((12, 4), (7, 2), (3, 1))
    # A vertex gets layers if its rough cells have the first share of the error round it, and the
    # inner layers the second.
    in_rough_cells: float = 0.5
    in_inner_layers: float = 0.25
    # The layers of one step are at most so many, and leave at least this share of the error.
    most_layers: int = 12
    least_left_by_layers: float = 0.02
    slowest_decay: float = 0.9
    # The last part of what could be gained is not worth its cost.
    left_unclaimed: float = 0.3


SETTINGS = _Settings()
_RAISE = "raise"
_SPLIT = "split"
_STRIP = "strip"
_LAYERS = "layers"


@dataclass(frozen=True, eq=False)
class Options:
    """Each row is a cell, or the cells at a singular vertex. Column k is an option for it.

    left, costs: the squared error after it, and the unknowns that it adds.
    kinds: raise p by k, split, cut off one of the `strips`, or add k layers at the vertex that is
        the row's subject.
    """

    left: Array
    costs: Array
    kinds: Array
    subjects: Array
    strips: dict[int, dict[Edge, float]]

    def _at_price(self, price: float) -> Array:
        """The best option of each row, if an unknown costs so much error."""
        return np.argmin(self.left + price * self.costs, axis=1)

    def totals(self, chosen: Array) -> tuple[float, float]:
        places = np.arange(len(chosen)), chosen
        return float(self.left[places].sum()), float(self.costs[places].sum())

    def cheapest(self, share: float, budget: float) -> Array:
        """Those that leave this share of the squared error, or as little as is worth its cost."""
        start = self.left[:, 0].sum()
        least = self.left.min(axis=1).sum()
        goal = max(
            share * start, least + SETTINGS.left_unclaimed * min(least, start - least)
        )
        # Bisection, on the logarithm of the price.
        low = -60.0
        high = 1.0
        for _ in range(30):
            middle = (low + high) / 2
            left, cost = self.totals(self._at_price(start * np.exp(middle)))
            if left <= goal or cost > budget:
                low = middle
            else:
                high = middle
        chosen = self._at_price(start * np.exp(low))
        _, cost = self.totals(chosen)
        return chosen if cost <= budget else self._at_price(start * np.exp(high))


def _unknowns(p: Array) -> Array:
    """Of one scalar component of a quadrilateral, with half of each edge."""
    return p * (p - 1) / 2 + 2 * p - 1


def options_for(
    reference: Reference,
    errors: Array,
    splits_all: bool,
) -> Options:
    """`errors` are the squares of the solution's own.

    They hold what has spread from other cells, and cannot be cured where it is. So they count only
    up to a few times the best possible.
    """
    p = reference.coarse.degrees.of_cells
    best = reference.remainders[:, 0] + 1e-300
    is_rough = (
        (reference.rates > SETTINGS.rough) | (p >= SETTINGS.highest_p) | splits_all
    )
    own = (
        errors if splits_all else np.clip(errors, best, SETTINGS.most_over_best * best)
    )
    shape = len(p), SETTINGS.most_layers + 1
    left = np.full(shape, np.inf)
    costs = np.zeros(shape)
    raised = p[:, None] + np.arange(3)
    left[:, :3] = reference.remainders * (own / best)[:, None]
    costs[:, :3] = _unknowns(raised) - _unknowns(p)[:, None]
    left[is_rough, :3] = (
        own[is_rough, None] * [1, SETTINGS.left_by_a_split, np.inf] + 1e-300
    )
    costs[is_rough, 1] = 3 * _unknowns(p[is_rough])
    kinds = np.where(is_rough, _SPLIT, _RAISE).astype(object)
    strips = {} if splits_all else layer_strips(reference, np.flatnonzero(is_rough))
    kinds[list(strips)] = _STRIP
    costs[list(strips), 1] /= 3
    options = Options(left, costs, kinds, np.arange(len(p)), strips)
    # A layer along an edge makes its vertices look singular too.
    is_rough[list(strips)] = False
    _offer_layers(options, reference, own, is_rough)
    left[np.isnan(left)] = np.inf
    return options


def _offer_layers(
    options: Options, reference: Reference, errors: Array, is_rough: Array
) -> None:
    """In place of the options of the cells at each singular vertex. The worst vertex goes first."""
    loops = reference.coarse.geometry.loops
    p = reference.coarse.degrees.of_cells
    best = reference.remainders[:, 0] + 1e-300
    within = {}
    for vertex, (_, *inner_layers) in reference.fine.layers.items():
        children = [child for layer in inner_layers for child in layer]
        within[vertex] = reference.cut.by_child[children].sum()
    is_taken = np.zeros(len(p), dtype=bool)
    counts = np.arange(SETTINGS.most_layers + 1)
    for vertex in sorted(within, key=lambda vertex: -within[vertex]):
        cells = loops.cell_of[loops.vertices == vertex]
        cells = cells[~is_taken[cells]]
        error = errors[cells].sum()
        # Elsewhere in these cells the error may be larger than at the vertex.
        is_mostly_rough = (
            errors[cells] @ is_rough[cells] > SETTINGS.in_rough_cells * error
        )
        is_at_the_vertex = within[vertex] > SETTINGS.in_inner_layers * best[cells].sum()
        if not (is_mostly_rough and is_at_the_vertex):
            continue
        is_taken[cells] = True
        options.left[cells] = 0
        options.costs[cells] = 0
        decay = min(reference.decay_at(vertex), SETTINGS.slowest_decay)
        most = max(1, np.log(SETTINGS.least_left_by_layers) / np.log(max(decay, 1e-3)))
        row = cells[0]
        options.left[row] = np.where(counts <= most, error * decay**counts, np.inf)
        options.costs[row] = 2 * counts * _unknowns(p[cells] + 1).sum()
        options.kinds[row] = _LAYERS
        options.subjects[row] = vertex


def _degree_after_a_split(p: int) -> int:
    return p - next(
        (lost for above, lost in SETTINGS.degrees_lost_in_a_split if p > above), 0
    )


def without_strips(draft: Draft, strips: list[dict[Edge, float]]) -> set[int]:
    """Cut the strips, and return the cells that are still whole."""
    whole = set(range(len(draft.loops)))
    if not strips:
        return whole
    new = cut_strips(
        draft, {edge: width for one in strips for edge, width in one.items()}
    )
    return whole - {draft.parents[cell] for cell in new}


def refined(domain: Domain, options: Options, chosen: Array) -> Domain | None:
    """None if that changes nothing."""

    def rows_of(kind: str) -> Array:
        return np.flatnonzero((chosen > 0) & (options.kinds == kind))

    draft = Draft(domain.mesh)
    raised = rows_of(_RAISE)
    p = domain.degrees.of_cells.copy()
    p[raised] += chosen[raised]
    new_degrees: dict[int, int] = {}
    uncut = without_strips(
        draft, [options.strips[cell] for cell in rows_of(_STRIP).tolist()]
    )
    for row in rows_of(_LAYERS).tolist():
        vertex = int(options.subjects[row])
        *layers, _ = add_layers(
            draft, vertex, cells_at(draft, domain, vertex), chosen[row]
        )
        # The degree must rise away from the vertex, and only one layer in a few needs more.
        for outward, layer in enumerate(reversed(layers)):
            new_degrees |= {
                cell: p[draft.parents[cell]] + min(outward, 1) for cell in layer
            }
    for cell in [
        *rows_of(_SPLIT).tolist(),
        *(one for one in rows_of(_STRIP).tolist() if one in uncut),
    ]:
        if can_split(draft, cell):
            new_degrees |= dict.fromkeys(
                split_evenly(draft, cell), _degree_after_a_split(p[cell])
            )
    if not len(raised) and len(draft.parents) == domain.mesh.n_cells:
        return None
    p = p[draft.parents]
    p[list(new_degrees)] = list(new_degrees.values())
    return refined_domain(domain, draft, p)
