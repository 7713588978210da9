"""The largest or least value of a quantity, and its place."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, Patches

_CANDIDATES, _ZOOMS = 6, 7
_STEPS = np.linspace(-1, 1, 9)


class Extreme(NamedTuple):
    """A value, and the point (x, y) at which it is taken."""

    value: float
    at: tuple[float, float]

    def __float__(self) -> float:
        return self.value


def extreme(of: Approximation, quantity: Quantity, part: Part, sign: int) -> tuple[Extreme, int]:
    """Also its cell. `sign` is 1 for the maximum. A search closes in on the highest samples."""

    def highest(patches: Patches, s: Array, t: Array) -> tuple[Array, Array, Array, Array]:
        points, elements, normals = patches.at(s, t)
        cells = np.repeat(patches.cells, elements.shape[1])
        values = sign * quantity.at(of, cells, points, normals).reshape(elements.shape)
        if np.isnan(values).any():
            raise VemError(f"{quantity.text!r} has no value at some points")
        best = np.arange(len(values)), values.argmax(axis=1)
        s, t = (np.broadcast_to(one, values.shape)[best] for one in (s, t))
        return values[best], points.reshape(*values.shape, 2)[best], s, t

    sampled = []
    for patches in part.patches():
        n = 2 * patches.p + 1
        # As the extremes of a polynomial do, the samples crowd toward the ends.
        steps = (1 - np.cos(np.linspace(0, np.pi, n + 2 * (patches.degree - 1)))) / 2
        values, _, s, t = highest(patches, *_grid(steps, patches))
        top = np.argsort(-values, kind="stable")[:_CANDIDATES]
        sampled.append((patches.take(top), values[top], s[top], t[top], 2 / n))
    least = np.sort(np.concatenate([values for _, values, *_ in sampled]))[-_CANDIDATES:][0]
    found: list[tuple[float, list[float], int]] = []
    for patches, values, s, t, reach in sampled:
        if (kept := np.flatnonzero(values >= least)).size:
            patches, s, t = patches.take(kept), s[kept], t[kept]
            across, along = _grid(_STEPS, patches)
            for width in reach / 4.0 ** np.arange(_ZOOMS):
                near = s[:, None] + width * across, t[:, None] + width * along
                values, points, s, t = highest(patches, *np.clip(near, 0, 1))
            found += zip(values.tolist(), points.tolist(), patches.cells.tolist(), strict=True)
    value, (x, y), cell = max(found)
    return Extreme(sign * value, (x, y)), cell


def _grid(steps: Array, patches: Patches) -> tuple[Array, Array]:
    across = np.zeros(1) if patches.is_boundary else steps
    return np.repeat(across, len(steps)), np.tile(steps, len(across))
