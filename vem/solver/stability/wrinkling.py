"""The factor on the loads at which a sandwich's faces wrinkle."""

import numpy as np

from vem.arrays import Array
from vem.problem.model.quantities import check_cores
from vem.solver.assembly.material_points import AtPoints
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.load_factors import factor_to_one
from vem.solver.results.plies import Plies
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of

_MOST_VERTICES = 16


class _Index(Quantity):
    """The quantity `wrinkling`, or its upper bound where a core has no e3.

    A wrinkle needs room, so it does not feel the unbounded stress at a singular vertex.
    faded: such vertices, each with the distance within which the index counts less and less.
    """

    def __init__(self) -> None:
        self.text = "wrinkling"
        self.names = [self.text]
        self._formula = None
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
        values[inside] = Plies(AtPoints(of, cells[inside], points[inside])).wrinkling()[
            0
        ]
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
    domain = scaled.domain
    if not domain.problem.has_a_core:
        return np.inf
    corners = domain.geometry.points[suspect_vertices(domain)]
    index = _Index()
    for _ in range(_MOST_VERTICES):
        factor, state, peak, cell = factor_to_one(index, part_of(domain), scaled, fixed)
        if factor == np.inf or not len(corners):
            break
        at = AtPoints(state, np.array([cell]), np.array([peak.at]))
        half_wavelength = float(Plies(at).wrinkling()[1][0])
        distances = np.linalg.norm(corners - peak.at, axis=1)
        if distances.min() > half_wavelength:
            break
        index.faded.append((corners[distances.argmin()], half_wavelength))
        corners = np.delete(corners, distances.argmin(), axis=0)
    return factor
