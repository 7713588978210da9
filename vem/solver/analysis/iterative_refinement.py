"""Winning back the digits that the assembled matrix has lost, and measuring what is still lost.

A soft motion of a stiff body, such as the bending of a slender beam, has an energy below the last
digit of the element matrices. Their factors keep it, since they give the strain first. So the
residual is taken through the factors, and the factorization only preconditions the iteration.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from vem.arrays import Array, applied, transposed
from vem.cell.batch import Shapes
from vem.element.method import Extras
from vem.solver.assembly.blocks import Block
from vem.solver.assembly.cells import assemble_cells
from vem.solver.assembly.material_points import initial_strain_of
from vem.solver.assembly.recovery import recovered_from
from vem.solver.assembly.system import System
from vem.solver.dofs.domain import Domain
from vem.solver.linalg.inverse import Answer, Inverse, relative_size
from vem.solver.linalg.sparse_sum import scattered


@dataclass(frozen=True)
class _Settings:
    """The first four are relative errors of the solution."""

    # A rough estimate above this has the solution refined.
    suspect: float = 1e-9
    # A step this small ends the refinement.
    converged: float = 1e-11
    # A change above this is measured again, with other rounding errors.
    small: float = 1e-8
    # Above this, the measured change was seen to fall thirty times short of the true one.
    unreliable: float = 3e-3
    trials: int = 3
    # Of GMRES. It has stalled if it leaves more than that share of a residual.
    krylov_vectors: int = 80
    most_passes: int = 6
    tolerance: float = 1e-9
    stalled: float = 1e-7
    # The share of a heated body's free expansion below which it counts as held.
    held: float = 1e-3


SETTINGS = _Settings()


@dataclass(frozen=True)
class RoundOff:
    """Its relative effect. Unless `is_measured`, that is only a lower bound."""

    of_values: float
    of_derivatives: float = 0.0
    is_measured: bool = True


def refined_solve(
    system: System,
    inverse: Inverse,
    right: Array,
    tolerance: float = 0,
    load: Array | None = None,
) -> tuple[Answer, RoundOff]:
    """Solve, and refine the answer if it may need that. The paper's scaling keeps its numbers.

    tolerance: a relative change that is of no concern.
    load: on all dofs, if `right` is not that of the system's own.
    """
    answer = inverse.solve(right)
    if not _is_suspect(system, answer, max(SETTINGS.suspect, tolerance)):
        return answer, RoundOff(answer.change, is_measured=False)
    best, round_off = _refined(system, inverse, answer, load)
    if not system.domain.problem.paper_scaling:
        return best, round_off
    missed = relative_size(
        answer.free - best.free, system.constraints.with_free(best.free)
    )
    return answer, RoundOff(max(missed, round_off.of_values))


def _is_suspect(system: System, answer: Answer, tolerance: float) -> bool:
    blocks = system.blocks
    in_cells = max(block.round_off.max() for block in blocks)
    if not in_cells < 1:
        # No digit is left to win back.
        return False
    doubt = max(block.extremes.round_off(system.domain.operator) for block in blocks)
    # The paper's study of τ drives its problems into round-off on purpose, and keeps its messages.
    if not system.domain.problem.is_built_in:
        # The step shows the last digit of the condensed matrices, which had lost more before.
        in_the_solve = answer.change * max(block.cancellation for block in blocks)
        doubt = max(in_the_solve, in_cells, doubt)
    return not doubt <= tolerance


def _refined(
    system: System, inverse: Inverse, answer: Answer, load: Array | None
) -> tuple[Answer, RoundOff]:
    """The round-off is the largest change that other rounding errors are seen to make."""

    def solved(trial: int, start: Answer) -> tuple[Answer, Array]:
        factored = with_factors(system, trial)
        found = iterated(factored, inverse, start.free, load)
        dofs = system.constraints.with_free(found.free)
        derivatives = recovered_from(system.domain, factored.blocks, dofs).derivatives
        return found, np.zeros(1) if derivatives is None else np.nan_to_num(derivatives)

    best, slopes = solved(0, answer)
    least_motion = _least_motion(system.domain)
    dofs = np.append(system.constraints.with_free(best.free), least_motion)
    # A rigid motion has no strain to measure a change against.
    least_slope = (
        max(1e-9 * np.abs(dofs).max(), least_motion) / system.domain.geometry.extent
    )
    slope_scale = np.append(slopes, least_slope)
    of_values = best.change
    of_slopes = 0.0
    for trial in range(1, SETTINGS.trials + 1):
        other, other_slopes = solved(trial, best)
        moved = relative_size(other.free - best.free, dofs)
        of_values = float(np.max([of_values, other.change, moved]))
        of_slopes = float(
            np.max([of_slopes, relative_size(other_slopes - slopes, slope_scale)])
        )
        if not of_values < SETTINGS.unreliable:
            return best, RoundOff(np.inf)
        if not np.max([of_values, of_slopes]) > SETTINGS.small:
            break
    return best, RoundOff(of_values, of_slopes)


def _least_motion(domain: Domain) -> float:
    """To measure a change against. A heated body that is held all round has no motion at all."""
    if not any(physics.initial_flux for physics in domain.physics):
        return 0
    strains = domain.for_batches(lambda *batch: np.abs(initial_strain_of(*batch)).max())
    return float(SETTINGS.held * max(strains) * domain.geometry.extent)


def with_factors(system: System, trial: int = 0) -> System:
    """With the factors of its cells. Each trial after the first has other rounding errors."""
    domain = system.domain

    def assembled() -> list[Block]:
        cells = _rounded_otherwise(domain, trial) if trial else domain
        extras = Extras(factors=True, initial_stress=system.initial_stress)
        return assemble_cells(cells, system.method, extras).blocks

    # A buckling analysis asks for the same ones three times.
    blocks = domain.meanwhile(
        ("factors", domain.problem, system.method, system.initial_stress, trial),
        assembled,
    )
    return replace(system, blocks=blocks)


def _rounded_otherwise(domain: Domain, trial: int) -> Domain:
    """The same cells, larger in their last digits, so that every rounding error is drawn anew."""
    factor = 1 + 3 * trial * np.finfo(float).eps
    other = domain.detached()
    other.batches = []
    for physics, batch in domain.batches:
        shapes = batch.shapes
        grown = Shapes(shapes.owners, shapes.edges * factor, shapes.patches * factor)
        other.batches.append((physics, replace(batch, shapes=grown)))
    return other


def _forces(system: System, dofs: Array) -> Array:
    """K u, as Lᵀ(R u)."""
    parts = [
        (applied(matrices, dofs[own]), own) for matrices, own in system.edges.matrices
    ]
    for block in system.blocks:
        assert block.factors is not None
        left, right = map(block.per_cell, block.factors)
        stresses = applied(right, dofs[block.dofs])
        parts.append((applied(transposed(left), stresses), block.dofs))
    return scattered(parts, len(dofs))


def iterated(
    system: System, inverse: Inverse, start: Array, given: Array | None = None
) -> Answer:
    """For a system `with_factors`, under its own load or the `given` one."""
    constraints = system.constraints
    load = system.load() if given is None else given

    def preconditioned(step: Array) -> Array:
        forces = _forces(system, constraints.spread(step))
        return inverse.correct(constraints.on_free(forces), step).free

    def residual_of(free: Array) -> Array:
        return load - _forces(system, constraints.with_free(free))

    def correction_of(free: Array, residual: Array) -> Answer:
        return inverse.correct(constraints.on_free(residual), start - free)

    operator = LinearOperator((len(start), len(start)), preconditioned, dtype=float)
    least_motion = _least_motion(system.domain) if given is None else 0
    free = start
    change = np.inf if len(free) else 0.0
    residuals: list[float] = []
    for _ in range(SETTINGS.most_passes if len(free) else 0):
        residuals.clear()
        step, _ = gmres(
            operator,
            correction_of(free, residual_of(free)).free,
            rtol=SETTINGS.tolerance,
            restart=SETTINGS.krylov_vectors,
            maxiter=1,
            callback=residuals.append,
            callback_type="pr_norm",
        )
        free = free + step
        previous = change
        change = relative_size(
            step, np.append(constraints.with_free(free), least_motion)
        )
        if change < SETTINGS.converged or change > previous / 2:
            break
    if change > SETTINGS.small and min(residuals, default=0) > SETTINGS.stalled:
        # The steps of an iteration that has stalled say nothing of how far it is from its goal.
        change = np.inf
    residual = residual_of(free)
    return Answer(free, correction_of(free, residual).pressures, change, residual)
