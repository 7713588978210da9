"""The paths of a ply's fibres, as curves that follow its angle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from scipy.integrate import solve_ivp

from vem.arrays import Array
from vem.errors import VemError, checking_keywords
from vem.limits import positive_number, whole_number
from vem.mesh.mesh import Mesh
from vem.mesh.places import locate
from vem.problem.formulas.fields import Field
from vem.problem.formulas.symbolic import CellValue
from vem.problem.input.problems import Problem, statement_of
from vem.report.plate_marks import plies_of
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing


@dataclass(frozen=True)
class _Settings:
    """Lengths are shares of the mesh's extent."""

    spacing: float = 0.05
    least_spacing: float = 0.002
    # Between two points of a curve, and the error that tracing may leave.
    step: float = 0.005
    tolerance: float = 1e-7
    # Each way from its seed. Only a spiral is longer.
    longest: float = 4.0
    crack: float = 1e-9


SETTINGS = _Settings()


@checking_keywords
def fibre_paths(
    problem: Problem, mesh: Mesh, ply: int = 1, spacing: float | None = None
) -> list[Array]:
    """Trace the fibres of one ply. Each curve is an array of points (x, y), from rim to rim.

    Steered fibres converge and part, so the curves keep their spacing only roughly.

    Parameters
    ----------
    problem, mesh
        A `Plate` with a layup, and its mesh. Nothing is solved.
    ply
        Its number, from 1 at the bottom.
    spacing
        Each curve is at least so far from the earlier ones where it begins. The default is about a
        twentieth of the mesh's size.

    Examples
    --------
    >>> ply = dict(e1=181e3, e2=10270, nu12=0.28, g12=7170, g13=7170, g23=4000, thickness=0.127)
    >>> panel = vem.Plate(ply=ply, layup=["45*x"], supports={"all": "simple"})
    >>> curves = vem.fibre_paths(panel, vem.make_mesh("squares", 2), spacing=0.25)
    >>> curves[0].shape[1]
    2
    """
    domain = Domain(statement_of(problem), mesh, 1, Sharing())
    count = max(len(plies_of(physics)) for physics in domain.physics)
    if not count:
        raise VemError("only a plate with a layup has fibre paths")
    if spacing is not None:
        least = SETTINGS.least_spacing * domain.geometry.extent
        if positive_number("spacing", spacing) < least:
            raise VemError(
                f"spacing must be at least {least:.3g} on this mesh, not {spacing!r}"
            )
    return curves_of(domain, whole_number("ply", ply, 1, count) - 1, spacing)


def distinct_plies(domain: Domain) -> list[int]:
    """The lowest one with each angle, from 0."""
    all_plies = [plies_of(physics) for physics in domain.physics]
    first: dict[tuple[Any, ...], int] = {}
    for number in range(max(map(len, all_plies))):
        angles = (
            plies[number].exprs[0] if number < len(plies) else None
            for plies in all_plies
        )
        first.setdefault(tuple(angles), number)
    return list(first.values())


def curves_of(domain: Domain, number: int, spacing: float | None = None) -> list[Array]:
    """Of the ply with this number, from 0. They end where its angle has another formula."""
    spacing = spacing or SETTINGS.spacing * domain.geometry.extent
    by_angle: dict[Any, tuple[Field, list[int]]] = {}
    for physics, cells in domain.by_region(np.arange(domain.mesh.n_cells)):
        for ply in plies_of(physics)[number : number + 1]:
            by_angle.setdefault(ply.exprs[0], (ply.some([0]), []))[1].extend(cells)
    return [
        curve
        for angle, cells in by_angle.values()
        for curve in _Tracer(domain, angle, np.array(cells)).curves(spacing)
    ]


class _Tracer:
    def __init__(self, domain: Domain, angle: Field, cells: Array) -> None:
        self._geometry = domain.geometry
        self._angle = angle
        self._is_by_cell = any(
            isinstance(symbol, CellValue) for symbol in angle.symbols
        )
        # Round-off leaves cracks between the cells, which would cut the curves.
        width = SETTINGS.crack * self._geometry.extent
        union = shapely.union_all(self._geometry.polygons(cells))
        self._region = union.buffer(width, join_style="mitre")
        self._low, self._high = np.reshape(self._region.bounds, (2, 2))
        self._heading = np.zeros(2)

    def curves(self, spacing: float) -> list[Array]:
        """Each begins at the free seed that is nearest to those before, so that few gaps stay."""
        counts = np.maximum(np.ceil(3 * (self._high - self._low) / spacing), 2).astype(
            int
        )
        axes = (
            np.linspace(low, high, 2 * count + 1)[1::2]
            for low, high, count in zip(self._low, self._high, counts, strict=True)
        )
        seeds = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        seeds = seeds[shapely.contains_xy(self._region, *seeds.T)]
        order = np.linalg.norm(seeds - (self._low + self._high) / 2, axis=1)
        distances = np.full(len(seeds), np.inf)
        curves = []
        while len(seeds):
            first = order.argmin()
            line = shapely.LineString(self._through(seeds[first]))
            pieces = shapely.get_parts(
                shapely.line_merge(line.intersection(self._region))
            )
            curves += [np.array(piece.coords) for piece in pieces if piece.length]
            distances = np.minimum(
                distances, shapely.distance(shapely.points(seeds), line)
            )
            is_free = distances >= spacing
            is_free[first] = False
            seeds = seeds[is_free]
            order = distances = distances[is_free]
        return curves

    def _through(self, seed: Array) -> Array:
        onward = self._from(seed, 1)
        step = SETTINGS.step * self._geometry.extent
        returns = np.flatnonzero(np.linalg.norm(onward[3:] - seed, axis=1) < step)
        if len(returns):
            return np.vstack([onward[: 3 + returns[0]], seed])
        return np.vstack([self._from(seed, -1)[::-1], onward])

    def _from(self, seed: Array, way: int) -> Array:
        extent = self._geometry.extent
        self._heading = np.zeros(2)
        self._heading = way * self._direction(0, seed)

        def is_within(_: float, point: Array) -> float:
            gaps = np.minimum(point - self._low, self._high - point)
            return float(gaps.min() + 2 * SETTINGS.step * extent)

        is_within.terminal = True  # type: ignore[attr-defined]
        lengths = extent * np.arange(0, SETTINGS.longest, SETTINGS.step)
        found = solve_ivp(
            self._direction,
            (0, lengths[-1]),
            seed,
            t_eval=lengths,
            events=is_within,
            rtol=SETTINGS.tolerance,
            atol=SETTINGS.tolerance * extent,
            max_step=10 * SETTINGS.step * extent,
        )
        return found.y.T

    def _direction(self, _: float, point: Array) -> Array:
        """A fibre has no sense, so it keeps its heading where the angle jumps by half a turn."""
        cells = (
            locate(self._geometry, point[None], always=True) if self._is_by_cell else ()
        )
        angle = self._angle.unchecked(point[:1], point[1:], cells)[0, 0]
        if np.isfinite(angle):
            direction = np.array([np.cos(angle), np.sin(angle)])
            self._heading = direction if direction @ self._heading >= 0 else -direction
        return self._heading
