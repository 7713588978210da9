"""The static solve of an assembled system."""

from dataclasses import dataclass, replace

from vem import progress
from vem.arrays import Array
from vem.element.method import PLAIN, Extras, Method
from vem.memo import Memo
from vem.solver.analysis.free_body import balanced, centred
from vem.solver.analysis.iterative_refinement import RoundOff, refined_solve
from vem.solver.assembly.recovery import recovered_from, support_forces
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.system import System, assemble_system
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Answer, Inverse


@dataclass(frozen=True, eq=False)
class Static:
    """dofs: those on the edges. round_off: what that does to them.

    factored: if it is to be differentiated, the system that was solved and its inverse.
    """

    system: System
    approximation: Approximation
    dofs: Array
    round_off: RoundOff
    time_assembly: float = 0
    time_solve: float = 0
    factored: tuple[System, Inverse] | None = None

    @property
    def domain(self) -> Domain:
        return self.system.domain

    def times(self, factor: float) -> "Static":
        """Under so many times its load. What is held must be held at zero."""
        system = self.system
        blocks = [
            replace(block, loading=block.loading.times(factor))
            for block in system.blocks
        ]
        edges = replace(system.edges, load=factor * system.edges.load)
        return Static(
            system=replace(system, blocks=blocks, edges=edges),
            approximation=self.approximation.times(factor),
            dofs=factor * self.dofs,
            round_off=self.round_off,
        )


def prepare(domain: Domain) -> None:
    """Before any analysis. An imperfection takes a buckling analysis, and that a static solve."""
    if domain.problem.is_imperfect:
        from vem.solver.analysis.imperfection import find_imperfection

        find_imperfection(domain)


def solve_static(
    domain: Domain,
    method: Method,
    extras: Extras = PLAIN,
    reuse: Reuse | None = None,
    tolerance: float = 0,
) -> Static:
    """tolerance: a relative round-off error that is of no concern."""
    memo = domain.sharing.memo or Memo()
    with memo.timer() as assembly:
        prepare(domain)
        system = balanced(assemble_system(domain, method, extras, reuse))
        right = system.right_side()
    with memo.timer() as solving:
        inverse = system.inverse(right)
        static = static_of(system, inverse, right, tolerance)
    summing = inverse.factor.seconds_summing
    return replace(
        static,
        time_assembly=assembly.seconds + summing,
        time_solve=solving.seconds - summing,
    )


def static_of(
    system: System, inverse: Inverse, right: Array, tolerance: float
) -> Static:
    answer, round_off = refined_solve(system, inverse, right, tolerance)
    dofs = centred(system, system.constraints.with_free(answer.free))
    static = recovered(system, dofs, answer, round_off, inverse.enclosed)
    if system.method.is_differentiated:
        return replace(static, factored=(system, inverse))
    return static


def recovered(
    system: System,
    dofs: Array,
    answer: Answer,
    round_off: RoundOff,
    enclosed: Array | None,
) -> Static:
    progress.stage("recovering and checking the solution")
    approximation = recovered_from(system.domain, system.blocks, dofs, answer.pressures)
    forces = support_forces(system, dofs, answer)
    return Static(
        system,
        replace(approximation, forces=forces, enclosed=enclosed),
        dofs,
        round_off,
    )
