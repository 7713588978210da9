"""The error of eigenvalues, from those of the same richer solve that serves a static solution."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.accuracy.reference import Reference
from vem.solver.accuracy.short_waves import ShortestWaves
from vem.solver.analysis.eigenmodes import Found
from vem.solver.analysis.static import Static
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain

Analysis = Callable[[Domain, Method], Found]


class Richer(NamedTuple):
    """eigenvalues: NaN where there are too few. depths: those of the mesh's layers, by vertex.

    notes: on what an estimate from it cannot see.
    """

    eigenvalues: Array
    depths: dict[int, int]
    prestress: Approximation | None
    notes: tuple[str, ...]


_TOO_COARSE = (
    "the cells are so much longer than the shortest waves in which the plate could buckle that "
    "the richer solve misses them too, so the estimate may be far too low; refine the mesh"
)


class _TooDeepError(Exception):
    """Close to a singular compression, shear theory buckles at any load."""


def richer_spectrum(own: Found, analysis: Analysis, count: int) -> Richer:
    """In buckling, its cells are small enough for every wave that could buckle first."""
    richer = _closing_in(own.shapes[0].domain, analysis, count)
    if own.prestress is None:
        return richer
    # A factor that is far too high would ask for needlessly short waves.
    factors = np.fmin(own.eigenvalues, richer.eigenvalues[: len(own.eigenvalues)])
    waves = ShortestWaves(own.prestress.approximation, factors[-1])
    if not waves.do_not_fit(extra_degrees=2):
        return richer
    if (finer := waves.fitting_domain(extra_degrees=2)) is None:
        return richer._replace(notes=(*richer.notes, _TOO_COARSE))
    return richer._replace(eigenvalues=_closing_in(finer, analysis, count).eigenvalues)


def _closing_in(coarse: Domain, analysis: Analysis, count: int) -> Richer:
    """The mesh closes in where any mode is singular."""
    solves: list[Found] = []

    def shapes(domain: Domain, method: Method) -> list[Static]:
        if not solves or domain.mesh.n_cells > coarse.mesh.n_cells:
            found = analysis(domain, method)
            if found.crimps and solves and not solves[0].crimps:
                raise _TooDeepError
            solves[:] = [found]
        return [*filter(None, [solves[0].prestress]), *solves[0].shapes]

    def alone(number: int, domain: Domain, method: Method) -> Static:
        return shapes(domain, method)[number]

    def blend(domain: Domain, method: Method) -> Static:
        found = shapes(domain, method)
        parts = [(one, weights[n]) for n, one in enumerate(found) if n in weights]
        coefficients, derivatives = (
            np.sum([weight * getattr(one.approximation, name) for one, weight in parts], axis=0)
            for name in ("coefficients", "slopes")
        )
        first = found[0].approximation
        mixed = replace(first, coefficients=coefficients, derivatives=derivatives, forces=None)
        return replace(found[0], approximation=mixed)

    weights: dict[int, float] = {}
    depths: dict[int, int] = {}
    notes: list[str] = []
    first = Reference(coarse, {}, partial(alone, 0))
    # A rigid motion has nothing but round-off to close in on.
    strains = [True] * bool(solves[0].prestress) + list(solves[0].eigenvalues > 0)
    for number in np.flatnonzero(strains).tolist():
        reference = Reference(coarse, {}, partial(alone, number)) if number else first
        notes = notes or reference.polygon_notes
        if wanted := reference.wanted_depths():
            # Each is to count by its own error.
            weights[number], depths = reference.remainders[:, 0].sum() ** -0.5, depths | wanted
    reached: dict[int, int] = {}
    with suppress(_TooDeepError):
        while depths != reached:
            reached, depths = depths, Reference(coarse, depths, blend).wanted_depths()
    (found,) = solves
    values = np.pad(found.eigenvalues, (0, count - len(found.eigenvalues)), constant_values=np.nan)
    prestress = found.prestress.approximation if found.prestress else None
    return Richer(values, reached, prestress, tuple(notes))


def eigenvalue_doubts(own: Found) -> Array:
    """The relative error that a plate's boundary layers may add to each, unseen by any degree."""
    doubts = np.zeros(len(own.eigenvalues))
    for number in np.flatnonzero(own.eigenvalues > 0).tolist():
        doubts[number] = layer_doubt(own.shapes[number].approximation, own.energies[number])
    return doubts
