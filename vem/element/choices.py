"""The discrete choices of the elements, which a caller can hold fixed over many solves.

Whether a cell is thin, how many quadrature points it gets and which ℓ it takes all change in steps,
so a result jumps a little where one of them does. A search over designs needs it to be smooth.
"""

from collections.abc import Hashable

import numpy as np

from vem.arrays import Array


class Choices:
    """Each is made afresh in every solve."""

    are_frozen = False

    def of(self, name: Hashable, cells: Array, fresh: Array) -> Array:
        """The choices for these cells, where `fresh` has those that the present case would make."""
        return fresh


FRESH = Choices()


class FrozenChoices(Choices):
    """The first solve that is given this makes them. Later ones on the same cells repeat them."""

    are_frozen = True

    def __init__(self) -> None:
        self._made: dict[Hashable, dict[int, object]] = {}

    def of(self, name: Hashable, cells: Array, fresh: Array) -> Array:
        made = self._made.setdefault(name, {})
        values = np.broadcast_to(fresh, cells.shape).tolist()
        pairs = zip(cells.tolist(), values, strict=True)
        return np.array([made.setdefault(cell, value) for cell, value in pairs])
