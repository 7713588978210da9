"""Dofs that follow other components of their own node."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array


@dataclass(frozen=True, eq=False)
class Ties:
    """Each follower is the sum of `factors` times `leaders` over its entries. No dof is both."""

    followers: Array
    leaders: Array
    factors: Array

    @classmethod
    def joined(cls, parts: Sequence["Ties"]) -> "Ties":
        """Return all their entries as one."""
        columns = zip(*(vars(one).values() for one in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def __len__(self) -> int:
        return len(self.followers)

    def impose(self, dofs: Array) -> Array:
        """Set the followers, in place and on the first axis."""
        if len(self):
            dofs[self.followers] = 0
            np.add.at(dofs, self.followers, (self.factors * dofs[self.leaders].T).T)
        return dofs

    def gathered(self, forces: Array) -> Array:
        """Return the forces with each follower's handed to its leaders."""
        if len(self):
            forces = forces.copy()
            np.add.at(forces, self.leaders, (self.factors * forces[self.followers].T).T)
        return forces

    def folded(self, matrices: Array, dofs: Array) -> tuple[Array, Array]:
        """Do the same for matrices (cells, n, n), whose first rows are those of `dofs`.

        Also return their dofs, to which any leader that they lack is added.
        """
        if not len(self):
            return matrices, dofs
        cells, following = np.nonzero(np.isin(dofs, self.followers))
        if not len(cells):
            return matrices, dofs
        places, ties = self._entries_of(dofs[cells, following])
        cells, following = cells[places], following[places]
        leaders = self.leaders[ties]
        whole = self._with_leaders(dofs, cells, leaders)
        added = 0, whole.shape[1] - dofs.shape[1]
        matrices = np.pad(matrices, ((0, 0), added, added))
        leading = (whole[cells] == leaders[:, None]).argmax(axis=1)
        for view in (matrices, matrices.swapaxes(1, 2)):
            shares = self.factors[ties, None] * view[cells, following]
            np.add.at(view, (cells, leading), shares)
        return matrices, whole

    def _entries_of(self, followers: Array) -> tuple[Array, Array]:
        """Return for each entry of these followers its position among them, and its own number."""
        order = np.argsort(self.followers, kind="stable")
        first, end = (
            np.searchsorted(self.followers[order], followers, side)
            for side in ("left", "right")
        )
        places, ranks = np.nonzero(
            np.arange((end - first).max()) < (end - first)[:, None]
        )
        return places, order[first[places] + ranks]

    def _with_leaders(self, dofs: Array, cells: Array, leaders: Array) -> Array:
        """A spring may act on a follower alone. Spare places get a follower, which has no row."""
        is_lacking = ~(dofs[cells] == leaders[:, None]).any(axis=1)
        cells, leaders = np.unique(np.array([cells, leaders])[:, is_lacking], axis=1)
        ranks = np.arange(len(cells)) - np.searchsorted(cells, cells)
        added = np.full((len(dofs), ranks.max(initial=-1) + 1), self.followers[0])
        added[cells, ranks] = leaders
        return np.hstack([dofs, added])


NO_TIES = Ties(*np.zeros((3, 0), dtype=np.int64))
