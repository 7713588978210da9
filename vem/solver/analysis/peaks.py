"""A buckling mode's largest deflection, to several digits and with the same sign on any mesh."""

import numpy as np

from vem.arrays import Array
from vem.cell import rules
from vem.cell.basis import basis_of
from vem.cell.batch import Batch, n_polynomials
from vem.memo import Memo
from vem.problem.physics.equation import Physics
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.static import Static

# Of peaks that are equal but for this share, the first in that direction gives the sign.
_TIE = 0.05
_DIRECTION = np.array([0.8, 0.6])
# For each degree, the samples each way. A parabola through the best three gives the rest.
_SAMPLES = 4


def signed_peak(shape: Static) -> float:
    """That of the plate, or the sideways motion of a blade's tip if that is larger."""
    domain = shape.domain
    found = domain.for_batches(lambda *batch: _in_cells(shape, *batch))
    found += _on_blades(shape)
    values, points = (np.concatenate(part) for part in zip(*found, strict=True))
    sizes = np.abs(values)
    ahead = (points - points.min(axis=0)) @ _DIRECTION / domain.geometry.extent
    first = np.argmax(sizes * (1 - _TIE * ahead))
    return float(np.copysign(sizes.max(), values[first]))


def _in_cells(
    shape: Static, physics: Physics, batch: Batch, memo: Memo
) -> tuple[Array, Array]:
    """The peak of each patch, and its point."""
    steps = np.linspace(0, 1, _SAMPLES * batch.p + 1)
    grid, _, _ = rules.patch_functions(batch.shapes.degree, steps, steps)
    controls = batch.shapes.patches.reshape(len(batch.shapes.patches), 2, -1)
    points = rules.on_last_axis(controls, grid)
    basis = basis_of(batch, batch.p, memo)
    functions = basis.at(np.arange(len(batch)), batch.per_cell(points))
    own = shape.approximation.coefficients[batch.cells, Component.DEFLECTION]
    values = own[..., : n_polynomials(batch.p)] @ functions
    peaks, best = _peaks(values.reshape(-1, len(steps), len(steps)))
    placed = np.stack(batch.placed(points), axis=-1).reshape(len(peaks), -1, 2)
    return peaks, placed[np.arange(len(peaks)), best]


def _on_blades(shape: Static) -> list[tuple[Array, Array]]:
    """The peak on each side of a thin blade, and the middle of that side."""
    found = []
    geometry = shape.domain.geometry
    for beam in shape.system.edges.beams:
        if beam.tips is None:
            continue
        values = beam.tips.of(shape.dofs[beam.dofs])
        known, _ = rules.gauss(values.shape[1])
        steps = np.linspace(0, 1, _SAMPLES**2 * len(known))
        values = (rules.interpolation(known, steps) @ values).reshape(len(values), -1)
        peaks = values[np.arange(len(values)), np.abs(values).argmax(axis=1)]
        found.append((peaks, geometry.side_controls(beam.sides).mean(axis=1)))
    return found


def _peaks(values: Array) -> tuple[Array, Array]:
    """Of each grid of samples, and the number of the best sample."""
    count, width, _ = values.shape
    best = np.abs(values).reshape(count, -1).argmax(axis=1)
    grids = np.arange(count)
    row, column = np.divmod(best, width)
    peaks = values[grids, row, column]
    for lines, at in ((values[grids, row], column), (values[grids, :, column], row)):
        middle = np.clip(at, 1, width - 2)
        before, own, after = (lines[grids, middle + step] for step in (-1, 0, 1))
        bend = 2 * own - before - after
        is_a_crest = bend * own > 0
        shift = (after - before) / (2 * np.where(is_a_crest, bend, 1))
        is_within = is_a_crest & (np.abs(shift) <= 1)
        crest = own + bend * shift**2 / 2
        peaks = peaks + np.where(is_within, crest - lines[grids, at], 0)
    return peaks, best
