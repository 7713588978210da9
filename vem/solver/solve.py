"""One case, from the mesh to the solution."""

import warnings
from dataclasses import replace

from vem.arrays import Array, applied
from vem.element.elements import Method
from vem.element.extremes import Extremes
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import VemWarning
from vem.limits import DEFAULT_MAX_ELL, MAX_ELL, MAX_P, positive_number, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.problems import Problem, statement_of
from vem.problem.statement import Statement
from vem.solver import doubts, locking, round_off
from vem.solver.assembly import assemble
from vem.solver.boundary import BoundaryData, boundary_data
from vem.solver.condensation import Block
from vem.solver.domain import Domain, Sharing, one_blas_thread
from vem.solver.linear import Definite
from vem.solver.ordering import row_numbers
from vem.solver.recovery import recovered_from
from vem.solver.saddle import Saddle
from vem.solver.solution import Solution
from vem.solver.sparse_sum import CellSum, scattered


def solve(
    problem: Problem,
    mesh: Mesh,
    p: int = 1,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Solve `problem` on `mesh` with virtual elements of degree `p`.

    tau: multiplies the stabilization.
    tol: the tolerance of the rank test in the search for ℓ, as a multiple of n·spacing(‖K‖₂).
    max_ell: the ℓ past which the search gives up.
    threads: how many batches of cells are worked on at once. The result does not depend on it.
    """
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = solve_case(
        statement_of(problem), mesh, method, Sharing(), whole_number("threads", threads, 1, 1024)
    )
    for note in solution.notes:
        warnings.warn(note, VemWarning, stacklevel=2)
    return solution


def make_method(formulation: str, p: int, tau: float, tol: float, max_ell: int) -> Method:
    return Method(
        find_formulation(formulation),
        whole_number("p", p, 1, MAX_P),
        positive_number("tau", tau),
        positive_number("tol", tol),
        whole_number("max_ell", max_ell, 1, MAX_ELL),
    )


def solve_case(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int = 1
) -> Solution:
    """The solution, with all the notes on it."""
    with one_blas_thread():
        solution, data = _solved(problem, mesh, method, sharing, threads)
        domain = solution._approximation.domain
        extremes = Extremes.of_all([block.extremes for block in solution._blocks])

        def richer(other: Method) -> Solution:
            key = ("richer", problem, other.p)
            return sharing.get(key, lambda: _solved(problem, mesh, other, Sharing(), threads)[0])

        notes = [
            *sharing.get(("notes", problem), lambda: doubts.setup_notes(domain, data)),
            *data.notes,
            *solution.notes,
            *(
                locking.incompressibility_notes(domain, method, extremes)
                or locking.measured_notes(solution, extremes, richer)
            ),
        ]
    return replace(solution, notes=tuple(dict.fromkeys(notes)))


def _solved(
    problem: Statement, mesh: Mesh, method: Method, sharing: Sharing, threads: int
) -> tuple[Solution, BoundaryData]:
    method.formulation.check_defined(problem.operator, method.p)
    books = sharing.memo or Memo()
    with books.billing() as assembly:
        domain = Domain(problem, mesh, method.p, sharing, threads)
        data = sharing.get(("boundary", problem, method.p), lambda: boundary_data(domain))
        blocks, rough = assemble(domain, method)
        right = _right_side(blocks, data)
        saddle = Saddle(mesh, blocks, data) if domain.operator.is_solenoidal else None
        inverse = saddle or _definite(blocks, data)
    with books.billing() as solving:
        answer, change = round_off.watched(domain, method, data, blocks, inverse, right)
        dofs = data.with_free(answer.free)
        approximation = recovered_from(domain, blocks, dofs, answer.pressures)
    notes = [*doubts.quadrature_notes(domain, rough), *doubts.round_off_notes(blocks, change)]
    solution = Solution(
        assembly.seconds, solving.seconds, tuple(notes),
        method, approximation, blocks, dofs, data.free, saddle.enclosed if saddle else None,
    )  # fmt: skip
    return solution, data


def _definite(blocks: list[Block], data: BoundaryData) -> Definite:
    numbers = row_numbers(data.free, len(data.values))
    parts = [(block.per_cell(block.matrices), numbers[block.dofs]) for block in blocks]
    return Definite(CellSum(parts, len(data.free)))


def _right_side(blocks: list[Block], data: BoundaryData) -> Array:
    parts = [
        (block.load - applied(block.per_cell(block.matrices), data.values[block.dofs]), block.dofs)
        for block in blocks
    ]
    return (data.load + scattered(parts, len(data.load)))[data.free]
