"""How many Gauss points the data need, beyond those that the polynomials do."""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.problem.fields import Field


@dataclass(frozen=True)
class Resolution:
    extra_points: int
    is_resolved: bool = True


_LADDER = (2, 3, 4, 6, 8, 11, 15, 20, 26)
_TOLERANCE = 1e-6
# A wave that strays this far from a line meets the tolerance with two points.
_NEARLY_LINEAR = 2.4e-3
LEAST = Resolution(_LADDER[0])


def resolution(field: Field, batch: Batch, memo: Memo) -> Resolution:
    """The least rule that integrates the field and its square as the next finer one does."""
    if field.is_constant:
        return Resolution(1)
    return memo.get(("resolution", field, batch.key), lambda: _resolve(field, batch))


@cache
def _linear_modes(degree: int, n: int) -> tuple[Array, Array]:
    (s, s_weights), (t, t_weights) = rules.gauss(n), rules.gauss(degree * n)
    across, along = (np.stack([np.ones_like(u), np.sqrt(3) * (2 * u - 1)], axis=1) for u in (s, t))
    weights = np.kron(s_weights, t_weights)[:, None]
    return np.kron(across, along) * weights, weights


def is_nearly_linear(values: Array, degree: int, n: int) -> bool:
    """Whether smooth data, known on the rule n, need no more than `LEAST`.

    On a fine mesh they are.
    """
    modes, weights = _linear_modes(degree, n)
    squares = rules.on_last_axis(values**2, weights).sum(axis=0)
    linear = rules.on_last_axis(rules.on_last_axis(values, modes) ** 2, np.ones((4, 1))).sum(axis=0)
    return bool((squares - linear <= _NEARLY_LINEAR**2 * (squares + squares.mean())).all())


def _means(field: Field, batch: Batch, n: int) -> tuple[Array, Array]:
    points, weights = batch.shapes.volume_rule(n)
    values, weights = field(*batch.placed(points)), batch.per_cell(weights)
    return np.einsum("fcp,cp->fc", values, weights), np.sqrt(
        np.einsum("fcp,fcp,cp->c", values, values, weights)
    )


def _resolve(field: Field, batch: Batch) -> Resolution:
    means, norms = _means(field, batch, _LADDER[0])
    floor = norms.mean()
    for n, finer in pairwise(_LADDER):
        finer_means, finer_norms = _means(field, batch, finer)
        # A square has twice the frequency, so its rule is held to less.
        change = np.abs(finer_means - means).max(axis=0) + 0.03 * np.abs(finer_norms - norms)
        rough = np.flatnonzero(change > _TOLERANCE * (finer_norms + floor))
        if not len(rough):
            return Resolution(n)
        batch, means, norms = batch.take(rough), finer_means[:, rough], finer_norms[rough]
    return Resolution(_LADDER[-2], is_resolved=False)
