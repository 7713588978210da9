"""All the modes in which a plate may buckle: out of its plane, within it, and by wrinkling."""

from dataclasses import replace

import numpy as np

from vem.element.method import Method
from vem.solver.analysis.buckling import Prestressed
from vem.solver.analysis.eigenmodes import Eigenmodes, ModeKind
from vem.solver.analysis.families import symmetric
from vem.solver.analysis.pencil import ROUND_OFF
from vem.solver.analysis.static import Static
from vem.solver.dofs.domain import Domain
from vem.solver.stability.in_plane import InPlaneBuckling
from vem.solver.stability.wrinkling import factor_to_wrinkle


def buckling_modes(
    domain: Domain, method: Method, count: int, tolerance: float = ROUND_OFF
) -> Eigenmodes:
    """Return the lowest. `domain` has a `prestressed` problem."""
    domain = symmetric(domain)
    with domain.one_memo():
        plate = Prestressed(domain, method, tolerance)
        found = plate.out_of_its_plane(count)
        bound = found.eigenvalues[-1]
        preload = plate.preload.geometric if plate.preload else None
        sway = InPlaneBuckling(plate.stretched, plate.inverse, plate.geometric, preload)
        others = [
            _one_more(found, factor, *sway.shape_of(dofs), ModeKind.IN_PLANE)
            for factor, dofs in sway.factors_below(bound, count)
        ]
        if domain.problem.has_a_core:
            fixed = found.preload.approximation if found.preload else None
            factor, _ = factor_to_wrinkle(plate.static.approximation, fixed)
            # Wrinkles are below what a plate's shape can show, so the prestress stands for them.
            if factor < np.inf:
                others.append(
                    _one_more(found, factor, plate.static, 0, ModeKind.WRINKLING)
                )
    return found.merged(others)


def _one_more(
    found: Eigenmodes, factor: float, shape: Static, energy: float, kind: ModeKind
) -> Eigenmodes:
    return replace(
        found,
        eigenvalues=np.array([factor]),
        shapes=[shape],
        shares=np.ones(1),
        energies=np.array([energy]),
        kinds=(kind,),
        seconds=0,
    )
