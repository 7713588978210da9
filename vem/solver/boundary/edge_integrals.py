"""Adaptive integrals of data along edges, against the trace of each node.

An edge starts as one panel, or as many if the data may hide a narrow feature. A panel is split
while the data on it are not a polynomial, which closes in on jumps and singular points.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from vem.arrays import Array
from vem.cell import rules
from vem.mesh import bezier
from vem.mesh.geometry import Geometry

# (sides, x, y, unit normals) -> values, with the shapes (k,), (k, m), (k, m), (2, k, m) -> (k, m)
Integrand = Callable[[Array, Array, Array, Array], Array]


@dataclass(frozen=True)
class _Settings:
    # A panel's Gauss points beyond those that its traces need.
    points_for_data: int = 20
    # No two of this many, in panels, are a thousandth of the edge apart.
    points_to_miss_nothing: int = 1800
    # Shares of ∫|data|: the aim for each panel, and the sum of errors that gets a note.
    tolerance: float = 1e-12
    unresolved: float = 1e-6
    parts_of_a_split: int = 8
    # These two bound the memory.
    sides_at_once: int = 100
    most_panels: int = 40_000
    # In steps of t that change a coordinate's last digit: the error that such noise makes, the
    # shortest panel, and how far a point stays from a vertex, where the data may be infinite.
    grains_of_noise: int = 30
    grains_in_a_panel: int = 4000
    grains_from_a_vertex: int = 16
    # A jump beyond the last Gauss point shows in a sample this near the panel's end.
    near_the_end: float = 1e-9


SETTINGS = _Settings()


@dataclass(frozen=True, eq=False)
class EdgeIntegrals:
    """nodal: (sides, p + 1). sizes: ∫|data| on each side. unresolved: a place, or ""."""

    nodal: Array
    sizes: Array
    lengths: Array
    unresolved: str


def integrate(
    geometry: Geometry,
    sides: Array,
    data: Integrand,
    p: int,
    is_smooth: bool,
    size: float,
) -> EdgeIntegrals:
    """`size` is typical of the data, and tells round-off in them from detail."""
    loops = geometry.loops
    sums = _Sums(sides, geometry.side_controls(sides), data, p, size)
    is_open = loops.cells_per_edge[loops.edge_of[sides]] == 1
    on_the_boundary = (
        1 if is_smooth else -(-SETTINGS.points_to_miss_nothing // sums.n_points)
    )
    for mask, n_panels in ((is_open, on_the_boundary), (~is_open, 1)):
        positions = np.flatnonzero(mask)
        at_once = SETTINGS.sides_at_once * (100 if n_panels == 1 else 1)
        for first in range(0, len(positions), at_once):
            sums.add(positions[first : first + at_once], n_panels)
    whole = sums.sizes.sum() + 0.1 * size * sums.lengths.sum()
    unresolved = ""
    if sums.errors.sum() > SETTINGS.unresolved * whole:
        x, y = sums.worst[sums.errors.argmax()]
        unresolved = f"near x = {x:.6g}, y = {y:.6g}"
    return EdgeIntegrals(sums.nodal, sums.sizes, sums.lengths, unresolved)


class _PanelRule(NamedTuple):
    """The Gauss points, and one near each end that has no weight.

    tests: vanish for a polynomial. They give its last three Legendre coefficients, and how far it
        misses the values at the ends.
    """

    t: Array
    weights: Array
    tests: Array


@cache
def _panel_rule(n: int) -> _PanelRule:
    t, weights = rules.gauss(n)
    ends = np.array([SETTINGS.near_the_end, 1 - SETTINGS.near_the_end])
    to_legendre = np.linalg.inv(legendre.legvander(2 * t - 1, n - 1))
    tests = np.zeros((n + 2, 5))
    tests[:n, :3] = to_legendre[-3:].T
    tests[:n, 3:] = t[0] * rules.interpolation(t, ends).T
    tests[n:, 3:] = -t[0] * np.eye(2)
    return _PanelRule(np.concatenate([t, ends]), np.append(weights, [0, 0]), tests)


class _Samples(NamedTuple):
    """On each panel: its points, the data times the length, and the traces of the nodes."""

    points: Array
    values: Array
    traces: Callable[[Array], Array]


class _Sums:
    """By side. worst: the middle of the panel that has the largest error."""

    def __init__(
        self, sides: Array, controls: Array, data: Integrand, p: int, size: float
    ) -> None:
        self._sides = sides
        self._controls = controls
        self._data = data
        self._p = p
        self._size = size
        self._degree = controls.shape[1] - 1
        self.n_points = self._degree * p + SETTINGS.points_for_data
        self._rule = _panel_rule(self.n_points)
        self.nodal = np.zeros((len(sides), p + 1))
        self.worst = np.zeros((len(sides), 2))
        self.sizes = np.zeros(len(sides))
        self.errors = np.zeros(len(sides))
        t, weights = rules.gauss(self.n_points)
        tangents = bezier.tangents_at(controls - controls[:, :1], t)
        self.lengths = np.linalg.norm(tangents, axis=2) @ weights
        distances = np.abs(controls).max(axis=(1, 2))
        self._grains = np.finfo(float).eps * np.maximum(distances / self.lengths, 1)

    def add(self, positions: Array, n_panels: int) -> None:
        """The integrals on these sides, each of which starts as so many panels."""
        parts = SETTINGS.parts_of_a_split
        width = 1 / n_panels
        owners = np.repeat(positions, n_panels)
        starts = np.tile(np.arange(n_panels) * width, len(positions))
        while len(owners):
            is_done = self._add_those_that_are_done(owners, starts, width)
            width /= parts
            starts = (starts[~is_done, None] + width * np.arange(parts)).ravel()
            owners = np.repeat(owners[~is_done], parts)

    def _add_those_that_are_done(
        self, owners: Array, starts: Array, width: float
    ) -> Array:
        """Returns a mask of those panels."""
        samples = self._sampled(owners, starts, width)
        sizes = np.abs(samples.values) @ self._rule.weights
        errors = np.abs(samples.values @ self._rule.tests).max(axis=1)
        is_done = self._are_done(owners, sizes, errors, width)
        done = owners[is_done]
        weighted = samples.values[is_done] * self._rule.weights
        at_nodes = weighted[:, None] @ samples.traces(is_done)
        np.add.at(self.nodal, done, at_nodes[:, 0])
        np.add.at(self.sizes, done, sizes[is_done])
        errors = errors[is_done]
        rising = np.argsort(errors)
        worse = rising[errors[rising] > self.errors[done[rising]]]
        self.worst[done[worse]] = samples.points[is_done][worse, self.n_points // 2]
        np.add.at(self.errors, done, errors)
        return is_done

    def _are_done(
        self, owners: Array, sizes: Array, errors: Array, width: float
    ) -> Array:
        parts = SETTINGS.parts_of_a_split
        grains = self._grains[owners]
        seen = self.sizes + np.bincount(owners, sizes, len(self.sizes))
        allowed = SETTINGS.tolerance * (seen + 1e-2 * self._size * self.lengths)[owners]
        is_done = errors <= np.maximum(
            allowed, SETTINGS.grains_of_noise * grains * sizes
        )
        is_done |= width < SETTINGS.grains_in_a_panel * parts * grains
        is_done |= parts * np.count_nonzero(~is_done) > SETTINGS.most_panels
        return is_done

    def _sampled(self, owners: Array, starts: Array, width: float) -> _Samples:
        distinct, panel_of = np.unique(starts, return_inverse=True)
        clear = min(SETTINGS.grains_from_a_vertex * self._grains[owners].max(), 1e-4)
        t = np.clip(distinct[:, None] + width * self._rule.t, clear, 1 - clear)

        def by_panel(functions: Array, which: Array | slice = slice(None)) -> Array:
            return functions.reshape(*t.shape, -1)[panel_of[which]]

        tails = self._controls[owners, :1]
        controls = self._controls[owners] - tails
        points = tails + by_panel(bezier.bernstein(self._degree, t.ravel())) @ controls
        tangents = by_panel(bezier.bernstein_slopes(self._degree, t.ravel())) @ controls
        dx, dy = np.moveaxis(tangents, -1, 0)
        speeds = np.hypot(dx, dy)
        normals = np.array([dy, -dx]) / speeds
        values = self._data(
            self._sides[owners], points[..., 0], points[..., 1], normals
        )
        traces = rules.interpolation(rules.lobatto(self._p), t.ravel())
        return _Samples(
            points, values * speeds * width, lambda which: by_panel(traces, which)
        )
