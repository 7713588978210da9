"""One case, from the mesh to the solution."""

import warnings

import numpy as np

from vem.arrays import Array, applied
from vem.cell.batch import n_polynomials
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import SingularError, VemError, VemWarning
from vem.limits import DEFAULT_MAX_ELL, MAX_ELL, MAX_P, positive_number, whole_number
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.problem.problems import Problem
from vem.solver.approximation import Approximation
from vem.solver.assembly import assemble
from vem.solver.boundary import BoundaryData, boundary_data
from vem.solver.condensation import Block
from vem.solver.domain import Domain, Sharing, one_blas_thread
from vem.solver.linear import solve_symmetric
from vem.solver.ordering import row_numbers
from vem.solver.saddle import Saddle
from vem.solver.solution import Solution
from vem.solver.sparse_sum import CellSum, scattered

# Relative round-off errors of the solution above which it is doubted, and refused.
_DOUBTFUL, _MEANINGLESS = 1e-6, 0.1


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
    if not isinstance(problem, Problem):
        raise VemError(
            f"problem must be a vem.Diffusion, vem.Elasticity or vem.Stokes, not {problem!r}"
        )
    if not isinstance(mesh, Mesh):
        raise VemError(
            f"mesh must be a vem.Mesh, from vem.read_mesh or vem.make_mesh, not {mesh!r}"
        )
    method = make_method(formulation, p, tau, tol, max_ell)
    solution = solve_case(
        problem, mesh, method, Sharing(), whole_number("threads", threads, 1, 1024)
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
    problem: Problem, mesh: Mesh, method: Method, sharing: Sharing, threads: int = 1
) -> Solution:
    method.formulation.check_defined(problem._operator, method.p)
    books = sharing.memo or Memo()
    with one_blas_thread():
        with books.billing() as assembly:
            domain = Domain(problem, mesh, method.p, sharing, threads)
            data = sharing.get(("boundary", problem, method.p), lambda: boundary_data(domain))
            try:
                blocks, rough = assemble(domain, method)
            except np.linalg.LinAlgError:
                raise SingularError(
                    "a cell's projection is singular to working precision"
                ) from None
            right = _right_side(blocks, data)
            if domain.operator.is_solenoidal:
                saddle = Saddle(mesh, blocks, data)
            else:
                numbers = row_numbers(data.free, len(data.values))
                parts = [(block.per_cell(block.matrices), numbers[block.dofs]) for block in blocks]
                saddle, matrix = None, CellSum(parts, len(right))
                matrix.sum_ahead()
        with books.billing() as solving:
            dofs, pressures = data.values.copy(), None
            if saddle:
                dofs[data.free], pressures, round_off = saddle.solve(right)
            else:
                dofs[data.free], round_off = solve_symmetric(matrix, right)
            approximation = Approximation(domain, _coefficients(domain, blocks, dofs, pressures))
    notes = _doubts(blocks, rough, round_off)
    return Solution(
        assembly.seconds, solving.seconds, tuple(notes),
        method, approximation, blocks, dofs, data.free, saddle.enclosed if saddle else None,
    )  # fmt: skip


def _doubts(blocks: list[Block], rough: list[str], round_off: float) -> list[str]:
    """Reasons to doubt a solution. One that round-off has made meaningless is refused."""
    worst = max(blocks, key=lambda block: block.round_off.max())
    cell, in_cell = worst.cells[worst.round_off.argmax()], worst.round_off.max()
    too_stiff = f"cell {cell} is so thin, or tau so large, that round-off"
    if not in_cell < 1:
        raise SingularError(f"{too_stiff} leaves no digit of its matrix")
    if not round_off < _MEANINGLESS:
        raise SingularError("the stiffness matrix is singular to working precision")
    notes = [
        f"quadrature does not resolve {name}, which is not smooth enough in some cell"
        for name in rough
    ]
    if in_cell > max(_DOUBTFUL, round_off):
        notes.append(f"{too_stiff} may change the solution by {in_cell:.0e} or more")
    elif round_off > _DOUBTFUL:
        notes.append(
            "the matrix is so ill-conditioned that round-off changes the solution by "
            f"{round_off:.0e} or more"
        )
    return notes


def _right_side(blocks: list[Block], data: BoundaryData) -> Array:
    parts = [
        (block.load - applied(block.per_cell(block.matrices), data.values[block.dofs]), block.dofs)
        for block in blocks
    ]
    return (data.load + scattered(parts, len(data.load)))[data.free]


def _coefficients(
    domain: Domain, blocks: list[Block], solution: Array, pressures: Array | None
) -> Array:
    n_components, size = domain.operator.n_components, n_polynomials(domain.p)
    coefficients = np.zeros((domain.mesh.n_cells, n_components + (pressures is not None), size))
    for block in blocks:
        recovered = block.offset + applied(block.per_cell(block.recovery), solution[block.dofs])
        projected, modes = np.hsplit(recovered, [n_components * size])
        coefficients[block.cells, :n_components] = projected.reshape(
            -1, size, n_components
        ).swapaxes(1, 2)
        if pressures is not None:
            coefficients[block.cells, -1, 0] = pressures[block.cells]
            coefficients[block.cells, -1, 1 : 1 + modes.shape[1]] = modes / block.scales[:, None]
    return coefficients
