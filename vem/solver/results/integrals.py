"""Integrals of a quantity over cells or edges."""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, Patches

_EXTRA_POINTS = (2, 5, 12, 30)
# Shares of the integral of the quantity's size.
_CONVERGED, _DOUBTFUL = 1e-9, 1e-4


def integral(of: Approximation, quantity: Quantity, part: Part) -> tuple[Array, list[str]]:
    """Each patch gets finer rules until two agree."""
    totals, size, doubt = [], 0.0, 0.0
    for patches in part.patches():
        sums, sizes = _sums(of, quantity, patches, patches.p + _EXTRA_POINTS[0])
        size, floor = size + sizes.sum(), sizes.mean()
        rough, changes = np.arange(len(sums)), np.zeros(len(sums))
        for extra in _EXTRA_POINTS[1:]:
            finer = _sums(of, quantity, patches.take(rough), patches.p + extra)[0]
            changes[rough] = np.abs(finer - sums[rough]).reshape(len(rough), -1).max(axis=1)
            sums[rough] = finer
            if not len(rough := np.flatnonzero(~(changes <= _CONVERGED * (sizes + floor)))):
                break
        totals.append(sums.sum(axis=0))
        doubt += changes.sum()
    notes = [*quantity.notes, *part.notes]
    if not doubt <= _DOUBTFUL * size:
        notes.append(
            f"quadrature does not resolve the integral of {quantity.text!r}, which a finer rule "
            f"changes by {doubt:.0e}"
        )
    return np.sum(totals, axis=0), notes


def _sums(of: Approximation, quantity: Quantity, patches: Patches, n: int) -> tuple[Array, Array]:
    """For each patch, the integral, and that of the quantity's size."""
    (s, across), (t, along) = (
        rules.gauss(1 if patches.is_boundary else n),
        rules.gauss(n * patches.degree),
    )
    points, elements, normals = patches.at(np.repeat(s, len(t)), np.tile(t, len(s)))
    weights = elements * np.kron(across, along)
    values = quantity.at(of, np.repeat(patches.cells, weights.shape[1]), points, normals)
    values = values.reshape(*weights.shape, *values.shape[1:])
    sizes = np.abs(values).reshape(*weights.shape, -1).max(axis=2)
    return np.einsum("cp,cp...->c...", weights, values), (weights * sizes).sum(axis=1)
