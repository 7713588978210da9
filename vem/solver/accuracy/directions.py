"""Cells whose error lies in a layer along the boundary. A strip gains more there than a split."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.cell.sides import middles_of
from vem.element.polynomial_fields import slopes_of
from vem.memo import Memo
from vem.mesh.draft import Edge
from vem.problem.physics.equation import Physics
from vem.solver.accuracy.reference import Reference
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # Of the squared change of the last two degrees: across the cell, over that along it.
    least_ratio: float = 5.0
    # A strip's share of the cell's depth, and the most length over width that it may have.
    share: float = 0.35
    aspect_ratio: float = 100.0
    # The cosine of the angle within which another side runs along the same boundary.
    alike: float = 0.7
    # Of the cell's depth. An error that leans further away from a side is no layer along it.
    most_lean: float = 0.02


SETTINGS = _Settings()


class _Change(NamedTuple):
    """Of h, which has the last two degrees of the richer solution's strain in one cell.

    slopes: ∫ ∇h ⊗ ∇h. lean: from the cell's centroid to that of h².
    """

    slopes: Array
    lean: Array


def layer_strips(reference: Reference, cells: Array) -> dict[int, dict[Edge, float]]:
    """For those of the cells that have such a layer: its edges, each with the width of a strip."""
    coarse = reference.coarse
    geometry = coarse.geometry
    loops = geometry.loops
    sides = loops.open_sides[np.isin(loops.cell_of[loops.open_sides], cells)]
    if not len(sides):
        return {}
    owners = loops.cell_of[sides]
    changes = _changes(reference, np.unique(owners))
    normals = middles_of(geometry, sides).normals[..., 0].T
    strips = {}
    for cell, change in changes.items():
        own = np.flatnonzero(owners == cell)
        axes = np.stack([normals[own], normals[own, ::-1] * [-1, 1]])
        depths, lengths = _extents(coarse, cell, axes)
        across, along = np.einsum("asi,ij,asj->as", axes, change.slopes, axes)
        ratios = across * depths**2 / np.maximum(along * lengths**2, 1e-300)
        ratios[normals[own] @ change.lean < -SETTINGS.most_lean * depths] = 0
        best = ratios.argmax()
        width = SETTINGS.share * geometry.areas[cell] / lengths[best]
        if (
            ratios[best] < SETTINGS.least_ratio
            or lengths[best] > SETTINGS.aspect_ratio * width
        ):
            continue
        chosen = sides[own[normals[own] @ normals[own[best]] > SETTINGS.alike]]
        ends = zip(
            loops.vertices[chosen].tolist(), loops.heads[chosen].tolist(), strict=True
        )
        strips[cell] = dict.fromkeys(ends, float(width))
    return strips


def _extents(domain: Domain, cell: int, axes: Array) -> Array:
    (outline,) = domain.geometry.outlines(np.array([cell]))
    return np.ptp(axes @ outline.T, axis=-1)


def _changes(reference: Reference, cells: Array) -> dict[int, _Change]:
    """A cell that the richer mesh has not cut keeps its number there."""
    slopes = reference.approximation.slopes

    def of_batch(physics: Physics, batch: Batch, memo: Memo) -> dict[int, _Change]:
        degree = batch.p + 1
        last = np.array(
            [
                reference.cut.slopes.get(cell, slopes[cell, :, : n_polynomials(degree)])
                for cell in batch.cells.tolist()
            ]
        )
        last[:, :, : n_polynomials(degree - 2)] = 0
        x, y = batch.origins.T
        entries = physics.coefficient.entries.unchecked(x, y, batch.cells)
        stiffnesses = np.nan_to_num(entries, nan=1)[
            physics.coefficient.layout.diagonal()
        ]
        last *= np.sqrt(np.abs(stiffnesses)).T[..., None]
        basis = basis_of(batch, degree, memo)
        matrices = slopes_of(basis, degree, degree - 1)
        gradients = np.einsum("camn,cfn->cafm", matrices, last)
        tensors = np.einsum("cafm,cbfm->cab", gradients, gradients)
        squares = (basis.values(last, degree + 2) ** 2).sum(axis=1)
        changes = map(_Change, tensors, _leans(batch, squares, degree + 2))
        return dict(zip(batch.cells.tolist(), changes, strict=True))

    found = reference.coarse.for_batches(of_batch, cells)
    return {cell: change for part in found for cell, change in part.items()}


def _leans(batch: Batch, densities: Array, n: int) -> Array:
    """From each cell's centroid to that of a density, which is given on the volume rule n."""
    (x, y, _), weights = batch.rule(n)
    masses = densities * weights
    shares = masses / np.maximum(masses.sum(axis=1, keepdims=True), 1e-300) - weights
    return np.stack([np.vecdot(shares, x), np.vecdot(shares, y)], axis=1)
