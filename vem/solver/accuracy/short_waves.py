"""Buckles that are too short for the cells, and that two degrees would therefore both miss.

Under the compression λN, a wave with the number k along n can grow only if D k⁴ ≤ λ N k². So no
mode with a factor up to λ has shorter waves than that.
"""

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.mesh.draft import Draft
from vem.mesh.splitting import split_evenly
from vem.solver.accuracy.grading import refined_domain, with_picks_named
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.fields import AtPoints

# A polynomial of degree p follows a wave whose phase changes by less than this times p over a cell.
_PHASE_PER_DEGREE = 1.6
_ANGLES = np.linspace(0, np.pi, 12, endpoint=False)
_DIRECTIONS = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
_MOST_ADDED_CELLS = 600


class ShortestWaves:
    """The wave numbers in each cell and direction, at a factor on a prestress."""

    def __init__(self, prestress: Approximation, factor: float) -> None:
        self._domain = domain = prestress.domain
        cells = np.arange(domain.mesh.n_cells)
        stiffness = AtPoints(prestress, cells, domain.geometry.inner_points()).coefficient
        # The mean strain, so that a singular point does not count.
        forces = np.einsum("abc,cb->ac", stiffness[:3, :6], prestress.slopes[:, :6, 0])
        nx, ny = _DIRECTIONS
        curvatures = np.array([nx * nx, ny * ny, 2 * nx * ny])
        compressions = np.maximum(-factor * forces.T @ curvatures, 0)
        bending = np.einsum("ad,abc,bd->cd", curvatures, stiffness[3:6, 3:6], curvatures)
        self._numbers = np.sqrt(compressions / bending)

    def _too_long(self, outlines: Array, parents: Array, extra_degrees: int) -> Array:
        """`outlines` are (cells, points, 2)."""
        widths = np.ptp(outlines @ _DIRECTIONS, axis=1)
        phases = (self._numbers[parents] * widths).max(axis=1)
        degrees = self._domain.degrees.of_cells[parents] + extra_degrees
        return phases > _PHASE_PER_DEGREE * degrees

    def do_not_fit(self, extra_degrees: int = 0) -> bool:
        geometry = self._domain.geometry
        return any(
            self._too_long(geometry.outlines(cells), cells, extra_degrees).any()
            for cells in positions_by_value(geometry.outline_kinds)
        )

    def fitting_domain(self, extra_degrees: int) -> Domain | None:
        """With cells split until that much more than their degree holds the waves.

        None if that would take too many.
        """
        domain = self._domain
        draft = Draft(with_picks_named(domain.problem, domain.mesh))
        waiting = list(range(domain.mesh.n_cells))
        while waiting:
            cell = waiting.pop()
            points = np.array([draft.points[vertex] for vertex in draft.loops[cell]])
            outline = np.column_stack([points.real, points.imag])[None]
            if self._too_long(outline, np.array([draft.parents[cell]]), extra_degrees)[0]:
                waiting += split_evenly(draft, cell)
            if len(draft.loops) > domain.mesh.n_cells + _MOST_ADDED_CELLS:
                return None
        return refined_domain(domain, draft, domain.degrees.of_cells[draft.parents])
