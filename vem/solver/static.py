"""The static solve of an assembled system."""

from dataclasses import replace

from vem.element.elements import Method
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.statement import Statement
from vem.solver import doubts, round_off
from vem.solver.domain import Domain, Sharing
from vem.solver.free_body import balanced, centred
from vem.solver.recovery import recovered_from, support_forces
from vem.solver.solution import Solution
from vem.solver.system import assemble_system


def solve_static(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int
) -> Solution:
    """Its notes are those of this solve alone."""
    books = sharing.memo or Memo()
    with books.billing() as assembly:
        system = assemble_system(Domain(problem, mesh, method.p, sharing, threads), method)
        system = balanced(system)
        right, inverse = system.right_side(), system.inverse()
    with books.billing() as solving:
        answer, change = round_off.watched(system, inverse, right)
        dofs = centred(system, system.constraints.with_free(answer.free))
        approximation = recovered_from(system.domain, system.blocks, dofs, answer.pressures)
    approximation = replace(
        approximation, forces=support_forces(system, dofs, answer), enclosed=inverse.enclosed
    )
    notes = (
        *doubts.support_notes(approximation, system),
        *system.constraints.notes,
        *system.edges.notes,
        *doubts.quadrature_notes(system.domain, system.rough),
        *doubts.round_off_notes(system.blocks, change),
    )
    return Solution(assembly.seconds, solving.seconds, notes, system, approximation, dofs)
