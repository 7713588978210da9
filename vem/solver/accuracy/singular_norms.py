"""Errors on the cells at whose vertices the exact solution's derivative is unbounded."""

import numpy as np

from vem.arrays import Array
from vem.solver.accuracy.cut_cells import norm_factors
from vem.solver.accuracy.grading import graded, rule_on
from vem.solver.accuracy.singular_lines import SingularLines
from vem.solver.checks.singular_data import unbounded_along, unbounded_at
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

_LAYERS = 24


def singular_parts(domain: Domain) -> "list[SingularCells | SingularLines]":
    """Each has `cells`, and gives their `squares`. A later one overrules an earlier one."""
    is_singular = unbounded_at(domain, lambda physics: physics.exact_derivative)
    edges = unbounded_along(domain, lambda physics: physics.exact_derivative, is_singular)
    is_singular[domain.geometry.loops.edges[edges]] = False
    parts: list[SingularCells | SingularLines] = []
    if edges.any():
        parts.append(SingularLines(domain, edges))
    if is_singular.any():
        parts.append(SingularCells(domain, np.flatnonzero(is_singular)))
    return parts


class SingularCells:
    """Layers close in on each such vertex, and what lies within the last is a geometric series."""

    def __init__(self, domain: Domain, vertices: Array) -> None:
        fine = graded(domain, dict.fromkeys(vertices.tolist(), _LAYERS), domain.degrees.of_cells)
        self._fine, self._rule = fine, rule_on(fine, 8)
        rule, self.cells = self._rule, np.unique(fine.parents[fine.cells])
        self._factors = norm_factors(fine.domain, rule)
        at = rule.cells, rule.points.T, np.zeros_like(rule.points.T)
        self._truth = np.vstack([
            fine.domain.sampled(lambda physics: physics.exact, *at),
            fine.domain.sampled(lambda physics: physics.exact_derivative, *at),
        ])  # fmt: skip

    def squares(self, approximation: Approximation) -> Array:
        """(2, `cells`): the squared energy norms of the error and of the exact solution."""
        fine, rule = self._fine, self._rule
        values = approximation.at(fine.parents[rule.cells], rule.points)[: len(self._truth)]
        sums = []
        for field in (self._truth - values, self._truth):
            weighted = np.einsum("pab,bp->pa", self._factors, field)
            by_child = np.bincount(rule.cells, (weighted**2).sum(axis=1), len(fine.parents))
            for *_, outer, inner, tip in (one for one in fine.layers.values() if len(one) > 4):
                last, rate = (
                    by_child[inner].sum(),
                    by_child[inner].sum() / (by_child[outer].sum() or 1),
                )
                if rate < 0.99 and by_child[tip].any():
                    by_child[tip] *= last * rate / (1 - rate) / by_child[tip].sum()
            sums.append(np.bincount(fine.parents, by_child)[self.cells])
        return np.array(sums)
