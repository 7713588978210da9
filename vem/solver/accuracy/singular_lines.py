"""Errors on the cells along whose edges the exact solution's derivative is unbounded."""

from functools import cache

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.solver.checks.singular_data import grows
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# Each layer is this share of the last. What lies within the innermost is a geometric series.
_GRADING, _LAYERS = 0.2, 8
_LEAST_POINTS_IN_A_LAYER = 6
# Where a patch is probed: ever nearer to the middle of each of its four sides.
_DEPTHS = np.array([1e-2, 1e-4, 1e-6])


class SingularLines:
    """A patch with such a side gets a rule whose layers close in on it. No cell need be split."""

    def __init__(self, domain: Domain, edges: Array) -> None:
        self._domain, loops = domain, domain.geometry.loops
        self.cells = np.unique(loops.cell_of[edges[loops.edge_of]])

    def squares(self, approximation: Approximation) -> Array:
        """(2, `cells`): the squared energy norms of the error and of the exact solution."""
        sums = np.zeros((2, self._domain.mesh.n_cells))

        def add(physics: Physics, batch: Batch, memo: Memo) -> None:
            sums[:, batch.cells] = _Patches(physics, batch, memo, approximation).squares()

        self._domain.for_batches(add, self.cells)
        return sums[:, self.cells]


@cache
def _rule(n: int, at_start: bool, at_end: bool) -> tuple[Array, Array, Array]:
    """Points and weights on (0, 1), and each point's layer, counted from the innermost."""
    t, weights = rules.gauss(n + 4)
    if not (at_start or at_end):
        return t, weights, np.full(len(t), _LAYERS)
    inner, shares = rules.gauss(_LEAST_POINTS_IN_A_LAYER)
    tops = _GRADING ** np.arange(1, _LAYERS)[:, None]
    t = np.append(_GRADING + (1 - _GRADING) * t, tops * (_GRADING + (1 - _GRADING) * inner))
    weights = (1 - _GRADING) * np.append(weights, tops * shares)
    levels = np.append(np.full(n + 4, _LAYERS), np.arange(_LAYERS - 1)[::-1].repeat(len(inner)))
    if at_start and at_end:
        return np.append(t / 2, 1 - t / 2), np.tile(weights / 2, 2), np.tile(levels, 2)
    return t if at_start else 1 - t, weights, levels


class _Patches:
    def __init__(self, physics: Physics, batch: Batch, memo: Memo, of: Approximation) -> None:
        self._physics, self._batch = physics, batch
        self._basis = basis_of(batch, batch.p, memo)
        self._polynomials = of.polynomials(batch, self._basis)
        self._controls = batch.per_cell(batch.shapes.patches)

    def _placed(self, rows: Array, patch: int, s: Array, t: Array) -> tuple[Array, Array, Array]:
        """On the grid of s and t: the points in the cell of unit area, the true ones, and the
        area for a unit of both.
        """
        batch, controls = self._batch, self._controls[rows, :, patch]
        local, along, across = (
            controls @ matrix for matrix in rules.patch_functions(batch.shapes.degree, s, t)
        )
        scales = batch.scales[rows, None]
        areas = np.abs(along[:, 0] * across[:, 1] - along[:, 1] * across[:, 0]) * scales**2
        return local, batch.origins[rows, :, None] + scales[..., None] * local, areas

    def _singular_sides(self, patch: int) -> Array:
        """(cells, 4): at s = 0, s = 1, t = 0 and t = 1."""
        rows, middle = np.arange(len(self._batch)), np.array([0.5])
        grids = (_DEPTHS, middle), (1 - _DEPTHS, middle), (middle, _DEPTHS), (middle, 1 - _DEPTHS)
        found = []
        for s, t in grids:
            x, y = self._placed(rows, patch, s, t)[1].swapaxes(0, 1)
            values = self._physics.exact_derivative.unchecked(x, y, self._batch.cells[:, None])
            found.append(grows(values.swapaxes(1, 2)))
        return np.array(found).T

    def squares(self) -> Array:
        sums = np.zeros((2, len(self._batch)))
        for patch in range(self._controls.shape[2]):
            kinds, kind_of = np.unique(self._singular_sides(patch), return_inverse=True, axis=0)
            for number, kind in enumerate(kinds.tolist()):
                rows = np.flatnonzero(kind_of == number)
                sums[:, rows] += self._on(rows, patch, kind)
        return sums

    def _on(self, rows: Array, patch: int, kind: list[bool]) -> Array:
        physics, batch = self._physics, self._batch
        s, s_weights, s_levels = _rule(batch.p, *kind[:2])
        t, t_weights, t_levels = _rule(batch.p * batch.shapes.degree, *kind[2:])
        local, points, areas = self._placed(rows, patch, s, t)
        sites = points[:, 0], points[:, 1], batch.cells[rows, None]
        own = (self._polynomials[rows] @ self._basis.at(rows, local)).swapaxes(0, 1)
        count, fields = physics.operator.n_components, physics.operator.n_fields
        truth = physics.exact_derivative(*sites)
        slopes = np.array([truth - own[count : count + fields], truth])
        densities = np.einsum("iacp,abcp,ibcp->icp", slopes, physics.coefficient(*sites), slopes)
        if physics.law.reaction and physics.exact:
            values = physics.exact(*sites)[0]
            densities += physics.law.reaction(*sites) * np.array([values - own[0], values]) ** 2
        parts = densities * areas * np.kron(s_weights, t_weights)
        levels = np.minimum.outer(s_levels, t_levels).ravel()
        innermost, outer = (parts[..., levels == level].sum(axis=2) for level in (0, 1))
        decay = np.minimum(innermost / np.maximum(outer, 1e-300), 0.99)
        return parts.sum(axis=2) + innermost * decay / (1 - decay)
