"""A stringer is a beam, so it cannot buckle sideways about its root as a thin blade does."""

from typing import NamedTuple

import numpy as np

from vem.arrays import applied
from vem.solver.analysis.static import Static


class _Overload(NamedTuple):
    ratio: float
    compression: float
    limit: float


def tripping_notes(static: Static, factor: float = 1.0) -> list[str]:
    """For the stringer that is furthest beyond its tripping stress, at a factor on the load."""
    beyond: dict[str, _Overload] = {}
    for beam in static.system.edges.beams:
        compressions = -factor * applied(beam.stresses, static.dofs[beam.dofs]).ravel()
        limits = beam.tripping_stresses.ravel()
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
        "beam model leaves that out, so the panel may fail at a far lower load"
    ]
