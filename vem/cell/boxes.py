"""Squares in the parameters of the cells' patches, for searches that close in on a place."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, cross
from vem.cell import rules
from vem.cell.batch import Batch
from vem.mesh import bezier

# A box keeps this far from its cell's edges, so that a jump along one of them is not in it.
_MARGIN = 1e-6


@dataclass(frozen=True, eq=False)
class Boxes:
    """Box i lies in the cell at position `owners[i]` of the batch.

    corners: (boxes, 2), the least s and t of each. All have the same `width` in both.
    """

    batch: Batch
    owners: Array
    patches: Array
    corners: Array
    width: float

    @classmethod
    def of(cls, batch: Batch) -> "Boxes":
        n_patches = batch.shapes.patches.shape[2]
        owners, patches = np.indices((len(batch), n_patches)).reshape(2, -1)
        return cls(batch, owners, patches, np.zeros((len(owners), 2)), 1.0)

    def __len__(self) -> int:
        return len(self.owners)

    def take(self, which: Array) -> "Boxes":
        kept = self.owners[which], self.patches[which], self.corners[which]
        return Boxes(self.batch, *kept, self.width)

    def split(self, n: int) -> "Boxes":
        """Each into n × n."""
        steps = np.indices((n, n)).reshape(2, -1).T * self.width / n
        owners = np.repeat(self.owners, n * n)
        patches = np.repeat(self.patches, n * n)
        corners = (self.corners[:, None] + steps).reshape(-1, 2)
        return Boxes(self.batch, owners, patches, corners, self.width / n)

    def at(self, shares: Array) -> tuple[Array, Array]:
        """The points (2, boxes, m) at `shares`, (m, 2), of each box, and the area per share."""
        batch, degree = self.batch, self.batch.shapes.degree
        controls = batch.shapes.patches[batch.shape_of[self.owners], :, self.patches]
        s, t = np.moveaxis(self.corners[:, None] + self.width * shares, -1, 0)
        (bottom, top), (bottom_slope, top_slope) = (
            [
                function(degree, t.ravel()).reshape(*t.shape, -1) @ curve.swapaxes(1, 2)
                for curve in np.split(controls, 2, axis=2)
            ]
            for function in (bezier.bernstein, bezier.bernstein_slopes)
        )
        s, scales = s[..., None], batch.scales[self.owners, None]
        points = batch.origins[self.owners, None] + scales[..., None] * (
            bottom + s * (top - bottom)
        )
        jacobians = cross(bottom_slope + s * (top_slope - bottom_slope), top - bottom)
        return np.moveaxis(points, -1, 0), np.abs(jacobians) * (
            scales * self.width
        ) ** 2

    def areas(self) -> Array:
        t, weights = rules.gauss(self.batch.shapes.degree)
        middle_line = np.column_stack([np.full(len(t), 0.5), t])
        return self.at(middle_line)[1] @ weights

    def extremes(self) -> tuple[Array, Array]:
        """The least and the largest x and y in each box, (2, boxes); on curves, roughly."""
        along = np.linspace(_MARGIN, 1 - _MARGIN, 4 * self.batch.shapes.degree - 2)
        on_both_curves = [(s, t) for s in (_MARGIN, 1 - _MARGIN) for t in along]
        points = self.at(np.array(on_both_curves))[0]
        return points.min(axis=2), points.max(axis=2)
