"""How many Gauss points the data need, beyond those that the polynomials do."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.formulas.fields import Field


@dataclass(frozen=True)
class Resolution:
    extra_points: int
    is_resolved: bool = True


_LADDER = (2, 3, 4, 6, 8, 11, 15, 20, 26, 35, 48)
_POINTS_FOR_ROUGH_DATA = 20
_TOLERANCE = 1e-6
_POINTS_ACROSS_THE_MESH = 52
# A wave that strays this far from a line meets the tolerance with two points.
_NEARLY_LINEAR = 2.4e-3
LEAST = Resolution(_LADDER[0])


def resolution(field: Field, batch: Batch, memo: Memo) -> Resolution:
    """The least rule that integrates the field and its square as the next finer one does."""
    if field.is_constant_in_cells:
        return Resolution(1)
    return memo.get(("resolution", field, batch.key), lambda: _resolve(field, batch, memo))


@cache
def _linear_modes(degree: int, n: int) -> tuple[Array, Array]:
    (s, s_weights), (t, t_weights) = rules.gauss(n), rules.gauss(degree * n)
    across, along = (np.stack([np.ones_like(u), np.sqrt(3) * (2 * u - 1)], axis=1) for u in (s, t))
    weights = np.kron(s_weights, t_weights)[:, None]
    return np.kron(across, along) * weights, weights


def is_nearly_linear(values: Array, batch: Batch, n: int) -> bool:
    """Whether smooth data, known on the rule n, need no more than `LEAST`.

    On a fine mesh they are.
    """
    if n < points_to_see_detail(batch):
        return False
    modes, weights = _linear_modes(batch.shapes.degree, n)
    squares = rules.on_last_axis(values**2, weights).sum(axis=0)
    linear = rules.on_last_axis(rules.on_last_axis(values, modes) ** 2, np.ones((4, 1))).sum(axis=0)
    return bool((squares - linear <= _NEARLY_LINEAR**2 * (squares + squares.mean())).all())


def _means(field: Field, batch: Batch, n: int, memo: Memo) -> tuple[Array, Array]:
    """Those of each entry, and the root mean square of them all."""
    will_come_again = field.symbols or memo.shelf
    sites, weights = memo.keep(Batch.rule, batch, n) if will_come_again else batch.rule(n)
    values = field(*sites)
    means = np.einsum("fcp,cp->fc", values, weights)
    return means, np.sqrt(np.einsum("fcp,fcp,cp->c", values, values, weights))


def points_to_see_detail(batch: Batch) -> int:
    """Two coarse rules can agree because both miss a narrow feature. A rule this fine would not."""
    return min(
        _POINTS_ACROSS_THE_MESH // 2,
        int(_POINTS_ACROSS_THE_MESH * batch.scales.max() / batch.extent),
    )


@cache
def _grid_within(degree: int) -> Array:
    steps = np.linspace(1e-5, 1 - 1e-5, 5)
    return rules.patch_functions(degree, steps, steps)[0]


def _sites_within(batch: Batch) -> tuple[Array, Array, Array]:
    grid = _grid_within(batch.shapes.degree)
    controls = batch.shapes.patches.reshape(len(batch.shapes.patches), 2, -1)
    return batch.sites(rules.on_last_axis(controls, grid))


def switches_inside(switches: Field, batch: Batch, memo: Memo) -> Array:
    """A mask of the cells on just a part of which one of these conditions holds."""
    values = switches(*memo.keep(_sites_within, batch))
    return np.asarray(np.ptp(values, axis=2).any(axis=0))


def _resolve(field: Field, batch: Batch, memo: Memo) -> Resolution:
    unresolved = Resolution(_POINTS_FOR_ROUGH_DATA, is_resolved=False)
    if field.switches.exprs and switches_inside(field.switches, batch, memo).any():
        return unresolved
    least, judged_by = points_to_see_detail(batch), 0
    means, norms = _means(field, batch, _LADDER[0], memo)
    floor = norms.mean()
    for n, finer in pairwise(_LADDER):
        if judged_by < finer:
            judged_by = max(finer, least)
            true_means, true_norms = _means(field, batch, judged_by, memo)
        # A square has twice the frequency, so its rule is held to less.
        change = np.abs(true_means - means).max(axis=0) + 0.03 * np.abs(true_norms - norms)
        rough = np.flatnonzero(change > _TOLERANCE * (true_norms + floor))
        if not len(rough):
            return Resolution(n)
        batch, true_means, true_norms = batch.take(rough), true_means[:, rough], true_norms[rough]
        means, norms = (
            (true_means, true_norms) if judged_by == finer else _means(field, batch, finer, memo)
        )
    return unresolved


def mean_moments(field: Field, batch: Batch, degree: int, memo: Memo) -> Array:
    """The coefficients of the field's L² projection: (cells, components, N)."""
    basis = basis_of(batch, max(degree, batch.p), memo)
    n = basis.degree + resolution(field, batch, memo).extra_points
    points, weights = batch.shapes.volume_rule(n)
    values = field(*batch.sites(points)) * batch.per_cell(weights)
    return basis.moments(values.swapaxes(0, 1), n)[:, :, : n_polynomials(degree)]
