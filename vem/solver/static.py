"""The static solve of an assembled system."""

from vem.element.elements import Method
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.statement import Statement
from vem.solver import doubts, round_off
from vem.solver.domain import Domain, Sharing
from vem.solver.recovery import recovered_from
from vem.solver.solution import Solution
from vem.solver.system import assemble_system


def solve_static(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int
) -> Solution:
    """Its notes are those of this solve alone."""
    books = sharing.memo or Memo()
    with books.billing() as assembly:
        system = assemble_system(Domain(problem, mesh, method.p, sharing, threads), method)
        right, inverse = system.right_side(), system.inverse()
    with books.billing() as solving:
        answer, change = round_off.watched(system, inverse, right)
        dofs = system.constraints.with_free(answer.free)
        approximation = recovered_from(system.domain, system.blocks, dofs, answer.pressures)
    notes = (
        *system.constraints.notes,
        *system.edges.notes,
        *doubts.quadrature_notes(system.domain, system.rough),
        *doubts.round_off_notes(system.blocks, change),
    )
    return Solution(
        assembly.seconds, solving.seconds, notes, system, approximation, dofs, inverse.enclosed
    )
