"""Cells cut along the straight lines on which the data jump or kink.

Splitting evenly gains only the root of the cells' size on a jump. A polygon may have any shape, so
it is cut just there instead.
"""

from functools import partial

import numpy as np

from vem.arrays import Array
from vem.cell.resolution import switches_inside
from vem.memo import Memo
from vem.mesh.straight_cuts import Switch, cut_along
from vem.problem.formulas.fields import Field
from vem.solver.accuracy.grading import refined_domain
from vem.solver.dofs.domain import Domain


def cut_along_jumps(domain: Domain) -> Domain:
    """The same domain, if there is nothing to cut."""
    draft = cut_along(domain.mesh, _cells_with_jumps(domain))
    return refined_domain(domain, draft) if draft else domain


def _cells_with_jumps(domain: Domain) -> list[tuple[int, list[Switch]]]:
    found = []
    for physics, batch in domain.batches:
        data = physics.load, *physics.materials.values()
        fields = [field.switches for field in data if field.switches.exprs]
        tests = [
            (field, number) for field in fields for number in range(len(field.exprs))
        ]
        has_one = np.any(
            [switches_inside(field, batch, Memo()) for field in fields], axis=0
        )
        for cell in batch.cells[np.flatnonzero(has_one)].tolist():
            switches: list[Switch] = [partial(_side, *test, cell) for test in tests]
            found.append((cell, switches))
    return found


def _side(switches: Field, number: int, cell: int, points: Array) -> Array:
    return switches.unchecked(points.real, points.imag, cell)[number]
