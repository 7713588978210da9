"""The factor on the loads at which a sandwich's faces wrinkle, or its core crimps."""

from collections.abc import Callable

import numpy as np

from vem.arrays import Array
from vem.problem.model.quantities import check_cores
from vem.problem.physics.plate_theory import Strain
from vem.solver.assembly.material_points import AtPoints, tangent_at
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.load_factors import factor_to_one
from vem.solver.results.plies import Plies
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of

_MOST_VERTICES = 16
# In half waves of a wrinkle. In a shorter buckle, the faces' own bending would hold the core.
_ROOM_TO_CRIMP = 5.0


def _wrinkling(at: AtPoints) -> Array:
    """Return the quantity of that name, or its upper bound where a core has no e3."""
    return Plies(at).wrinkling()[0]


def _crimping(at: AtPoints) -> Array:
    """Return the compression over the transverse shear stiffness, in the worst direction."""
    xx, yy, xy = at.flux[Strain.MEMBRANE]
    shear = tangent_at(at.domain, at.cells, at.points, Strain.SHEAR, Strain.SHEAR)
    (a, b), (c, d) = np.linalg.solve(shear.T, -np.array([[xx, xy], [xy, yy]]).T).T
    largest = (a + d) / 2 + np.sqrt(np.maximum((a - d) ** 2 / 4 + b * c, 0))
    return np.maximum(largest, 0)


class _Index(Quantity):
    """The share of the load at which a sandwich buckles locally.

    A buckle needs room, so it does not feel the unbounded stress at a singular vertex.
    faded: such vertices, each with the distance within which the index counts less and less.
    """

    def __init__(self, shares: Callable[[AtPoints], Array]) -> None:
        self.text = "wrinkling"
        self.names = [self.text]
        self._formula = None
        self._shares = shares
        self.faded: list[tuple[Array, float]] = []

    def at(
        self,
        of: Approximation,
        cells: Array,
        points: Array,
        normals: Array | None = None,
        on_stringers: dict[str, Array] | None = None,
    ) -> Array:
        values = np.full(len(cells), np.nan)
        inside = cells >= 0
        values[inside] = self._shares(AtPoints(of, cells[inside], points[inside]))
        for vertex, length in self.faded:
            values *= np.minimum(1, ((points - vertex) ** 2).sum(axis=1) / length**2)
        return values


def factor_to_wrinkle(
    scaled: Approximation, fixed: Approximation | None = None, below: float = np.inf
) -> float:
    """Return the factor on one solution, beside a fixed one. It is infinite unless it is `below`.

    A core that has no e3 is refused only if its faces could wrinkle below that.
    """
    factor = least_factor_to_wrinkle(scaled, fixed)
    if factor >= below:
        return np.inf
    check_cores(scaled.domain.problem)
    return factor


def least_factor_to_wrinkle(
    scaled: Approximation, fixed: Approximation | None = None
) -> float:
    """Return the factor on one solution, beside a fixed one, or its lower bound without e3."""
    return _factor(_Index(_wrinkling), scaled, fixed)


def factor_to_crimp(state: Approximation) -> float:
    """Return the factor on a state's forces at which the core gives way in shear."""
    return _factor(_Index(_crimping), state, None, _ROOM_TO_CRIMP)


def _factor(
    index: _Index, scaled: Approximation, fixed: Approximation | None, room: float = 1
) -> float:
    domain = scaled.domain
    if not domain.problem.has_a_core:
        return np.inf
    corners = domain.geometry.points[suspect_vertices(domain)]
    for _ in range(_MOST_VERTICES):
        factor, state, peak, cell = factor_to_one(index, part_of(domain), scaled, fixed)
        if factor == np.inf or not len(corners):
            break
        at = AtPoints(state, np.array([cell]), np.array([peak.at]))
        reach = room * float(Plies(at).wrinkling()[1][0])
        distances = np.linalg.norm(corners - peak.at, axis=1)
        if distances.min() > reach:
            break
        index.faded.append((corners[distances.argmin()], reach))
        corners = np.delete(corners, distances.argmin(), axis=0)
    return factor
