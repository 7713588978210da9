"""Cells on which a field repeats, so that what is computed from it serves them all.

A fibre path is often steered along one axis only. On a grid, each row of cells is then alike.
"""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch
from vem.memo import Memo
from vem.problem.formulas.fields import Field

# Sizes and places that agree to this share of a cell are the same.
_ROUND_OFF = 2.0**-40


class Repeats(NamedTuple):
    """The cell at position i of the batch is like the one at `owner_of[i]` among the `distinct`."""

    distinct: Batch
    owner_of: Array


def no_repeats(batch: Batch) -> Repeats:
    return Repeats(batch, np.arange(len(batch)))


def repeats_of(field: Field, batch: Batch, memo: Memo) -> Repeats:
    """The cells are congruent, and lie equally far along the one axis on which it depends."""
    if not batch.has_copies or field.only_axis is None:
        return no_repeats(batch)
    return memo.keep(_along, batch, field.only_axis)


def _along(batch: Batch, axis: int) -> Repeats:
    sizes = np.rint(np.log(batch.scales) / _ROUND_OFF)
    places = np.rint(batch.origins[:, axis] / batch.scales / _ROUND_OFF)
    keys = zip(batch.shape_of.tolist(), sizes.tolist(), places.tolist(), strict=True)
    numbers: dict[tuple[int, float, float], int] = {}
    owner_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys])
    _, firsts = np.unique(owner_of, return_index=True)
    return Repeats(batch.take(firsts), owner_of)
