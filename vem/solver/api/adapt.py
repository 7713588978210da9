"""`vem.adapt`: solve, estimate and refine, until the error is as small as was asked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import EllLimitError, SingularError, checking_keywords, warn_of
from vem.limits import DEFAULT_MAX_DOFS, DEFAULT_MAX_ELL, accuracy_of, whole_number
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem, statement_of
from vem.problem.model.statement import Statement
from vem.progress import Progress
from vem.solver.accuracy.grading import with_picks_named
from vem.solver.accuracy.history import Step
from vem.solver.accuracy.jumps import cut_along_jumps
from vem.solver.accuracy.marking import choices_for, refined
from vem.solver.accuracy.reference import Reference, settled_reference, static_solve
from vem.solver.accuracy.unseen_data import closer_to_unseen_data
from vem.solver.analysis.static import Static, solve_static
from vem.solver.api.handover import as_solution
from vem.solver.api.solution import Solution
from vem.solver.api.solve import make_method
from vem.solver.assembly.reuse import Reuse
from vem.solver.assembly.system import boundary_of
from vem.solver.checks import notes as doubts
from vem.solver.dofs.domain import Domain, Sharing, one_blas_thread

# A step aims to divide the error by this, and the last to leave this share of the accuracy.
_PER_STEP, _MARGIN = 6.0, 0.85
# The error no longer falls if so many steps leave more than this share of it.
_PATIENCE, _PROGRESS = 5, 0.9
_MOST_STEPS = 100
_DEFAULT_ACCURACY = 1e-4
# While the data make up this share of the squared error, it cannot be expected to fall.
_DATA_DOMINATE = 0.1
_NEAR_ROUND_OFF = 1e-9
# Above this times the best possible error, the formulation is at fault and not the degree.
_FAR_FROM_BEST = 8.0


@checking_keywords
def adapt(
    problem: Problem,
    mesh: Mesh,
    accuracy: float = _DEFAULT_ACCURACY,
    p: int | Sequence[int] | Array = 2,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    max_dofs: int = DEFAULT_MAX_DOFS,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Solution:
    """Refine `mesh`, and raise its degrees from `p`, until the estimated relative energy error is
    at most `accuracy`. The other arguments are those of `vem.solve`.

    If it cannot get there, it warns, and returns its best solution with another `status` than "ok".
    After two seconds it shows each step, on a terminal or in a notebook.
    The solution's `mesh` has each cell's degree in `cell_data["p"]`.
    """
    solution = adapt_case(
        statement_of(problem),
        mesh,
        make_method(formulation, p, tau, tol, max_ell),
        accuracy_of(accuracy),
        whole_number("max_dofs", max_dofs, 1, 10**9),
        whole_number("threads", threads, 1, 1024),
    )
    # Whoever gives a small tol and leaves the accuracy alone has most likely mixed them up.
    if tol < 1 and accuracy == _DEFAULT_ACCURACY:
        mixed_up = f"the accuracy is {accuracy:g}, and not {tol:g}: {doubts.TOL_IS_NO_ACCURACY}"
        others = [note for note in solution.notes if doubts.TOL_IS_NO_ACCURACY not in note]
        solution = replace(solution, notes=(*others, mixed_up))
    warn_of(solution.notes)
    return solution


@dataclass(frozen=True, eq=False)
class _Level:
    static: Static
    reference: Reference
    errors: Array

    @property
    def estimate(self) -> float:
        return float(np.linalg.norm(self.errors))

    @property
    def is_far_from_best(self) -> bool:
        best = self.reference.remainders[:, 0].sum()
        return bool(self.estimate**2 * self.reference.size > _FAR_FROM_BEST**2 * best)


class _Run:
    def __init__(self, method: Method, accuracy: float, max_dofs: int) -> None:
        self._method, self._accuracy, self._max_dofs = method, accuracy, max_dofs
        self._own, self._start = Reuse(), perf_counter()
        self.history: list[Step] = []
        self.time_solve, self._tolerance = 0.0, min(1e-2 * accuracy, 1e-6)
        self._richer = static_solve(self._tolerance)
        self._progress = Progress("vem.adapt")
        self._first_with_resolved_data = 0

    def level(self, domain: Domain, depths: dict[int, int]) -> _Level:
        method = replace(self._method, p=domain.degrees.of_cells)
        static = solve_static(lambda: domain, method, None, self._own, self._tolerance)
        doubts.round_off_notes(static.system.blocks, static.change)
        reference = Reference(domain, depths, self._richer)
        level = _Level(static, reference, reference.errors_of(static.approximation))
        if level.estimate <= self._accuracy or not self.history:
            level = self.settled(level)
        self.time_solve += static.time_solve + level.reference.static.time_solve
        sizes = static.system.n_dofs, domain.mesh.n_cells, domain.degrees.highest
        self.history.append(Step(*sizes, level.estimate, perf_counter() - self._start))
        if level.reference.share_of_the_data > _DATA_DOMINATE:
            self._first_with_resolved_data = len(self.history) - 1
        self._progress.tell(
            f"step {len(self.history)} has {sizes[0]:,} unknowns and the estimate "
            f"{level.estimate:.1e}, on the way to {self._accuracy:g}"
        )
        return level

    def with_data_in_sight(self, domain: Domain) -> tuple[Domain, str]:
        """Split for data between the quadrature points. Also the status that this allows."""
        while isinstance(finer := closer_to_unseen_data(domain, self._accuracy), Domain):
            if finer.operator.n_components * _scalar_unknowns(finer) > self._max_dofs:
                return domain, "max_dofs"
            domain = finer
        return domain, finer or "ok"

    def settled(self, level: _Level) -> _Level:
        """On the way, a reference may lag a step behind its singular points. A claim may not."""
        if (depths := level.reference.wanted_depths()) == level.reference.depths:
            return level
        reference = settled_reference(level.static.domain, depths, self._richer)
        return _Level(level.static, reference, reference.errors_of(level.static.approximation))

    def _has_stalled(self) -> bool:
        """Closing in on a feature may raise the estimate, but adds few unknowns."""
        last, since = self.history[-1], self._first_with_resolved_data
        for number, step in list(enumerate(self.history))[since:]:
            earlier = self.history[since].estimate
            if not _PROGRESS * earlier < step.estimate < 3 * earlier:
                since = number
        steps, growth = len(self.history) - 1 - since, last.n_dofs / self.history[since].n_dofs
        is_long = steps >= _PATIENCE * (1 if growth > 4 else 4)
        return is_long or len(self.history) >= _MOST_STEPS

    def checked(self, level: _Level) -> Domain | str:
        """An estimate within the accuracy is `ok` only if it has seen all the data."""
        finer, status = self.with_data_in_sight(level.static.domain)
        if status == "ok" and finer is not level.static.domain:
            return finer
        return (
            "unresolved" if status == "ok" and level.static.system.edges.is_unresolved else status
        )

    def following(self, level: _Level) -> Domain | str:
        """The next domain, or the status to stop with."""
        reference, domain = level.reference, level.static.domain
        if reference.unbounded:
            return "stalled"
        estimates = [step.estimate for step in self.history]
        is_noise = level.estimate < max(_NEAR_ROUND_OFF, 10 * level.static.change.of_values)
        if is_noise and min(estimates[-2:]) > _PROGRESS * min(estimates[:-2], default=np.inf):
            return "round_off"
        if self._has_stalled():
            return "stalled"
        squares = level.errors**2 * reference.size
        choices = choices_for(reference, squares, level.is_far_from_best and not is_noise)
        aim = max(1 / _PER_STEP, _MARGIN * self._accuracy / level.estimate)
        n_dofs = level.static.system.n_dofs
        per_scalar = n_dofs / _scalar_unknowns(domain)
        budget = (self._max_dofs - n_dofs) / per_scalar
        for _ in range(4):
            chosen = choices.cheapest(aim**2, budget) if budget * per_scalar > 0.03 * n_dofs else 0
            if not np.any(chosen):
                break
            if (finer := refined(domain, choices, np.asarray(chosen))) is None:
                return "round_off"
            if per_scalar * _scalar_unknowns(finer) <= self._max_dofs:
                return finer
            budget = min(budget, choices.totals(np.asarray(chosen))[1]) / 2
        return "max_dofs"


def _scalar_unknowns(domain: Domain) -> int:
    p = domain.degrees.of_cells
    return domain.numbering.n_nodes + int((p * (p - 1) // 2).sum())


def adapt_case(
    problem: Statement, mesh: Mesh, method: Method, accuracy: float, max_dofs: int, threads: int = 1
) -> Solution:
    with one_blas_thread():
        run, start = _Run(method, accuracy, max_dofs), perf_counter()
        given = Domain(problem, mesh, method.p, Sharing(), threads, method.formulation.is_poly)
        notes = doubts.setup_notes(given, boundary_of(given)[0])
        named = with_picks_named(given.problem, given.mesh, with_origins=True)
        domain = Domain(given.problem, named, method.p, Sharing(), threads, given.is_poly)
        best = level = run.level(run.with_data_in_sight(cut_along_jumps(domain))[0], {})
        while True:
            following = run.following(level) if level.estimate > accuracy else run.checked(level)
            if isinstance(following, str):
                break
            try:
                level = run.level(following, level.reference.next_depths())
            except (SingularError, EllLimitError) as error:
                following = "ell_limit" if isinstance(error, EllLimitError) else "round_off"
                break
            if level.static.system.n_dofs > max_dofs:
                following = "max_dofs"
                break
            if level.estimate <= max(best.estimate, accuracy) or best.estimate <= accuracy:
                best = level
        best = run.settled(best)
        if following != "ok":
            notes.append(_shortfall(following, accuracy, best))
        notes += [*best.reference.notes, *doubts.unused_setting_notes(method)]
        solution = as_solution(best.static, best.reference, given, notes, following == "ok")
    return replace(
        solution,
        status=following,
        history=tuple(run.history),
        time_assembly=perf_counter() - start - run.time_solve,
        time_solve=run.time_solve,
    )


def _shortfall(status: str, accuracy: float, best: _Level) -> str:
    reason = {
        "max_dofs": "more refinement would pass max_dofs",
        "round_off": "round-off allows no more",
        "stalled": "the error no longer falls",
        "unresolved": "quadrature does not resolve the data",
        "ell_limit": "a finer mesh needs an ell above max_ell",
    }[status]
    note = (
        f"the accuracy {accuracy:g} is not reached, since {reason}: the estimated error is "
        f"{best.estimate:.1e}, with {best.static.system.n_dofs:,} unknowns"
    )
    if best.estimate <= accuracy:
        note += ", but it does not count the data that quadrature misses"
    name = best.static.system.method.formulation.name
    if status != "round_off" and name != DEFAULT_FORMULATION and best.is_far_from_best:
        note += f"; {name} is far from the best possible error here, so try {DEFAULT_FORMULATION}"
    return note
