"""The factor on the loads at which an index reaches 1, while any preload stays as it is."""

from dataclasses import replace

import numpy as np

from vem.errors import UndefinedError
from vem.solver.dofs.approximation import Approximation
from vem.solver.results.extrema import Extreme, extreme
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import Part

_MOST_STEPS = 40
_TOLERANCE = 1e-9


def superposed(
    scaled: Approximation, factor: float, fixed: Approximation | None
) -> Approximation:
    """Return the state under a factor on one linear solution, plus that under the preload."""
    state = scaled.times(factor)
    if fixed is None:
        return state
    return replace(
        state,
        coefficients=state.coefficients + fixed.coefficients,
        derivatives=factor * scaled.slopes + fixed.slopes,
        edge_dofs=None
        if fixed.edge_dofs is None
        else state.edge_dofs + fixed.edge_dofs,
        load_factors=np.array([factor, 1]),
    )


def factor_to_one(
    index: Quantity, part: Part, scaled: Approximation, fixed: Approximation | None
) -> tuple[float, Approximation, Extreme, int]:
    """Return the factor, with the state, the peak and its cell there. It may be infinite.

    The index must be convex, and grow in proportion to the stress. Its largest value is then a
    convex function of the factor, to whose root the secant method comes down from above.
    """
    peak, cell = extreme(scaled, index, part, 1)
    if peak.value <= 0:
        return np.inf, scaled, peak, cell
    if fixed is None:
        return 1 / peak.value, scaled.times(1 / peak.value), peak, cell
    before, excess = 0.0, extreme(fixed, index, part, 1)[0].value - 1
    if excess >= 0:
        raise UndefinedError(
            f"the preload alone brings {index.text} to {excess + 1:.3g}, so no load can be added"
        )
    # By the triangle inequality, the index is at most 1 at this factor.
    factor = -excess / peak.value
    for _ in range(_MOST_STEPS):
        state = superposed(scaled, factor, fixed)
        peak, cell = extreme(state, index, part, 1)
        if abs(peak.value - 1) < _TOLERANCE:
            break
        slope = (peak.value - 1 - excess) / (factor - before)
        before, excess = factor, peak.value - 1
        # While the load still relieves the preload, the root lies farther on.
        factor = min(factor - excess / slope, 4 * factor) if slope > 0 else 4 * factor
    return factor, state, peak, cell
