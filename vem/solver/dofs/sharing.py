"""What a solve has in common with others."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from vem.arrays import Array
from vem.cache import CACHE, Shelf
from vem.memo import Memo
from vem.mesh.mesh import Mesh, geometry_of

T = TypeVar("T")

# Cells times (p + 1)⁴. Up to here, all that a plate's elements are made from takes about 100 MB.
_SMALL = 100_000


def is_small(mesh: Mesh, p: int | Array) -> bool:
    return bool(mesh.n_cells * (np.max(p) + 1) ** 4 < _SMALL)


@dataclass(frozen=True)
class Sharing:
    """memo: of the other cases of a study's job, which may have the same material.

    congruence: whether congruent cells share their matrices.
    shelf: of the earlier solves on this mesh, for what no material changes. A memo goes before it.
    """

    memo: Memo | None = None
    congruence: bool = True
    shelf: Shelf | None = None

    @classmethod
    def with_earlier_solves(cls, mesh: Mesh, p: int | Array) -> "Sharing":
        return cls(shelf=CACHE.shelf_for(geometry_of(mesh), is_small(mesh, p)))

    @property
    def has_others(self) -> bool:
        return self.memo is not None or self.shelf is not None

    def without_memo(self) -> "Sharing":
        """For another solve on the same cells, which is no case of the study."""
        return Sharing(shelf=self.shelf)

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For a value that the material changes."""
        return self.memo.get(key, compute) if self.memo else compute()

    def kept(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For one that depends on the cells and their degrees alone."""
        if self.memo or not self.shelf:
            return self.get(key, compute)
        return self.shelf.get(key, compute)

    def recent(self, key: Hashable, compute: Callable[[], T]) -> T:
        """For one that depends on the supports, the loads on the edges or the regions."""
        if self.memo or not self.shelf:
            return self.get(key, compute)
        return self.shelf.recent(key, compute)
