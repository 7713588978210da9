"""Errors on the cells at whose vertices the exact solution's derivative is unbounded."""

from typing import Protocol

import numpy as np

from vem.arrays import Array
from vem.problem.formulas.fields import Field
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.energy_norm import EnergyNorm
from vem.solver.accuracy.grading import graded, rule_on
from vem.solver.accuracy.singular_lines import SLOWEST_DECAY, SingularLines
from vem.solver.checks.singular_data import unbounded_along, unbounded_at
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# As many as the coordinates have digits for, at a vertex near the origin.
_LAYERS = 24
_EXTRA_POINTS = 8
# With fewer, the ratio of the last two is not yet that of the singularity.
_LEAST_LAYERS_FOR_A_SERIES = 4


class SingularPart(Protocol):
    cells: Array

    def squares(self, approximation: Approximation) -> Array:
        """(2, `cells`): the squared energy norms of the error and of the exact solution."""


def _derivative(physics: Physics) -> Field:
    return physics.exact_derivative


def singular_parts(domain: Domain) -> list[SingularPart]:
    """A later one overrules an earlier one."""
    is_singular = unbounded_at(domain, _derivative)
    edges = unbounded_along(domain, _derivative, is_singular)
    is_singular[domain.geometry.loops.edges[edges]] = False
    parts: list[SingularPart] = []
    if edges.any():
        parts.append(SingularLines(domain, edges))
    if is_singular.any():
        parts.append(SingularCells(domain, np.flatnonzero(is_singular)))
    return parts


class SingularCells:
    """Layers close in on each such vertex, and what lies within the last is a geometric series."""

    def __init__(self, domain: Domain, vertices: Array) -> None:
        depths = dict.fromkeys(vertices.tolist(), _LAYERS)
        self._fine = fine = graded(domain, depths, domain.degrees.of_cells)
        self._rule = rule = rule_on(fine, _EXTRA_POINTS)
        self.cells = np.unique(fine.parents[fine.cells])
        self._norm = EnergyNorm.at_points(
            fine.domain, rule.cells, rule.points, rule.weights
        )
        at = rule.cells, rule.points.T, np.zeros_like(rule.points.T)
        values = fine.domain.sampled(lambda physics: physics.exact, *at)
        self._truth = np.vstack([values, fine.domain.sampled(_derivative, *at)])

    def squares(self, approximation: Approximation) -> Array:
        parents = self._fine.parents[self._rule.cells]
        own = approximation.at(parents, self._rule.points)[: len(self._truth)]
        return np.array([self._squares(self._truth - own), self._squares(self._truth)])

    def _squares(self, samples: Array) -> Array:
        fine = self._fine
        (by_point,) = self._norm.by_point(samples[None])
        by_child = np.bincount(self._rule.cells, by_point, len(fine.parents))
        for *layers, tip in fine.layers.values():
            if len(layers) < _LEAST_LAYERS_FOR_A_SERIES:
                continue
            last = by_child[layers[-1]].sum()
            decay = last / (by_child[layers[-2]].sum() or 1)
            if decay < SLOWEST_DECAY and by_child[tip].any():
                by_child[tip] *= last * decay / (1 - decay) / by_child[tip].sum()
        return np.bincount(fine.parents, by_child)[self.cells]
