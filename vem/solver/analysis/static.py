"""The static solve of an assembled system."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from vem.arrays import Array
from vem.element.elements import Method
from vem.memo import Memo
from vem.solver.analysis import iterative_refinement as round_off
from vem.solver.analysis.free_body import balanced, centred
from vem.solver.assembly.recovery import recovered_from, support_forces
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.direct import Answer, Inverse


@dataclass(frozen=True, eq=False)
class Static:
    """dofs: those on the edges. change: what round-off does to them."""

    system: System
    approximation: Approximation
    dofs: Array
    change: round_off.Change
    time_assembly: float = 0
    time_solve: float = 0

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
        static = static_of(system, inverse, right, tolerance)
    return replace(static, time_assembly=assembly.seconds, time_solve=solving.seconds)


def static_of(system: System, inverse: Inverse, right: Array, tolerance: float) -> Static:
    answer, change = round_off.watched(system, inverse, right, tolerance)
    dofs = centred(system, system.constraints.with_free(answer.free))
    return recovered(system, dofs, answer, change, inverse.enclosed)


def recovered(
    system: System, dofs: Array, answer: Answer, change: round_off.Change, enclosed: Array | None
) -> Static:
    approximation = recovered_from(system.domain, system.blocks, dofs, answer.pressures)
    forces = support_forces(system, dofs, answer)
    return Static(system, replace(approximation, forces=forces, enclosed=enclosed), dofs, change)
