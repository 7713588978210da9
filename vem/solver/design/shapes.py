"""Derivatives by a parameter of the mesh, from whole solves on meshes with the same cells."""

from collections.abc import Callable
from functools import partial

import numpy as np

from vem.arrays import Array
from vem.errors import UndefinedError
from vem.solver.design.design import Design, Trial
from vem.solver.dofs.domain import Domain
from vem.solver.sensitivity.differences import (
    SETTINGS,
    Function,
    checked_slope,
    one_sided_slope,
)

# A point that moves by more than this share of the mesh in a small step is another point.
_SAME_POINT = 1e-2
# A mesh may have its cells at one value alone, as where a symmetry leaves the generator a choice.
# The derivative is then taken so many steps aside.
_STEPS_ASIDE = (0, 3, -3, 7, -7)


class _OtherCells(UndefinedError):
    def __init__(self) -> None:
        super().__init__(
            "the mesh gets other cells with each small change of it; move it a little, or change "
            "the mesh's size"
        )


def rough_slope_by_the_mesh(design: Design, name: str, scale: float) -> Array:
    """For a search, in which the parameter has this range."""
    return _beside(design, name, scale, partial(one_sided_slope, scale=scale))[0]


def slope_by_the_mesh(design: Design, name: str) -> tuple[Array, list[str]]:
    """With any note."""

    def slope(function: Function, at: float, here: Array) -> Array:
        return checked_slope(function, at, here, abs(here))

    slopes, value = _beside(design, name, abs(design.values[name]) or 1, slope)
    if value == design.values[name]:
        return slopes, []
    return slopes, [
        f"the mesh changes its cells at just this value of {name}, so the derivative by it is "
        f"that at {value:.6g}"
    ]


def _beside(
    design: Design,
    name: str,
    scale: float,
    slope: Callable[[Function, float, Array], Array],
) -> tuple[Array, float]:
    """The slopes, and the value at which they were taken."""
    for steps in _STEPS_ASIDE:
        value = design.values[name] + steps * SETTINGS.step * scale
        base = (
            Trial(design, {**design.values, name: value}, design.targets)
            if steps
            else design
        )
        try:
            return slope(partial(_results_at, base, name), value, base.results()), value
        except _OtherCells:
            continue
    raise _OtherCells


def _results_at(base: Design, name: str, value: float) -> Array:
    moved = Trial(base, {**base.values, name: value}, base.targets, is_beside=True)
    for analysis in {target.analysis for target in base.targets}:
        if not _have_the_same_cells(
            base.domain_of(analysis), moved.domain_of(analysis)
        ):
            raise _OtherCells
    for target in (target for target in base.targets if target.smoothing):
        first, second = (
            one.of(target.analysis).survey(target).places for one in (base, moved)
        )
        if not _are_near(first, second, 1):
            raise _OtherCells
    return moved.results()


def _have_the_same_cells(first: Domain, second: Domain) -> bool:
    if first.numbering.n_dofs != second.numbering.n_dofs:
        return False
    if not np.array_equal(first.physics_of, second.physics_of):
        return False
    return _are_near(
        first.geometry.middles, second.geometry.middles, first.geometry.extent
    )


def _are_near(first: Array, second: Array, extent: float) -> bool:
    return (
        first.shape == second.shape
        and np.abs(first - second).max() < _SAME_POINT * extent
    )
