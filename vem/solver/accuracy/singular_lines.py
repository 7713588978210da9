"""Errors on the cells along whose edges the exact solution's derivative is unbounded."""

from functools import cache
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.energy_norm import EnergyNorm
from vem.solver.checks.singular_data import DEPTHS, grows
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# Each layer is this share of the last. What lies within the innermost is a geometric series.
_GRADING = 0.2
_LAYERS = 8
_POINTS_IN_A_LAYER = 6
_EXTRA_POINTS = 4
# A series whose terms fall by less has no sum that can be trusted.
SLOWEST_DECAY = 0.99


class SingularLines:
    """A patch with such a side gets a rule whose layers close in on it. No cell need be split."""

    def __init__(self, domain: Domain, edges: Array) -> None:
        loops = domain.geometry.loops
        self._domain = domain
        self.cells = np.unique(loops.cell_of[edges[loops.edge_of]])

    def squares(self, approximation: Approximation) -> Array:
        sums = np.zeros((2, self._domain.mesh.n_cells))

        def add(physics: Physics, batch: Batch, memo: Memo) -> None:
            sums[:, batch.cells] = _Patches(
                physics, batch, memo, approximation
            ).squares()

        self._domain.for_batches(add, self.cells)
        return sums[:, self.cells]


class _GradedRule(NamedTuple):
    """On (0, 1). layers: that of each point, counted from the innermost."""

    points: Array
    weights: Array
    layers: Array


@cache
def _rule(degree: int, toward_start: bool, toward_end: bool) -> _GradedRule:
    t, weights = rules.gauss(degree + _EXTRA_POINTS)
    layers = np.full(len(t), _LAYERS)
    if not (toward_start or toward_end):
        return _GradedRule(t, weights, layers)
    width = 1 - _GRADING
    inner, inner_weights = rules.gauss(_POINTS_IN_A_LAYER)
    tops = _GRADING ** np.arange(1, _LAYERS)[:, None]
    t = np.append(_GRADING + width * t, tops * (_GRADING + width * inner))
    weights = width * np.append(weights, tops * inner_weights)
    layers = np.append(layers, np.arange(_LAYERS - 1)[::-1].repeat(len(inner)))
    if toward_start and toward_end:
        # The second half mirrors the first.
        points = np.append(t / 2, 1 - t / 2)
        return _GradedRule(points, np.tile(weights / 2, 2), np.tile(layers, 2))
    return _GradedRule(t if toward_start else 1 - t, weights, layers)


class _Grid(NamedTuple):
    """local: its points in the cell of unit area. areas: those for a unit of s and of t."""

    local: Array
    sites: tuple[Array, Array, Array]
    areas: Array


class _Patches:
    def __init__(
        self, physics: Physics, batch: Batch, memo: Memo, of: Approximation
    ) -> None:
        self._physics = physics
        self._batch = batch
        self._basis = basis_of(batch, batch.p, memo)
        self._polynomials = of.polynomials(batch, self._basis)
        self._controls = batch.per_cell(batch.shapes.patches)

    def _grid(self, rows: Array, patch: int, s: Array, t: Array) -> _Grid:
        batch = self._batch
        controls = self._controls[rows, :, patch]
        functions = rules.patch_functions(batch.shapes.degree, s, t)
        local, along, across = (controls @ matrix for matrix in functions)
        scales = batch.scales[rows, None]
        jacobians = along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]
        points = batch.origins[rows, :, None] + scales[..., None] * local
        sites = points[:, 0], points[:, 1], batch.cells[rows, None]
        return _Grid(local, sites, np.abs(jacobians) * scales**2)

    def _singular_sides(self, patch: int) -> Array:
        """(cells, 4): at s = 0, s = 1, t = 0 and t = 1."""
        rows = np.arange(len(self._batch))
        middle = np.array([0.5])
        found = []
        for s, t in (
            (DEPTHS, middle),
            (1 - DEPTHS, middle),
            (middle, DEPTHS),
            (middle, 1 - DEPTHS),
        ):
            sites = self._grid(rows, patch, s, t).sites
            values = self._physics.exact_derivative.unchecked(*sites)
            found.append(grows(values.swapaxes(1, 2)))
        return np.array(found).T

    def squares(self) -> Array:
        sums = np.zeros((2, len(self._batch)))
        for patch in range(self._controls.shape[2]):
            kinds, kind_of = np.unique(
                self._singular_sides(patch), return_inverse=True, axis=0
            )
            for number, sides in enumerate(kinds.tolist()):
                rows = np.flatnonzero(kind_of == number)
                sums[:, rows] += self._on(rows, patch, sides)
        return sums

    def _on(self, rows: Array, patch: int, singular_sides: list[bool]) -> Array:
        physics = self._physics
        assert physics.exact is not None
        across = _rule(self._batch.p, *singular_sides[:2])
        along = _rule(self._batch.p * self._batch.shapes.degree, *singular_sides[2:])
        grid = self._grid(rows, patch, across.points, along.points)
        norm = EnergyNorm.at(
            physics, grid.sites, grid.areas * np.kron(across.weights, along.weights)
        )
        truth = np.concatenate(
            [physics.exact(*grid.sites), physics.exact_derivative(*grid.sites)]
        )
        truth = truth.swapaxes(0, 1)
        own = self._polynomials[rows, : truth.shape[1]] @ self._basis.at(
            rows, grid.local
        )
        parts = np.array([norm.by_point(truth - own), norm.by_point(truth)])
        layers = np.minimum.outer(across.layers, along.layers).ravel()
        innermost = parts[..., layers == 0].sum(axis=2)
        next_layer = parts[..., layers == 1].sum(axis=2)
        decay = np.minimum(innermost / np.maximum(next_layer, 1e-300), SLOWEST_DECAY)
        return parts.sum(axis=2) + innermost * decay / (1 - decay)
