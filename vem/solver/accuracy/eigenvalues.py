"""The error of eigenvalues, from those of the same richer solve that serves a static solution."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.solver.accuracy.layers import layer_squares
from vem.solver.accuracy.reference import settled_reference
from vem.solver.domain import Domain
from vem.solver.eigen.found import Found
from vem.solver.energies import energies
from vem.solver.static import Static

Analysis = Callable[[Domain, Method], Found]


def richer_eigenvalues(coarse: Domain, analysis: Analysis, count: int) -> Array:
    """NaN where there are fewer than `count`. The mesh closes in where any mode is singular."""
    solves: list[Found] = []

    def blend(domain: Domain, method: Method) -> Static:
        solves.append(found := analysis(domain, method))
        shapes = [*found.shapes, *filter(None, [found.prestress])]
        weights = np.array([_weight(shape) for shape in shapes])
        weights[: len(found.shapes)] *= found.eigenvalues > 0
        coefficients, derivatives = (
            np.tensordot(weights, [getattr(shape.approximation, name) for shape in shapes], 1)
            for name in ("coefficients", "slopes")
        )
        first = shapes[0].approximation
        mixed = replace(first, coefficients=coefficients, derivatives=derivatives, forces=None)
        return replace(shapes[0], approximation=mixed)

    settled_reference(coarse, {}, blend)
    found = solves[-1]
    lost = np.array([layer_squares(shape.approximation).sum() for shape in found.shapes])
    values = found.eigenvalues * (1 - lost / np.where(found.energies > 0, found.energies, 1))
    return np.pad(values, (0, count - len(values)), constant_values=np.nan)


def _weight(shape: Static) -> float:
    """Each mode is to count by its own error, for which the energy of its last degree stands."""
    own, last, whole = shape.approximation, 0.0, 0.0
    for block in shape.system.blocks:
        squares = energies(block, own.slopes[block.cells], own.coefficients[block.cells])[0]
        last, whole = last + squares[:, -block.p :].sum(), whole + squares.sum()
    return float(1 / np.sqrt(last + 1e-12 * whole + 1e-300))
