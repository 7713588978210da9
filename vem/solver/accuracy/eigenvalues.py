"""The error of eigenvalues, from those of the same richer solve that serves a static solution."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.solver.accuracy.layers import layer_squares
from vem.solver.accuracy.reference import Reference, settled_reference
from vem.solver.domain import Domain
from vem.solver.eigen.found import Found
from vem.solver.static import Static

Analysis = Callable[[Domain, Method], Found]


def richer_eigenvalues(coarse: Domain, analysis: Analysis, count: int) -> Array:
    """NaN where there are fewer than `count`. The mesh closes in where any mode is singular."""
    solves: list[Found] = []

    def shapes(domain: Domain, method: Method) -> list[Static]:
        if not solves or domain.mesh.n_cells > coarse.mesh.n_cells:
            solves[:] = [analysis(domain, method)]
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
    references = [Reference(coarse, {}, partial(alone, 0))]
    total = len(solves[0].shapes) + bool(solves[0].prestress)
    references += [Reference(coarse, {}, partial(alone, n)) for n in range(1, total)]
    for number, reference in enumerate(references):
        if wanted := reference.wanted_depths():
            # Each is to count by its own error.
            weights[number], depths = reference.remainders[:, 0].sum() ** -0.5, depths | wanted
    if depths:
        settled_reference(coarse, depths, blend)
    (found,) = solves
    lost = np.array([layer_squares(shape.approximation).sum() for shape in found.shapes])
    values = found.eigenvalues * (1 - lost / np.where(found.energies > 0, found.energies, 1))
    return np.pad(values, (0, count - len(values)), constant_values=np.nan)
