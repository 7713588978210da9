"""A stringer with a rigid section cannot buckle sideways about its root as a thin blade does."""

from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.solver.analysis.static import Static
from vem.solver.assembly.system import boundary_of
from vem.solver.boundary.terms.beams import TRIPPING_STRESS


class _Overload(NamedTuple):
    ratio: float
    compression: float
    limit: float


def _compressions(static: Static, number: int) -> Array:
    state = static.approximation
    if state.large_motion is not None:
        beam = boundary_of(state.heated_domain).edges.beams[number]
        return -beam.resultants_in(state)[..., TRIPPING_STRESS].ravel()
    beam = static.system.edges.beams[number]
    return -beam.resultants.of(static.dofs[beam.dofs])[..., TRIPPING_STRESS].ravel()


def tripping_notes(
    static: Static, factor: float = 1.0, preload: Static | None = None
) -> list[str]:
    """For the stringer that is furthest beyond its tripping stress, at a factor on the load."""
    if static.domain.problem.has_exact:
        return []
    beyond: dict[str, _Overload] = {}
    for number, beam in enumerate(static.system.edges.beams):
        limits = beam.tripping_stresses.ravel()
        if not limits.any():
            continue
        compressions = factor * _compressions(static, number)
        if preload:
            compressions += _compressions(preload, number)
        # A section with no torsion constant is a user's way of leaving the twist out.
        ratios = compressions / np.where(limits > 0, limits, np.inf)
        at = ratios.argmax()
        worst_so_far = beyond[beam.where].ratio if beam.where in beyond else 1
        if ratios[at] > worst_so_far:
            beyond[beam.where] = _Overload(ratios[at], compressions[at], limits[at])
    if not beyond:
        return []
    where = max(beyond, key=beyond.__getitem__)
    _, compression, limit = beyond[where]
    others = f", as are {len(beyond) - 1} more" if len(beyond) > 1 else ""
    return [
        f"stringers.{where} is compressed beyond its own tripping stress{others}: it carries "
        f"{compression:.3g}, and with a hinged root it would buckle sideways at {limit:.3g}; the "
        "beam model leaves that out, so the panel may fail at a far lower load; a blade that is "
        "given by its width and height can trip"
    ]
