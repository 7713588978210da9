"""Where a sandwich's faces wrinkle first, and at which factor on the loads."""

import numpy as np

from vem.solver.assembly.material_points import AtPoints
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.extrema import Extreme
from vem.solver.results.load_factors import factor_to_one
from vem.solver.results.plies import Plies
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_of

_MOST_VERTICES = 16


def factor_to_wrinkle(
    scaled: Approximation, fixed: Approximation | None = None
) -> tuple[float, tuple[float, float]]:
    """Return the factor on one solution, beside a fixed one, and the place. It may be infinite.

    A wrinkle needs room, so it does not feel the unbounded stress at a singular vertex. Within half
    a wavelength of such a vertex, the index counts less and less.
    """
    domain = scaled.domain
    corners = domain.geometry.points[suspect_vertices(domain)]
    text = "wrinkling"
    for _ in range(_MOST_VERTICES):
        index = Quantity(domain.problem, text)
        factor, state, peak, cell = factor_to_one(index, part_of(domain), scaled, fixed)
        if factor == np.inf or not len(corners):
            break
        length = _half_wavelength(state, peak, cell)
        distances = np.linalg.norm(corners - peak.at, axis=1)
        if distances.min() > length:
            break
        x, y = corners[distances.argmin()].tolist()
        corners = np.delete(corners, distances.argmin(), axis=0)
        text += f"*min(1, ((x - ({x!r}))^2 + (y - ({y!r}))^2)/{length**2!r})"
    return factor, peak.at


def _half_wavelength(state: Approximation, peak: Extreme, cell: int) -> float:
    at = AtPoints(state, np.array([cell]), np.array([peak.at]))
    return float(Plies(at).wrinkling()[1][0])
