"""How many Gauss points the data need, beyond those that the polynomials do."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.repeats import repeats_of
from vem.memo import Memo
from vem.problem.formulas.fields import Field


@dataclass(frozen=True)
class Resolution:
    extra_points: int
    is_resolved: bool = True


@dataclass(frozen=True)
class _Settings:
    # The extra points along each direction that are tried, in turn.
    ladder: tuple[int, ...] = (2, 3, 4, 6, 8, 11, 15, 20, 26, 35, 48)
    # On so few cells a formula's cost is that of its calls, so the first rules are sampled in one.
    few_cells: int = 16
    rungs_at_once: int = 4
    # No rule resolves a jump, so more would only cost time.
    points_for_rough_data: int = 20
    # The relative change from one rule to the next that counts as none.
    tolerance: float = 1e-6
    # A square has twice the frequency, so its change counts by this share only.
    of_the_square: float = 0.03
    points_across_the_mesh: int = 52
    # A wave that strays this far from a line meets the tolerance with two points.
    nearly_linear: float = 2.4e-3


SETTINGS = _Settings()
LEAST = Resolution(SETTINGS.ladder[0])


def resolution(field: Field, batch: Batch, memo: Memo) -> Resolution:
    """The least rule that integrates the field and its square as the next finer one does."""
    if field.is_constant_in_cells:
        return Resolution(1)
    distinct = repeats_of(field, batch, memo).distinct
    return memo.get(
        ("resolution", field, distinct.key), lambda: _resolve(field, distinct, memo)
    )


@cache
def _linear_modes(degree: int, n: int) -> tuple[Array, Array]:
    s, s_weights = rules.gauss(n)
    t, t_weights = rules.gauss(degree * n)
    weights = np.kron(s_weights, t_weights)[:, None]
    return np.kron(_lines(s), _lines(t)) * weights, weights


def _lines(points: Array) -> Array:
    """The first two orthonormal polynomials on [0, 1]."""
    slope = np.sqrt(3) * (2 * points - 1)
    return np.column_stack([np.ones_like(points), slope])


def is_nearly_linear(values: Array, batch: Batch, n: int) -> bool:
    """Whether smooth data, known on the rule n, need no more than `LEAST`.

    On a fine mesh they are.
    """
    if n < points_to_see_detail(batch):
        return False
    modes, weights = _linear_modes(batch.shapes.degree, n)
    squares = rules.on_last_axis(values**2, weights).sum(axis=0)
    in_modes = rules.on_last_axis(values, modes) ** 2
    linear = rules.on_last_axis(in_modes, np.ones((4, 1))).sum(axis=0)
    allowed = SETTINGS.nearly_linear**2 * (squares + squares.mean())
    return bool((squares - linear <= allowed).all())


def _means(values: Array, weights: Array) -> tuple[Array, Array]:
    """Those of each entry, and the root mean square of them all."""
    means = np.einsum("fcp,cp->fc", values, weights)
    return means, np.sqrt(np.einsum("fcp,fcp,cp->c", values, values, weights))


def _joined_rules(
    batch: Batch, ns: tuple[int, ...]
) -> tuple[tuple[Array, ...], list[Array]]:
    """The sites of several rules, end to end, and the weights of each."""
    all_sites, weights = zip(*map(batch.rule, ns), strict=True)
    xs, ys, cells = zip(*all_sites, strict=True)
    return (np.hstack(xs), np.hstack(ys), cells[0]), list(weights)


class _Means:
    """Of a field on each rule, for the cells that are still in doubt."""

    def __init__(self, field: Field, batch: Batch, memo: Memo, finest: int) -> None:
        self._field = field
        self._batch = batch
        # Without parameters and a cache, nothing would ask for the same rules again.
        self._memo = memo if field.symbols or memo.shelf else Memo()
        self._known: dict[int, tuple[Array, Array]] = {}
        if len(batch) <= SETTINGS.few_cells:
            self._sample(
                tuple(sorted({*SETTINGS.ladder[: SETTINGS.rungs_at_once], finest}))
            )

    def _sample(self, ns: tuple[int, ...]) -> None:
        sites, all_weights = self._memo.keep(_joined_rules, self._batch, ns)
        values = self._field(*sites)
        start = 0
        for n, weights in zip(ns, all_weights, strict=True):
            end = start + weights.shape[1]
            self._known[n] = _means(values[:, :, start:end], weights)
            start = end

    def on(self, n: int) -> tuple[Array, Array]:
        if n not in self._known:
            self._sample((n,))
        return self._known[n]

    def keep_only(self, cells: Array) -> None:
        self._batch = self._batch.take(cells)
        self._known = {
            n: (means[:, cells], norms[cells])
            for n, (means, norms) in self._known.items()
        }


def points_to_see_detail(batch: Batch) -> int:
    """Two coarse rules can agree because both miss a narrow feature. A rule this fine would not."""
    return min(
        SETTINGS.points_across_the_mesh // 2,
        int(SETTINGS.points_across_the_mesh * batch.scales.max() / batch.extent),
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
    unresolved = Resolution(SETTINGS.points_for_rough_data, is_resolved=False)
    if field.switches.exprs and switches_inside(field.switches, batch, memo).any():
        return unresolved
    least = points_to_see_detail(batch)
    sampled = _Means(field, batch, memo, max(SETTINGS.ladder[1], least))
    floor = sampled.on(SETTINGS.ladder[0])[1].mean()
    for n, finer in pairwise(SETTINGS.ladder):
        means, norms = sampled.on(n)
        true_means, true_norms = sampled.on(max(finer, least))
        change = np.abs(true_means - means).max(axis=0)
        change += SETTINGS.of_the_square * np.abs(true_norms - norms)
        rough = np.flatnonzero(change > SETTINGS.tolerance * (true_norms + floor))
        if not len(rough):
            return Resolution(n)
        if len(rough) < len(change):
            sampled.keep_only(rough)
    return unresolved


def mean_moments(field: Field, batch: Batch, degree: int, memo: Memo) -> Array:
    """The coefficients of the field's L² projection: (cells, components, N)."""
    basis = basis_of(batch, max(degree, batch.p), memo)
    n = basis.degree + resolution(field, batch, memo).extra_points
    points, weights = batch.shapes.volume_rule(n)
    values = field(*batch.sites(points)) * batch.per_cell(weights)
    return basis.moments(values.swapaxes(0, 1), n)[:, :, : n_polynomials(degree)]
