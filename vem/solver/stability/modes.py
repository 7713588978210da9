"""All the modes of a plate: those out of its plane, those within it, and a sandwich's wrinkles."""

import numpy as np

from vem.element.method import Method
from vem.errors import StableError, UndefinedError
from vem.solver.analysis.buckling import Prestressed
from vem.solver.analysis.eigenmodes import Eigenmodes, ModeKind
from vem.solver.analysis.pencil import ROUND_OFF
from vem.solver.analysis.static import Static
from vem.solver.analysis.vibration import vibrate
from vem.solver.checks.plates.shallow import LIMITS, largest_rotation
from vem.solver.dofs.domain import Domain
from vem.solver.stability.wrinkling import factor_to_wrinkle


def vibration_modes(
    domain: Domain,
    method: Method,
    count: int,
    mass_tau: float = 0,
    tolerance: float = ROUND_OFF,
) -> Eigenmodes:
    """Return the lowest. `domain` has a `vibrating` problem."""
    found = vibrate(domain, method, count, mass_tau, tolerance)
    _check_is_carried(found.preload)
    return found


def _check_is_carried(preload: Static | None) -> None:
    if preload is None or not preload.domain.operator.is_plate:
        return
    state = preload.approximation
    if (factor := factor_to_wrinkle(state, below=1)) < 1:
        raise UndefinedError(
            "the preload alone is past buckling: a face of the sandwich wrinkles at "
            f"{factor:.3g} times it"
        )
    if state.large_motion is not None and largest_rotation(state) > LIMITS.slope:
        raise UndefinedError(
            f"the preload cannot be put on: it turns the plate by over {LIMITS.slope} radians, "
            "which is the limit of the theory of shallow shells"
        )


def buckling_modes(
    domain: Domain, method: Method, count: int, tolerance: float = ROUND_OFF
) -> Eigenmodes:
    """Return the lowest. `domain` has a `prestressed` problem."""
    with domain.one_memo():
        plate = Prestressed(domain, method, tolerance)
        _check_is_carried(plate.preload.static if plate.preload else None)
        try:
            found = modes_of_the_section(plate, count)
        except StableError:
            # A face is compressed by bending too.
            if wrinkles := _wrinkles(plate, np.inf, count):
                return wrinkles[0]
            raise
        return found.merged(_wrinkles(plate, found.eigenvalues[-1], count))


def modes_of_the_section(plate: Prestressed, count: int) -> Eigenmodes:
    """Return the lowest modes in which the whole thickness moves as one."""
    found = plate.out_of_its_plane(count)
    return found.merged(plate.within_its_plane(found.eigenvalues[-1], count))


def _wrinkles(plate: Prestressed, below: float, count: int) -> list[Eigenmodes]:
    fixed = plate.preload.static.approximation if plate.preload else None
    factor = factor_to_wrinkle(plate.static.approximation, fixed, below)
    if factor == np.inf:
        return []
    # Wrinkles are below what a plate's shape can show, so the prestress stands for them.
    return [plate.one_mode(factor, plate.static, 0, ModeKind.WRINKLING, count)]
