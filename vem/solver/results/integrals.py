"""Integrals of a quantity over cells or edges."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part, Patches


@dataclass(frozen=True)
class _Settings:
    # The Gauss points beyond p of the first rule, and of the finer ones.
    first_rule: int = 2
    finer_rules: tuple[int, ...] = (5, 12, 30)
    # Shares of the integral of the quantity's size.
    converged: float = 1e-9
    doubtful: float = 1e-4


SETTINGS = _Settings()


def integral(
    of: Approximation, quantity: Quantity, part: Part
) -> tuple[Array, list[str]]:
    totals = []
    size = 0.0
    doubt = 0.0
    for patches in part.patches():
        sums, sizes, changes = _converged_sums(of, quantity, patches)
        totals.append(sums.sum(axis=0))
        size += sizes.sum()
        doubt += changes.sum()
    notes = []
    if not doubt <= SETTINGS.doubtful * size:
        notes.append(
            f"quadrature does not resolve the integral of {quantity.text!r}, which a finer rule "
            f"changes by {doubt:.0e}"
        )
    return np.sum(totals, axis=0), notes


def _converged_sums(
    of: Approximation, quantity: Quantity, patches: Patches
) -> tuple[Array, Array, Array]:
    """Each patch gets finer rules until two agree. Returns the `_sums`, and their last changes."""
    sums, sizes = _sums(of, quantity, patches, SETTINGS.first_rule)
    allowed = SETTINGS.converged * (sizes + sizes.mean())
    changes = np.zeros(len(sums))
    rough = np.arange(len(sums))
    for extra_points in SETTINGS.finer_rules:
        finer, _ = _sums(of, quantity, patches.take(rough), extra_points)
        differences = np.abs(finer - sums[rough])
        changes[rough] = differences.reshape(len(rough), -1).max(axis=1)
        sums[rough] = finer
        rough = np.flatnonzero(~(changes <= allowed))
        if not len(rough):
            break
    return sums, sizes, changes


def rule_on(patches: Patches, extra_points: int) -> tuple[Array, Array, Array | None]:
    """Flat points, their weights by patch, and any normals."""
    n = patches.p + extra_points
    s, across = rules.gauss(1 if patches.is_boundary else n)
    t, along = rules.gauss(n * patches.degree)
    grid = np.repeat(s, len(t)), np.tile(t, len(s))
    points, elements, normals = patches.at(*grid)
    return points, elements * np.kron(across, along), normals


def _sums(
    of: Approximation, quantity: Quantity, patches: Patches, extra_points: int
) -> tuple[Array, Array]:
    """For each patch, the integral, and that of the quantity's size."""
    points, weights, normals = rule_on(patches, extra_points)
    cells = np.repeat(patches.cells, weights.shape[1])
    values = quantity.at(of, cells, points, normals)
    values = values.reshape(*weights.shape, *values.shape[1:])
    sizes = np.abs(values).reshape(*weights.shape, -1).max(axis=2)
    return np.einsum("cp,cp...->c...", weights, values), (weights * sizes).sum(axis=1)
