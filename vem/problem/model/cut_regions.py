"""Cells cut along the straight borders of a problem's regions."""

from functools import partial

import numpy as np
from sympy.core.relational import Relational

from vem.arrays import Array
from vem.mesh.draft import Draft
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.straight_cuts import Switch, cut_along
from vem.problem.formulas.evaluate import evaluate
from vem.problem.formulas.symbolic import Expr
from vem.problem.model.selectors import cell_condition
from vem.problem.model.statement import Statement

# A vertex is looked at from this share of the way to its cell's middle, as it may be on a border.
_INSIDE = 1e-4


def cut_along_regions(problem: Statement, mesh: Mesh) -> Draft | None:
    """None if no border crosses a cell."""
    conditions = [
        cell_condition(mesh, where, problem.names)
        for where in problem.regions
        if where not in mesh.regions
    ]
    borders = sorted(
        {one for whole in conditions for one in whole.atoms(Relational)}, key=str
    )
    if not borders:
        return None
    geometry = geometry_of(mesh)
    loops = geometry.loops
    corners = geometry.points[loops.vertices]
    corners = (corners + _INSIDE * (geometry.middles[loops.cell_of] - corners)) @ [
        1,
        1j,
    ]
    by_cell: dict[int, list[Switch]] = {}
    for switch in (partial(_side, border) for border in borders):
        counts = loops.sum_by_cell(switch(corners).astype(float))
        for cell in np.flatnonzero((counts > 0) & (counts < loops.sizes)).tolist():
            by_cell.setdefault(cell, []).append(switch)
    return cut_along(mesh, list(by_cell.items()))


def _side(border: Expr, points: Array) -> Array:
    return np.broadcast_to(
        evaluate(border, points.real, points.imag), points.shape
    ).astype(bool)
