"""The largest or least value of a quantity, and its place."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, Patches


@dataclass(frozen=True)
class _Settings:
    # The samples from which the search closes in, since samples can miss a peak by a little.
    candidates: int = 6
    # An optimized design has many peaks of one height. So further samples count, up to this many,
    # if they come within that share of the highest.
    most_candidates: int = 40
    near: float = 0.01
    # Each zoom keeps a quarter of the last one's width, which is one step of its grid each way.
    zooms: int = 7
    steps: int = 9


SETTINGS = _Settings()


class Extreme(NamedTuple):
    """A value, and the point (x, y) at which it is taken."""

    value: float
    at: tuple[float, float]

    def __float__(self) -> float:
        return self.value


class FirstFailure(NamedTuple):
    """The load over that at which a laminate fails, the `ply` that does, and its point."""

    value: float
    ply: int
    at: tuple[float, float]

    @property
    def factor(self) -> float:
        """That on the loads at which the ply fails."""
        return 1 / self.value if self.value else float("inf")


class Peak(NamedTuple):
    """height: the value times the sign. normal: on a boundary."""

    height: float
    point: list[float]
    cell: int
    normal: list[float] | None


class _Highest(NamedTuple):
    """In each of some patches: the highest value so far, its point, and its parameters."""

    patches: Patches
    values: Array
    points: Array
    s: Array
    t: Array

    def take(self, which: Array) -> "_Highest":
        return _Highest(self.patches.take(which), *(array[which] for array in self[1:]))


def extreme(
    of: Approximation, quantity: Quantity, part: Part, sign: int
) -> tuple[Extreme, int]:
    """Also its cell. `sign` is 1 for the maximum."""
    peak = highest_peaks(of, quantity, part, sign)[0]
    x, y = peak.point
    return Extreme(sign * peak.height, (x, y)), peak.cell


def highest_peaks(
    of: Approximation, quantity: Quantity, part: Part, sign: int
) -> list[Peak]:
    """The few highest, from the highest."""
    search = _Search(of, quantity, sign)
    sampled = [search.summits(patches) for patches in part.patches()]
    all_values = np.concatenate([highest.values for highest in sampled])
    least = _least_candidate(all_values)
    found: list[Peak] = []
    for highest in sampled:
        kept = np.flatnonzero(highest.values >= least)
        if len(kept):
            patches, values, points, s, t = search.zoomed(highest.take(kept))
            _, _, normals = patches.at(s[:, None], t[:, None])
            found += map(
                Peak,
                values.tolist(),
                points.tolist(),
                patches.cells.tolist(),
                [None] * len(kept) if normals is None else normals.T.tolist(),
            )
    return sorted(found, reverse=True)


def _least_candidate(values: Array) -> float:
    """Among the summits of some patches."""
    falling = np.sort(values)[::-1][: SETTINGS.most_candidates]
    n_near = np.count_nonzero(falling[0] - falling < SETTINGS.near * abs(falling[0]))
    return float(falling[: max(SETTINGS.candidates, n_near)][-1])


def local_peaks(
    of: Approximation, quantity: Quantity, part: Part, sign: int
) -> tuple[Array, Array]:
    """The highest sample of each patch, times the sign, and its point."""
    sampled = [
        _Search(of, quantity, sign).samples(patches) for patches in part.patches()
    ]
    values = np.concatenate([highest.values for highest in sampled])
    return values, np.concatenate([highest.points for highest in sampled])


def failing_ply(of: Approximation, criterion: str, peak: Extreme, cell: int) -> int:
    plies = Quantity(of.domain.problem, f"{criterion}_ply")
    return int(plies.at(of, np.array([cell]), np.array([peak.at]))[0])


def _n_samples(patches: Patches) -> int:
    """Each way, on straight patches."""
    return 2 * patches.p + 1


@dataclass(frozen=True)
class _Search:
    of: Approximation
    quantity: Quantity
    sign: int

    def samples(self, patches: Patches) -> _Highest:
        return self._among(patches, *sample_grid(patches))

    def summits(self, patches: Patches) -> _Highest:
        """The highest samples that stand above their neighbours. A patch may have several."""
        s, t = sample_grid(patches)
        values, points = self._values_at(patches, s, t)
        grids = values.reshape(len(values), len(np.unique(s)), -1)
        padded = np.pad(grids, ((0, 0), (1, 1), (1, 1)), mode="edge")
        across = np.maximum(np.maximum(padded[:, :-2], padded[:, 2:]), padded[:, 1:-1])
        around = np.maximum(
            np.maximum(across[..., :-2], across[..., 2:]), across[..., 1:-1]
        )
        rows, columns = np.nonzero((grids >= around).reshape(values.shape))
        # A triangle's last row of samples is one point.
        _, distinct = np.unique(
            np.column_stack([rows, points[rows, columns]]), axis=0, return_index=True
        )
        distinct.sort()
        order = distinct[np.argsort(-values[rows, columns][distinct], kind="stable")]
        best = (
            rows[order[: SETTINGS.most_candidates]],
            columns[order[: SETTINGS.most_candidates]],
        )
        return _Highest(
            patches.take(best[0]), values[best], points[best], s[best[1]], t[best[1]]
        )

    def zoomed(self, highest: _Highest) -> _Highest:
        patches = highest.patches
        across, along = _grid(np.linspace(-1, 1, SETTINGS.steps), patches)
        for zoom in range(SETTINGS.zooms):
            width = 2 / _n_samples(patches) / 4.0**zoom
            s = np.clip(highest.s[:, None] + width * across, 0, 1)
            t = np.clip(highest.t[:, None] + width * along, 0, 1)
            highest = self._among(patches, s, t)
        return highest

    def _values_at(self, patches: Patches, s: Array, t: Array) -> tuple[Array, Array]:
        """Times the sign, (patches, m), and their points."""
        points, elements, normals = patches.at(s, t)
        shape = elements.shape
        cells = np.repeat(patches.cells, shape[1])
        values = self.quantity.at(self.of, cells, points, normals)
        if np.isnan(values).any():
            raise VemError(f"{self.quantity.text!r} has no value at some points")
        return self.sign * values.reshape(shape), points.reshape(*shape, 2)

    def _among(self, patches: Patches, s: Array, t: Array) -> _Highest:
        values, points = self._values_at(patches, s, t)
        best = np.arange(len(values)), values.argmax(axis=1)
        return _Highest(
            patches=patches,
            values=values[best],
            points=points[best],
            s=np.broadcast_to(s, values.shape)[best],
            t=np.broadcast_to(t, values.shape)[best],
        )


def sample_grid(patches: Patches) -> tuple[Array, Array]:
    """As the extremes of a polynomial do, the samples crowd toward the ends."""
    angles = np.linspace(0, np.pi, _n_samples(patches) + 2 * (patches.degree - 1))
    return _grid((1 - np.cos(angles)) / 2, patches)


def _grid(steps: Array, patches: Patches) -> tuple[Array, Array]:
    across = np.zeros(1) if patches.is_boundary else steps
    return np.repeat(across, len(steps)), np.tile(steps, len(across))
