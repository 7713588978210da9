"""Adaptive integrals of data along edges, against the trace of each node.

An edge starts as one panel, or as many if the data may hide a narrow feature. A panel is split
while the data on it are not a polynomial, which closes in on jumps and singular points.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.geometry import Geometry

# (sides, x, y, unit normals) -> values, with the shapes (k,), (k, m), (k, m), (2, k, m) -> (k, m)
Integrand = Callable[[Array, Array, Array, Array], Array]

_POINTS_FOR_DATA = 20
# No two of this many Gauss points, in panels, are a thousandth of the edge apart.
_POINTS_TO_MISS_NOTHING = 1800
_TOLERANCE, _UNRESOLVED = 1e-12, 1e-6
_PARTS = 8
_SIDES_AT_ONCE = 100
_MOST_PANELS = 40_000
_NEAR_THE_END = 1e-9
_EPS = np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class EdgeIntegrals:
    """nodal: (sides, p + 1). sizes: ∫|data| on each side. unresolved: a place, or ""."""

    nodal: Array
    sizes: Array
    lengths: Array
    unresolved: str


def integrate(
    geometry: Geometry, sides: Array, data: Integrand, p: int, is_tame: bool, size: float
) -> EdgeIntegrals:
    """`size` is typical of the data, and tells round-off in them from detail."""
    controls = geometry.side_controls(sides)
    n = (controls.shape[1] - 1) * p + _POINTS_FOR_DATA
    is_open = geometry.loops.cells_per_edge[geometry.loops.edge_of[sides]] == 1
    sums = _Sums(sides, controls, data, p, n, size)
    for group, count in (
        (is_open, 1 if is_tame else -(-_POINTS_TO_MISS_NOTHING // n)),
        (~is_open, 1),
    ):
        positions = np.flatnonzero(group)
        step = _SIDES_AT_ONCE * (100 if count == 1 else 1)
        for first in range(0, len(positions), step):
            sums.add(positions[first : first + step], count)
    unresolved = ""
    if sums.errors.sum() > _UNRESOLVED * (sums.sizes.sum() + 0.1 * size * sums.lengths.sum()):
        unresolved = "near x = {:.6g}, y = {:.6g}".format(*sums.worst[sums.errors.argmax()])
    return EdgeIntegrals(sums.nodal, sums.sizes, sums.lengths, unresolved)


@cache
def _panel(n: int) -> tuple[Array, Array, Array]:
    """The Gauss points with one near each end, their weights, and the tests for a polynomial.

    The tests give its last Legendre coefficients, and how far it misses the values at the ends.
    """
    t, weights = rules.gauss(n)
    ends = np.array([_NEAR_THE_END, 1 - _NEAR_THE_END])
    tests = np.zeros((n + 2, 5))
    tests[:n, :3] = np.linalg.inv(legendre.legvander(2 * t - 1, n - 1))[-3:].T
    tests[:n, 3:], tests[n:, 3:] = t[0] * rules.interpolation(t, ends).T, -t[0] * np.eye(2)
    return np.concatenate([t, ends]), np.append(weights, [0, 0]), tests


class _Sums:
    def __init__(
        self, sides: Array, controls: Array, data: Integrand, p: int, n: int, size: float
    ) -> None:
        self._sides, self._controls, self._data, self._p, self._n = sides, controls, data, p, n
        self._size = size
        self.nodal, self.worst = np.zeros((len(sides), p + 1)), np.zeros((len(sides), 2))
        self.sizes, self.errors = np.zeros((2, len(sides)))
        t, weights = rules.gauss(n)
        self.lengths = np.linalg.norm(bezier.tangents_at(controls - controls[:, :1], t), axis=2)
        self.lengths = self.lengths @ weights
        # The step in the parameter that changes a coordinate in its last digit.
        self._grain = _EPS * np.maximum(np.abs(controls).max(axis=(1, 2)) / self.lengths, 1)

    def add(self, positions: Array, count: int) -> None:
        owners, width = np.repeat(positions, count), 1 / count
        starts = np.tile(np.arange(count) * width, len(positions))
        _, weights, tests = _panel(self._n)
        while len(owners):
            distinct, which = np.unique(starts, return_inverse=True)
            t, points, values = self._sampled(owners, distinct, which, width)
            sizes, errors = np.abs(values) @ weights, np.abs(values @ tests).max(axis=1)
            seen = self.sizes + np.bincount(owners, sizes, len(self.sizes))
            allowed = _TOLERANCE * (seen + 1e-2 * self._size * self.lengths)[owners]
            is_done = errors <= np.maximum(allowed, 30 * self._grain[owners] * sizes)
            is_done |= width < 4000 * _PARTS * self._grain[owners]
            is_done |= _PARTS * np.count_nonzero(~is_done) > _MOST_PANELS
            traces = rules.interpolation(rules.lobatto(self._p), t.ravel()).reshape(*t.shape, -1)
            nodal = (values[is_done] * weights)[:, None] @ traces[which[is_done]]
            done = owners[is_done]
            np.add.at(self.nodal, done, nodal[:, 0])
            np.add.at(self.sizes, done, sizes[is_done])
            rising = np.argsort(errors[is_done])
            rising = rising[errors[is_done][rising] > self.errors[done[rising]]]
            self.worst[done[rising]] = points[is_done][rising, self._n // 2]
            np.add.at(self.errors, done, errors[is_done])
            width /= _PARTS
            starts = (starts[~is_done, None] + width * np.arange(_PARTS)).ravel()
            owners = np.repeat(owners[~is_done], _PARTS)

    def _sampled(
        self, owners: Array, starts: Array, which: Array, width: float
    ) -> tuple[Array, Array, Array]:
        """The parameters of the distinct panels; each panel's points, and data times length."""
        controls, degree = self._controls[owners], self._controls.shape[1] - 1
        # The data may be infinite at a vertex, so no point may round onto one.
        clear = min(16 * self._grain[owners].max(), 1e-4)
        t = np.clip(starts[:, None] + width * _panel(self._n)[0], clear, 1 - clear)
        offsets, tangents = (
            function(degree, t.ravel()).reshape(*t.shape, -1)[which] @ (controls - controls[:, :1])
            for function in (bezier.bernstein, bezier.bernstein_slopes)
        )
        points, speeds = controls[:, :1] + offsets, np.hypot(tangents[..., 0], tangents[..., 1])
        normals = np.array([tangents[..., 1], -tangents[..., 0]]) / speeds
        values = self._data(self._sides[owners], points[..., 0], points[..., 1], normals)
        return t, points, values * speeds * width
