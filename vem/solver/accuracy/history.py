"""The record of an adaptive solve."""

from typing import NamedTuple


class Step(NamedTuple):
    """One mesh that `vem.adapt` solved on. `seconds` have passed since it began."""

    n_dofs: int
    n_cells: int
    p_max: int
    estimate: float
    seconds: float
