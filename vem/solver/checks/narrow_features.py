"""Features of a coefficient or a load so narrow that they lie between the quadrature points.

Interval bounds show where a formula may leave the range of its samples, and a search closes in.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.cell.batch import Batch
from vem.cell.boxes import Boxes
from vem.cell.resolution import points_to_see_detail
from vem.problem.formulas.fields import Field, place
from vem.problem.physics.equation import Physics
from vem.solver.checks.singular_data import singular_data
from vem.solver.dofs.domain import Domain


@dataclass(frozen=True)
class _Settings:
    # Each level cuts the most suspect boxes in four each way, down to 6e-5 of a cell.
    levels: int = 7
    parts: int = 4
    most_boxes: int = 512
    # A feature counts if it adds this share to the integral over its cell.
    negligible: float = 1e-5


SETTINGS = _Settings()
_MIDDLE = np.array([[0.5, 0.5]])


class Feature(NamedTuple):
    """The words for its place, and all the cells that have one."""

    place: str
    cells: Array


def narrow_features(domain: Domain) -> dict[str, Feature]:
    """Those that quadrature misses, by the name of the data."""
    found: dict[str, Feature] = {}
    singular_vertices = cache(partial(singular_data, domain))
    for physics in domain.physics:
        load = physics.exact_flux if physics.load_is_derived else physics.load
        for name, field in {**physics.materials, "the load": load}.items():
            if field.is_broad or field.is_opaque:
                continue
            passed_over = singular_vertices if field is load else None
            for feature in _features_of(field, physics, domain, passed_over):
                first = found.get(name, feature)
                found[name] = Feature(
                    first.place, np.union1d(first.cells, feature.cells)
                )
    return found


def _features_of(
    field: Field,
    physics: Physics,
    domain: Domain,
    passed_over: Callable[[], Array] | None,
) -> Iterator[Feature]:
    """`passed_over` gives a mask of vertices. What is infinite at one is no hidden feature."""
    batches = [batch for owner, batch in domain.batches if owner is physics]
    ranges = [_sampled_range(field, batch) for batch in batches]
    # A coefficient matters most where it is least, a load where it is largest.
    floor = 0.0
    if field is not physics.coefficient.guide:
        floor = max((np.abs(seen).max() for seen in ranges), default=0)
    for batch, seen in zip(batches, ranges, strict=True):
        plain = np.arange(len(batch))
        if passed_over:
            vertices = domain.geometry.loops.vertices[batch.sides]
            plain = np.flatnonzero(~passed_over()[vertices].any(axis=1))
        if len(plain) and (
            feature := _search(field, batch.take(plain), seen[..., plain], floor)
        ):
            yield feature


def _sampled_range(field: Field, batch: Batch) -> Array:
    """(2, entries, cells)"""
    sites, _ = batch.rule(max(3, points_to_see_detail(batch)))
    values = field(*sites)
    return np.array([values.min(axis=2), values.max(axis=2)])


def _search(field: Field, batch: Batch, seen: Array, floor: float) -> Feature | None:
    lowest, highest = seen
    sizes = np.abs(seen).max(axis=(0, 1)) + floor
    margin = highest - lowest + 1e-3 * sizes
    least = lowest - margin
    most = highest + margin

    def excess(boxes: Boxes, low: Array, high: Array) -> Array:
        below = least[:, boxes.owners] - low
        above = high - most[:, boxes.owners]
        return np.maximum(below, above).max(axis=0)

    boxes = Boxes.of(batch)
    for _ in range(SETTINGS.levels):
        low, high = field.bounds(*boxes.extremes(), batch.cells[boxes.owners])
        room = excess(boxes, low, high)
        count = min(SETTINGS.most_boxes, np.count_nonzero(room > 0))
        if not count:
            break
        suspects = np.argsort(-room, kind="stable")[:count]
        boxes = boxes.take(suspects).split(SETTINGS.parts)
        points, areas = boxes.at(_MIDDLE)
        x, y = points[..., 0]
        values = np.nan_to_num(field.unchecked(x, y, batch.cells[boxes.owners]))
        masses = np.maximum(excess(boxes, values, values), 0) * areas[:, 0]
        by_cell = np.bincount(boxes.owners, masses, len(batch))
        is_missed = by_cell > SETTINGS.negligible * sizes * batch.scales**2
        if is_missed.any():
            return Feature(place(masses == masses.max(), x, y), batch.cells[is_missed])
    return None
