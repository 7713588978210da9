"""The static solve of an assembled system."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from vem.arrays import Array
from vem.element.elements import Method
from vem.memo import Memo
from vem.solver import round_off
from vem.solver.approximation import Approximation
from vem.solver.domain import Domain
from vem.solver.free_body import balanced, centred
from vem.solver.recovery import recovered_from, support_forces
from vem.solver.reuse import Reuse
from vem.solver.system import System, assemble_system


@dataclass(frozen=True, eq=False)
class Static:
    """dofs: those on the edges. change: what round-off does to them."""

    system: System
    approximation: Approximation
    dofs: Array
    change: round_off.Change
    time_assembly: float
    time_solve: float

    @property
    def domain(self) -> Domain:
        return self.system.domain


def solve_static(
    domain_of: Callable[[], Domain],
    method: Method,
    memo: Memo | None,
    reuse: Reuse | None = None,
    tolerance: float = 0,
) -> Static:
    """Making the domain is part of the assembly's time."""
    books = memo or Memo()
    with books.billing() as assembly:
        system = balanced(assemble_system(domain_of(), method, reuse))
        right, inverse = system.right_side(), system.inverse()
    with books.billing() as solving:
        answer, change = round_off.watched(system, inverse, right, tolerance)
        dofs = centred(system, system.constraints.with_free(answer.free))
        approximation = recovered_from(system.domain, system.blocks, dofs, answer.pressures)
    forces = support_forces(system, dofs, answer)
    approximation = replace(approximation, forces=forces, enclosed=inverse.enclosed)
    return Static(system, approximation, dofs, change, assembly.seconds, solving.seconds)
