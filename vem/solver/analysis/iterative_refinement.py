"""Winning back the digits that the assembled matrix has lost, and measuring what is still lost.

A soft motion of a stiff body, such as the bending of a slender beam, has an energy below the last
digit of the element matrices. Their factors keep it, since they give the strain first. So the
residual is taken through the factors, and the factorization only preconditions the iteration.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from vem.arrays import Array, applied, transposed
from vem.cell.batch import Shapes
from vem.element.elements import Extras
from vem.solver.assembly.cells import assemble_cells
from vem.solver.assembly.recovery import recovered_from
from vem.solver.assembly.system import System
from vem.solver.dofs.domain import Domain, Sharing
from vem.solver.linalg.direct import Answer, Inverse, relative_size
from vem.solver.linalg.sparse_sum import scattered

# A rough estimate above this has the solution polished, and a change above it measured again.
_SUSPECT, _SMALL = 1e-9, 1e-8
_KRYLOV_VECTORS, _MOST_PASSES = 80, 6
_STALLED = 1e-7
# Above this, the measured change was seen to fall thirty times short of the true one.
_UNRELIABLE = 3e-3
_TRIALS = 3


@dataclass(frozen=True)
class Change:
    """The relative effect of round-off. Unless `is_measured`, it is only a lower bound."""

    of_values: float
    of_derivatives: float = 0.0
    is_measured: bool = True


def watched(
    system: System, inverse: Inverse, right: Array, tolerance: float = 0, load: Array | None = None
) -> tuple[Answer, Change]:
    """Solve, and polish the answer if it may need that. The paper's scaling keeps its numbers.

    tolerance: a relative change that is of no concern.
    load: on all dofs, if `right` is not that of the system's own.
    """
    domain, blocks, data = system.domain, system.blocks, system.constraints
    answer = inverse.solve(right)
    # A step of refinement shows the last digit of the condensed matrices, which had lost more.
    estimate = answer.change * max(block.cancellation for block in blocks)
    in_cells = max(block.round_off.max() for block in blocks)
    in_projections = max(block.extremes.round_off(domain.operator) for block in blocks)
    # The paper's study of τ drives its problems into round-off on purpose, and keeps its messages.
    doubt = (
        in_projections if domain.problem.is_built_in else max(estimate, in_cells, in_projections)
    )
    if doubt <= max(_SUSPECT, tolerance) or not in_cells < 1:
        return answer, Change(answer.change, is_measured=False)
    best, change = _polished(system, inverse, answer, load)
    if not domain.problem.paper_scaling:
        return best, change
    missed = relative_size(answer.free - best.free, data.with_free(best.free))
    return answer, Change(max(missed, change.of_values))


def _polished(
    system: System, inverse: Inverse, answer: Answer, load: Array | None
) -> tuple[Answer, Change]:
    """The change is the largest that other rounding errors are seen to make."""
    domain, data = system.domain, system.constraints

    def solved(on: Domain, start: Answer) -> tuple[Answer, Array]:
        factored = with_factors(system, on)
        found = iterated(factored, inverse, start.free, load)
        derivatives = recovered_from(
            on, factored.blocks, data.with_free(found.free), None
        ).derivatives
        return found, np.zeros(1) if derivatives is None else np.nan_to_num(derivatives)

    best, slopes = solved(domain, answer)
    dofs = data.with_free(best.free)
    # A rigid motion has no strain to measure a change against.
    scale = np.append(slopes, 1e-9 * np.abs(dofs).max() / domain.geometry.extent)
    changes = np.array([best.change, 0])
    for other in _rounded_otherwise(domain):
        trial, other_slopes = solved(other, best)
        of_values = np.maximum(trial.change, relative_size(trial.free - best.free, dofs))
        changes = np.maximum(changes, [of_values, relative_size(other_slopes - slopes, scale)])
        if not changes.max() > _SMALL or not changes[0] < _UNRELIABLE:
            break
    return best, Change(*changes.tolist()) if changes[0] < _UNRELIABLE else Change(np.inf)


def with_factors(system: System, domain: Domain) -> System:
    return replace(system, blocks=assemble_cells(domain, system.method, Extras(factors=True))[0])


def _rounded_otherwise(domain: Domain) -> Iterator[Domain]:
    """The same cells, larger in their last digits, so that every rounding error is drawn anew."""
    for trial in range(1, _TRIALS + 1):
        other, factor = copy(domain), 1 + 3 * trial * np.finfo(float).eps
        other.sharing, other.batches = Sharing(), []
        for physics, batch in domain.batches:
            shapes = batch.shapes
            grown = Shapes(shapes.owners, shapes.edges * factor, shapes.patches * factor)
            other.batches.append((physics, replace(batch, shapes=grown)))
        yield other


def _forces(system: System, dofs: Array) -> Array:
    parts = [(applied(matrices, dofs[at]), at) for matrices, at in system.edges.matrices]
    for block in system.blocks:
        assert block.factors is not None
        left, right = map(block.per_cell, block.factors)
        parts.append((applied(transposed(left), applied(right, dofs[block.dofs])), block.dofs))
    return scattered(parts, len(dofs))


def iterated(system: System, inverse: Inverse, start: Array, given: Array | None = None) -> Answer:
    """For a system `with_factors`, under its own load or the `given` one."""
    free, data = start, system.constraints
    loads = [(block.load, block.dofs) for block in system.blocks]
    load = system.edges.load + scattered(loads, len(data.values)) if given is None else given

    def preconditioned(step: Array) -> Array:
        return inverse.correct(data.on_free(_forces(system, data.spread(step))), step).free

    def correction() -> Answer:
        residual = load - _forces(system, data.with_free(free))
        return inverse.correct(data.on_free(residual), start - free)

    operator, change = LinearOperator((len(free),) * 2, preconditioned, dtype=float), np.inf
    for _ in range(_MOST_PASSES if len(free) else 0):
        residuals: list[float] = []
        step = gmres(
            operator, correction().free, rtol=1e-9, restart=_KRYLOV_VECTORS, maxiter=1,
            callback=residuals.append, callback_type="pr_norm",
        )[0]  # fmt: skip
        free = free + step
        previous, change = change, relative_size(step, data.with_free(free))
        if change < 1e-3 * _SMALL or change > previous / 2:
            break
    if change > _SMALL and len(free) and min(residuals, default=0) > _STALLED:
        # The steps of an iteration that has stalled say nothing of how far it is from its goal.
        change = np.inf
    residual = load - _forces(system, data.with_free(free))
    return Answer(free, correction().pressures, change if len(free) else 0, residual)
