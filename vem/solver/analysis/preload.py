"""A system whose stiffness has that of a preload: K + K_g, about which it vibrates or buckles.

A preload that bends a plate is put on along the nonlinear path, and K is that of the bent shape.
"""

from dataclasses import dataclass, replace

import numpy as np

from vem.arrays import transposed
from vem.element.method import Extras, Method
from vem.errors import UndefinedError, VemError
from vem.problem.physics.plate_theory import Component
from vem.solver.analysis.bowing import (
    bowed,
    deflection_in_thicknesses,
    with_linear_forces,
)
from vem.solver.analysis.geometric import GeometricStiffness
from vem.solver.analysis.static import Static, solve_static
from vem.solver.analysis.sway import Sway
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Inverse

# A rigid motion of unit size that turns a body by less over its extent does not turn it.
_NO_TURN = 1e-6
# A deflection below this share of the thickness changes the stiffness by less than that.
_FLAT = 1e-4
# A plate's part is slender if the forces change its stiffness in the plane by this share.
_SWAYS = 0.01

PAST_BUCKLING = (
    "the preload alone is past buckling, so there is no stable state to start from; to find how "
    "much of it can be carried, give it as the load of a buckling analysis"
)


@dataclass(frozen=True, eq=False)
class Preload:
    static: Static
    geometric: GeometricStiffness
    bends: bool = False

    @classmethod
    def of(cls, domain: Domain, method: Method) -> "Preload | None":
        if not domain.problem.has_preload:
            return None
        static = solve_static(domain.under(0, 1), method)
        if can_turn(static.system):
            raise VemError(
                "a preload stiffens a body against turning, so its supports must keep it from "
                "turning freely"
            )
        is_linear = domain.problem.is_linear or not domain.operator.is_plate
        if is_linear or deflection_in_thicknesses(static.approximation) < _FLAT:
            return cls(static, GeometricStiffness(static))
        from vem.solver.nonlinear.trace import state_under_the_preload

        static = with_linear_forces(
            static.system, state_under_the_preload(domain, method)
        )
        return cls(static, GeometricStiffness(static), bends=True)

    def stiffened(self, domain: Domain, method: Method, extras: Extras) -> System:
        if self.bends:
            domain = bowed(domain, self.static)
        stress = self.geometric.initial_stress()
        system = assemble_system(domain, method, replace(extras, initial_stress=stress))
        of_beams = [
            (transposed(rows.outer) @ rows.weights @ rows.outer, rows.dofs)
            for rows in self.geometric.on_sides()
        ]
        edges = replace(system.edges, matrices=[*system.edges.matrices, *of_beams])
        return replace(system, edges=edges, initial_stress=stress)

    def swayed(self, system: System, inverse: Inverse) -> System | None:
        """Return a `stiffened` plate with its sway too, or None if no part of it feels that."""
        if not system.domain.operator.is_plate:
            return None
        sway = Sway(system, inverse, self.geometric)
        return sway.stiffened() if np.abs(sway.shares).max() > _SWAYS else None


def stable_inverse(system: System) -> Inverse:
    """Of a system that a preload may have left with no stiffness."""
    inverse = system.inverse()
    if system.initial_stress is None:
        return inverse
    is_definite = all(block.is_definite for block in system.blocks)
    if not is_definite or inverse.factor.count_negative():
        raise UndefinedError(PAST_BUCKLING)
    return inverse


def can_turn(system: System) -> bool:
    """A solid in its plane, or a plate out of it."""
    domain = system.domain
    for body in system.constraints.free_bodies:
        if domain.operator.is_plate:
            turns = body.motions[domain.numbering.are_of(body.dofs, Component.ROTATION)]
        else:
            turns = np.linalg.lstsq(body.kernel, body.motions)[0][-1]
        if np.abs(turns).max() * domain.geometry.extent > _NO_TURN:
            return True
    return False
