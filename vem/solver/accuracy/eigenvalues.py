"""The error of eigenvalues, from those of the same richer solve that serves a static solution."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vem.arrays import Array, relative_errors
from vem.element.method import Method, default_method
from vem.solver.accuracy.grading import Graded
from vem.solver.accuracy.layers import doubt_beyond_the_strips, layer_doubt
from vem.solver.accuracy.reference import Reference, richer_mesh
from vem.solver.accuracy.richer_solves import EXTRA_DEGREES
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.analysis.static import Static
from vem.solver.checks.notes import round_off_notes
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

Eigensolve = Callable[[Domain, Method], Eigenmodes]


@dataclass(frozen=True)
class _AlongStringers:
    """When the mesh of a stiffened plate closes in, and how far.

    They were set on eight plates, with run-outs, crossings and curved blades, at p = 3 to 7.
    """

    # An unseen error is only added to the estimate while it is below either of these: a relative
    # error that no design turns on, or a share of the error that the degree p leaves.
    negligible: float = 1e-3
    of_the_error: float = 0.2
    # A vertex gets layers if it has this share of the unseen error at the worst one.
    of_the_worst: float = 0.25
    depth: int = 2
    # The share of a vertex's unseen error that these layers leave. It was at most 0.05.
    left: float = 0.1


_STRINGERS = _AlongStringers()
# After the first layers, more change a factor by under 1%. One that falls to this share is that of
# a buckle within the innermost cells.
_COLLAPSED = 0.9

_TOO_COARSE = (
    "the cells are so much longer than the shortest waves in which the plate could buckle that "
    "the richer solve misses them too, so the estimate may be far too low; refine the mesh"
)


class Richer(NamedTuple):
    """eigenvalues: NaN where there are too few. depths: those of the mesh's layers, by vertex.

    unseen: the relative error that each eigenvalue may still have, from singular vertices.
    notes: on what an estimate from it cannot see.
    """

    eigenvalues: Array
    depths: dict[int, int]
    prestress: Approximation | None
    unseen: Array
    notes: tuple[str, ...]


def richer_spectrum(own: Eigenmodes, solve: Eigensolve, count: int) -> Richer:
    """In buckling, its cells are small enough for every wave that could buckle first."""
    coarse = own.domain
    is_stiffened = own.prestress is not None and coarse.problem.given("stringers")
    richer_on = _of_a_stiffened_plate if is_stiffened else _closing_in
    richer = richer_on(coarse, solve, count)
    if own.prestress is None:
        return richer
    # A factor that is far too high would ask for needlessly short waves.
    factors = np.fmin(own.eigenvalues, richer.eigenvalues[: len(own.eigenvalues)])
    waves = ShortestWaves.of_modes(own, factors[-1])
    if not waves.do_not_fit(EXTRA_DEGREES):
        return richer
    finer = waves.fitting_domain(EXTRA_DEGREES)
    if finer is None:
        return richer._replace(notes=(*richer.notes, _TOO_COARSE))
    on_finer = richer_on(finer, solve, count)
    return richer._replace(eigenvalues=on_finer.eigenvalues, unseen=on_finer.unseen)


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

    def as_richer(self, count: int, unseen: Array, notes: list[str]) -> Richer:
        found = self.modes
        n_missing = count - len(found.eigenvalues)
        return Richer(
            eigenvalues=np.pad(
                found.eigenvalues, (0, n_missing), constant_values=np.nan
            ),
            depths=self.depths,
            prestress=found.prestress.approximation if found.prestress else None,
            unseen=np.pad(unseen, (0, count - len(unseen))),
            notes=tuple(notes),
        )

    def is_misled(self, shallower: "_Solved") -> bool:
        """Whether its layers have brought a mode that means nothing.

        Close to a singular compression, shear theory buckles at any load.
        """
        deep = self.modes
        shallow = shallower.modes
        if deep.has_shear_mode and not shallow.has_shear_mode:
            return True
        if deep.prestress is None or not shallower.depths:
            return False
        return has_collapsed(deep, shallow)


def has_collapsed(finer: Eigenmodes, coarser: Eigenmodes) -> bool:
    """Whether smaller cells have lowered the first factor by more than convergence would."""
    return bool(finer.eigenvalues[0] < _COLLAPSED * coarser.eigenvalues[0])


def _solved(coarse: Domain, depths: dict[int, int], solve: Eigensolve) -> _Solved:
    fine = richer_mesh(coarse, depths)
    return _Solved(
        depths, fine, solve(fine.domain, default_method(fine.domain.degrees.of_cells))
    )


def _closing_in(coarse: Domain, solve: Eigensolve, count: int) -> Richer:
    """The mesh closes in where any mode is singular."""
    last = _solved(coarse, {}, solve)
    weights: dict[int, float] = {}
    depths: dict[int, int] = {}
    notes: list[str] = []
    # A rigid motion has nothing but round-off to close in on.
    is_strained = list(last.modes.eigenvalues > 0)
    if last.modes.prestress is not None:
        is_strained.insert(0, True)
    for number in np.flatnonzero(is_strained).tolist():
        reference = last.reference(coarse, last.solutions[number])
        notes = notes or reference.polygon_notes
        if wanted := reference.wanted_depths():
            # Each is to count by its own error.
            weights[number] = reference.best_squared_error**-0.5
            depths |= wanted
    while depths != last.depths:
        deeper = _solved(coarse, depths, solve)
        if deeper.is_misled(last):
            break
        last = deeper
        depths = last.reference(coarse, _blend(last.solutions, weights)).wanted_depths()
    return last.as_richer(count, np.zeros(0), notes)


def _of_a_stiffened_plate(coarse: Domain, solve: Eigensolve, count: int) -> Richer:
    """Most vertices of a stringer are a little singular, and layers at all cost dozens of solves.

    An eigenvalue's relative error is the squared relative error of its mode. So what lies beyond
    p + 2 at those vertices is added to the estimate. They get layers only where that is much.
    """
    plain = _solved(coarse, {}, solve)
    of_prestress, *of_modes = (
        plain.reference(coarse, static) for static in plain.solutions
    )
    notes = of_prestress.polygon_notes
    for reference in of_modes:
        notes = notes or reference.polygon_notes
    # (modes, vertices)
    unseen = np.array([reference.unseen_at_vertices for reference in of_modes])
    unseen += of_prestress.unseen_at_vertices

    best = plain
    if vertices := _worth_layers(unseen, of_modes):
        layered = _solved(coarse, dict.fromkeys(vertices, _STRINGERS.depth), solve)
        if not layered.is_misled(plain):
            best = layered
            unseen[:, vertices] *= _STRINGERS.left
    return best.as_richer(count, unseen.sum(axis=1), notes)


def _worth_layers(unseen: Array, of_modes: list[Reference]) -> list[int]:
    vertices: set[int] = set()
    for at_vertices, reference in zip(unseen, of_modes, strict=True):
        error = reference.best_squared_error / reference.size
        allowed = max(_STRINGERS.negligible, _STRINGERS.of_the_error * error)
        if at_vertices.sum() > allowed:
            is_bad = at_vertices >= _STRINGERS.of_the_worst * at_vertices.max()
            vertices.update(np.flatnonzero(is_bad).tolist())
    return sorted(vertices)


def blended(modes: Eigenmodes) -> Static:
    """Return the sum of any prestress and the modes, in which each has unit energy."""
    prestress = modes.prestress
    solutions = [*filter(None, [prestress]), *modes.shapes]
    energies = [
        *([2 * prestress.system.energy(prestress.dofs)] if prestress else []),
        *modes.energies,
    ]
    weights = {n: energy**-0.5 for n, energy in enumerate(energies) if energy > 0}
    return _blend(solutions, weights)


def _blend(solutions: list[Static], weights: Mapping[int, float]) -> Static:
    """Their sum, which is singular wherever one of them is."""
    first = solutions[0]
    coefficients = np.zeros_like(first.approximation.coefficients)
    slopes = np.zeros_like(first.approximation.slopes)
    for number, solution in enumerate(solutions):
        if number in weights:
            coefficients += weights[number] * solution.approximation.coefficients
            slopes += weights[number] * solution.approximation.slopes
    mixed = replace(
        first.approximation, coefficients=coefficients, derivatives=slopes, forces=None
    )
    return replace(first, approximation=mixed)


def errors_against(own: Eigenmodes, richer: Richer) -> Array:
    """The estimated relative error of each eigenvalue."""
    values = richer.eigenvalues[: len(own.eigenvalues)]
    return relative_errors(own.eigenvalues, values) + eigenvalue_doubts(own, richer)


def eigenvalue_doubts(own: Eigenmodes, richer: Richer) -> Array:
    """The part of that which two degrees miss: at singular points, and in a plate's layers."""
    count = len(own.eigenvalues)
    doubts = richer.unseen[:count].copy()
    if own.prestress is None:
        changes = relative_errors(own.eigenvalues, richer.eigenvalues[:count])
        doubts += under_point_masses(own.domain, changes)
    for number in np.flatnonzero(own.eigenvalues > 0).tolist():
        shape = own.shapes[number].approximation
        doubts[number] += layer_doubt(shape, own.energies[number])
        doubts[number] += doubt_beyond_the_strips(shape, own.energies[number])
    return doubts


def under_point_masses(coarse: Domain, changes: Array) -> Array | float:
    """Return the error that two degrees more leave, where it falls only as p⁻²."""
    if not coarse.point_masses:
        return 0
    p = max(coarse.degrees.of_cells[mass.place.cell] for mass in coarse.point_masses)
    kept = (p / (p + EXTRA_DEGREES)) ** 2
    return np.nan_to_num(changes) * kept / (1 - kept)
