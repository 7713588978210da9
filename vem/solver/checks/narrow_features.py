"""Features of a coefficient or a load so narrow that they lie between the quadrature points.

Interval bounds show where a formula may leave the range of its samples, and a search closes in.
"""

from functools import cache, partial

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch
from vem.cell.boxes import Boxes
from vem.cell.resolution import points_to_see_detail
from vem.problem.formulas.fields import Field, place
from vem.solver.checks.singular_data import singular_data
from vem.solver.dofs.domain import Domain

_LEVELS = 7
_MOST_BOXES = 512
# A feature counts if it adds this share to the integral over its cell.
_NEGLIGIBLE = 1e-5
_MIDDLE = np.array([[0.5, 0.5]])


def narrow_features(domain: Domain) -> dict[str, tuple[str, Array]]:
    """By the data's name, the place of a feature that quadrature misses, and the cells with one."""
    found: dict[str, tuple[str, Array]] = {}
    is_singular = cache(partial(singular_data, domain))
    for physics in domain.physics:
        if (
            all(one.is_broad for one in (physics.load, *physics.materials.values()))
            and not physics.exact
        ):
            continue
        batches = [batch for owner, batch in domain.batches if owner is physics]
        load = physics.exact_flux if physics.load_is_derived else physics.load
        for name, field in {**physics.materials, "the load": load}.items():
            if field.is_broad or not batches or field.is_opaque:
                continue
            ranges = [_sampled_range(field, batch) for batch in batches]
            # A coefficient matters most where it is least, a load where it is largest.
            is_coefficient = field is physics.coefficient.entries
            floor = 0 if is_coefficient else max(np.abs(seen).max() for seen in ranges)
            for batch, seen in zip(batches, ranges, strict=True):
                if field is load:
                    # What is infinite at a vertex is no hidden feature.
                    plain = np.flatnonzero(
                        ~is_singular()[domain.geometry.loops.vertices[batch.sides]].any(axis=1)
                    )
                    if not len(plain):
                        continue
                    batch, seen = batch.take(plain), seen[:, :, plain]
                if missed := _search(field, batch, seen, floor):
                    where, cells = found.get(name, missed)
                    found[name] = where, np.union1d(cells, missed[1])
    return found


def _sampled_range(field: Field, batch: Batch) -> Array:
    """(2, entries, cells)"""
    points = batch.shapes.volume_rule(max(3, points_to_see_detail(batch)))[0]
    values = field(*batch.sites(points))
    return np.array([values.min(axis=2), values.max(axis=2)])


def _search(field: Field, batch: Batch, seen: Array, floor: float) -> tuple[str, Array] | None:
    sizes = np.abs(seen).max(axis=(0, 1)) + floor
    margin = seen[1] - seen[0] + 1e-3 * sizes
    least, most = seen[0] - margin, seen[1] + margin

    def excess(boxes: Boxes, low: Array, high: Array) -> Array:
        return np.maximum(least[:, boxes.owners] - low, high - most[:, boxes.owners]).max(axis=0)

    boxes = Boxes.of(batch)
    for _ in range(_LEVELS):
        room = excess(boxes, *field.bounds(*boxes.extremes(), batch.cells[boxes.owners]))
        suspects = np.argsort(-room, kind="stable")[: min(_MOST_BOXES, (room > 0).sum())]
        if not len(suspects):
            break
        boxes = boxes.take(suspects).split(4)
        (x, y), areas = (part[..., 0] for part in boxes.at(_MIDDLE))
        values = np.nan_to_num(field.unchecked(x, y, batch.cells[boxes.owners]))
        masses = np.maximum(excess(boxes, values, values), 0) * areas
        missed = np.bincount(boxes.owners, masses, len(batch))
        if (is_missed := missed > _NEGLIGIBLE * sizes * batch.scales**2).any():
            return place(masses == masses.max(), x, y), batch.cells[is_missed]
    return None
