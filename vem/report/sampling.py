"""A solution on small triangles within each cell, so that high degrees and curved edges show."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, cross, transposed
from vem.cell import rules
from vem.limits import MAX_SUBDIVISIONS, whole_number
from vem.problem.model.quantities import fields_of
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.solver.results.fields import fields_at

_POINTS_BY_DEFAULT = 2_000_000


@dataclass(frozen=True)
class Samples:
    """No point is shared between cells, so that jumps show. `cells` holds each point's.

    heights: those of a panel's `shape`. is_large: whether the motion is that of a nonlinear state.
    """

    points: Array
    triangles: Array
    cells: Array
    fields: Mapping[str, Array]
    heights: Array
    is_large: bool


def sample(approximation: Approximation, subdivisions: int | None) -> Samples:
    domain = approximation.domain
    if subdivisions is None:
        points_in_all = _POINTS_BY_DEFAULT / (1 + len(fields_of(domain.problem)) // 8)
        affordable = int(np.sqrt(points_in_all / (3 * domain.mesh.n_cells)))
        subdivisions = max(1, min(max(2 * domain.degrees.highest, 4), affordable))
    n = whole_number("subdivisions", subdivisions, 1, MAX_SUBDIVISIONS)
    points: list[Array] = []
    triangles, cells = [], []
    for _, batch in domain.batches:
        degree = batch.shapes.degree
        along = n * min(degree, 2)
        grid = rules.patch_functions(
            degree, np.linspace(0, 1, n + 1), np.linspace(0, 1, along + 1)
        )[0]
        controls = batch.shapes.patches.reshape(len(batch.shapes.patches), 2, -1)
        placed = transposed(
            np.stack(batch.placed(rules.on_last_axis(controls, grid)), axis=1)
        )
        corner = (np.arange(along) + (along + 1) * np.arange(n)[:, None]).reshape(
            -1, 1, 1
        )
        in_patch = (
            corner + np.array([[0, 1, along + 2], [0, along + 2, along + 1]])
        ).reshape(-1, 3)
        flat = placed.reshape(-1, 2)
        numbers = (
            np.arange(0, len(flat), grid.shape[1])[:, None, None] + in_patch
        ).reshape(-1, 3)
        areas = cross(
            flat[numbers[:, 1]] - flat[numbers[:, 0]],
            flat[numbers[:, 2]] - flat[numbers[:, 0]],
        )
        # A triangular patch has one side of no length.
        is_real = areas > 1e-11 * np.repeat(batch.scales**2, len(numbers) // len(batch))
        triangles.append(numbers[is_real] + sum(map(len, points)))
        points.append(flat)
        cells.append(np.repeat(batch.cells, placed.shape[1]))
    all_points, all_cells = np.vstack(points), np.concatenate(cells)
    with one_blas_thread():
        return Samples(
            all_points,
            np.vstack(triangles),
            all_cells,
            fields_at(approximation, all_cells, all_points),
            domain.problem.heights_at(all_points),
            approximation.large_motion is not None,
        )
