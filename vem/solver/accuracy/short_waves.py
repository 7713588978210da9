"""Buckles that are too short for the cells, and that two degrees would therefore both miss.

Under the compression λN, a wave with the number k along n can grow only if D k⁴ ≤ λ N k². So no
mode with a factor up to λ has shorter waves than that.
"""

from collections import deque

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.mesh.draft import Draft
from vem.mesh.geometry import Geometry
from vem.mesh.splitting import split_evenly
from vem.problem.physics.plate_theory import Strain
from vem.solver.accuracy.grading import draft_of, refined_domain
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.assembly.material_points import CellMeans
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

# A polynomial of degree p follows a wave whose phase changes by less than this times p over a cell.
_PHASE_PER_DEGREE = 1.6
_ANGLES = np.linspace(0, np.pi, 12, endpoint=False)
_DIRECTIONS = _NX, _NY = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])
# Those of a wave with the number one, in each direction.
_CURVATURES = np.array([_NX * _NX, _NY * _NY, 2 * _NX * _NY])
_MOST_ADDED_CELLS = 600
_MOST_GROWTH = 6


def _widths(outlines: Array) -> Array:
    """In each direction, of outlines (cells, points, 2)."""
    return np.ptp(outlines @ _DIRECTIONS, axis=1)


def _widths_of_cells(geometry: Geometry) -> Array:
    widths = np.empty((len(geometry.areas), len(_ANGLES)))
    for cells in positions_by_value(geometry.outline_kinds):
        widths[cells] = _widths(geometry.outlines(cells))
    return widths


class ShortestWaves:
    """The wave numbers in each cell and direction, under a factor on one state plus a fixed one."""

    def __init__(
        self,
        scaled: Approximation,
        factor: float = 1,
        fixed: Approximation | None = None,
    ) -> None:
        self._domain = scaled.domain
        means = CellMeans(scaled)
        tangent = means.tangent(Strain.OF_PLIES, Strain.OF_PLIES)
        stretching = tangent[Strain.MEMBRANE], Strain.OF_PLIES
        forces = factor * means.flux_through(*stretching)
        if fixed:
            forces += CellMeans(fixed).flux_through(*stretching)
        compressions = np.maximum(-forces.T @ _CURVATURES, 0)
        of_curvature = tangent[Strain.CURVATURE, Strain.CURVATURE]
        bending = np.einsum("ad,abc,bd->cd", _CURVATURES, of_curvature, _CURVATURES)
        self._numbers = np.sqrt(compressions / bending)

    @classmethod
    def of_modes(cls, modes: Eigenmodes, factor: float) -> "ShortestWaves":
        assert modes.prestress is not None
        preload = modes.preload.approximation if modes.preload else None
        return cls(modes.prestress.approximation, factor, preload)

    def _are_too_long(
        self, widths: Array, parents: Array | slice, extra_degrees: int
    ) -> bool:
        phases = (self._numbers[parents] * widths).max(axis=1)
        degrees = self._domain.degrees.of_cells[parents] + extra_degrees
        return bool((phases > _PHASE_PER_DEGREE * degrees).any())

    def do_not_fit(self, extra_degrees: int = 0) -> bool:
        domain = self._domain
        widths = domain.sharing.kept(
            "widths", lambda: _widths_of_cells(domain.geometry)
        )
        return self._are_too_long(widths, slice(None), extra_degrees)

    def fitting_domain(self, extra_degrees: int) -> Domain | None:
        """With cells split until that much more than their degree holds the waves.

        None if that would take too many.
        """
        most = self._domain.mesh.n_cells + _MOST_ADDED_CELLS
        draft = self._split(extra_degrees, most)
        return refined_domain(self._domain, draft) if len(draft.loops) <= most else None

    def finer_domain(self, extra_degrees: int) -> Domain:
        """Return a step toward that, since a factor that is far too high asks for too much."""
        most = _MOST_GROWTH * self._domain.mesh.n_cells
        return refined_domain(self._domain, self._split(extra_degrees, most))

    def _split(self, extra_degrees: int, most_cells: int) -> Draft:
        draft = draft_of(self._domain)
        waiting = deque(range(self._domain.mesh.n_cells))
        while waiting and len(draft.loops) <= most_cells:
            cell = waiting.popleft()
            points = np.array([draft.points[vertex] for vertex in draft.loops[cell]])
            widths = _widths(np.column_stack([points.real, points.imag])[None])
            if self._are_too_long(
                widths, np.array([draft.parents[cell]]), extra_degrees
            ):
                waiting += split_evenly(draft, cell)
        return draft
