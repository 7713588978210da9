"""The error of eigenvalues, from those of the same richer solve that serves a static solution."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.method import Method, default_method
from vem.solver.accuracy.grading import Graded
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.accuracy.reference import Reference, richer_mesh
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.static import Static
from vem.solver.checks.notes import round_off_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

Eigensolve = Callable[[Domain, Method], Eigenmodes]

_TOO_COARSE = (
    "the cells are so much longer than the shortest waves in which the plate could buckle that "
    "the richer solve misses them too, so the estimate may be far too low; refine the mesh"
)


class Richer(NamedTuple):
    """eigenvalues: NaN where there are too few. depths: those of the mesh's layers, by vertex.

    notes: on what an estimate from it cannot see.
    """

    eigenvalues: Array
    depths: dict[int, int]
    prestress: Approximation | None
    notes: tuple[str, ...]


def richer_spectrum(own: Eigenmodes, solve: Eigensolve, count: int) -> Richer:
    """In buckling, its cells are small enough for every wave that could buckle first."""
    richer = _closing_in(own.shapes[0].domain, solve, count)
    if own.prestress is None:
        return richer
    # A factor that is far too high would ask for needlessly short waves.
    factors = np.fmin(own.eigenvalues, richer.eigenvalues[: len(own.eigenvalues)])
    waves = ShortestWaves(own.prestress.approximation, factors[-1])
    if not waves.do_not_fit(EXTRA_DEGREES):
        return richer
    finer = waves.fitting_domain(EXTRA_DEGREES)
    if finer is None:
        return richer._replace(notes=(*richer.notes, _TOO_COARSE))
    return richer._replace(eigenvalues=_closing_in(finer, solve, count).eigenvalues)


class _Solved(NamedTuple):
    depths: dict[int, int]
    fine: Graded
    modes: Eigenmodes

    @property
    def solutions(self) -> list[Static]:
        """Any prestress, and then the shapes."""
        return [*filter(None, [self.modes.prestress]), *self.modes.shapes]

    def reference(self, coarse: Domain, static: Static) -> Reference:
        round_off_notes(static)
        return Reference(coarse, self.depths, self.fine, static)


def _solved(coarse: Domain, depths: dict[int, int], solve: Eigensolve) -> _Solved:
    fine = richer_mesh(coarse, depths)
    return _Solved(depths, fine, solve(fine.domain, default_method(fine.domain.degrees.of_cells)))


def _closing_in(coarse: Domain, solve: Eigensolve, count: int) -> Richer:
    """The mesh closes in where any mode is singular."""
    last = _solved(coarse, {}, solve)
    weights: dict[int, float] = {}
    depths: dict[int, int] = {}
    notes: list[str] = []
    # A rigid motion has nothing but round-off to close in on.
    is_strained = [True] * bool(last.modes.prestress) + list(last.modes.eigenvalues > 0)
    for number in np.flatnonzero(is_strained).tolist():
        reference = last.reference(coarse, last.solutions[number])
        notes = notes or reference.polygon_notes
        if wanted := reference.wanted_depths():
            # Each is to count by its own error.
            weights[number] = reference.best_squared_error**-0.5
            depths |= wanted
    while depths != last.depths:
        deeper = _solved(coarse, depths, solve)
        if deeper.modes.has_shear_mode and not last.modes.has_shear_mode:
            # Close to a singular compression, shear theory buckles at any load.
            break
        last = deeper
        depths = last.reference(coarse, _blend(last.solutions, weights)).wanted_depths()
    found = last.modes
    return Richer(
        eigenvalues=np.append(found.eigenvalues, [np.nan] * (count - len(found.eigenvalues))),
        depths=last.depths,
        prestress=found.prestress.approximation if found.prestress else None,
        notes=tuple(notes),
    )


def _blend(solutions: list[Static], weights: Mapping[int, float]) -> Static:
    """Their sum, which is singular wherever one of them is."""
    first = solutions[0]
    coefficients = np.zeros_like(first.approximation.coefficients)
    slopes = np.zeros_like(first.approximation.slopes)
    for number, solution in enumerate(solutions):
        if number in weights:
            coefficients += weights[number] * solution.approximation.coefficients
            slopes += weights[number] * solution.approximation.slopes
    mixed = replace(first.approximation, coefficients=coefficients, derivatives=slopes, forces=None)
    return replace(first, approximation=mixed)


def eigenvalue_doubts(own: Eigenmodes) -> Array:
    """The relative error that a plate's boundary layers may add to each, unseen by any degree."""
    doubts = np.zeros(len(own.eigenvalues))
    for number in np.flatnonzero(own.eigenvalues > 0).tolist():
        doubts[number] = layer_doubt(own.shapes[number].approximation, own.energies[number])
    return doubts
