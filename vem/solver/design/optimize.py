"""`vem.optimize`: the best design within bounds and under constraints."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from vem import progress
from vem.arrays import Array
from vem.element.formulations import DEFAULT_FORMULATION
from vem.errors import VemError, checking_keywords, warn_of
from vem.limits import (
    DEFAULT_ACCURACY,
    DEFAULT_MAX_ELL,
    DEFAULT_MAX_EVALUATIONS,
    MAX_EVALUATIONS,
    MAX_STARTS,
    accuracy_of,
    whole_number,
)
from vem.mesh.mesh import Mesh
from vem.problem.input.problems import Problem
from vem.solver.api.analyses import STATIC
from vem.solver.api.setup import make_method
from vem.solver.design import records
from vem.solver.design.checks import check_goal, start_notes
from vem.solver.design.goals import Variables, checked_bounds, goal_of_a_call
from vem.solver.design.gradient import stated
from vem.solver.design.ledger import Ledger
from vem.solver.design.model import Model
from vem.solver.design.optimum import Optimum
from vem.solver.design.search import Search, start_of
from vem.solver.linalg.threads import one_blas_thread


@checking_keywords
def optimize(
    problem: Problem,
    mesh: Mesh | Callable[..., Mesh],
    p: int | Sequence[int] | Array | None = None,
    formulation: str = DEFAULT_FORMULATION,
    tau: float = 1.0,
    tol: float = 1.0,
    *,
    variables: Mapping[str, tuple[float, float]],
    maximize: Mapping[str, Any] | None = None,
    minimize: Mapping[str, Any] | None = None,
    subject_to: Sequence[Mapping[str, Any]] = (),
    analysis: str = STATIC.name,
    factor: float | None = None,
    accuracy: float = DEFAULT_ACCURACY,
    max_evaluations: int = DEFAULT_MAX_EVALUATIONS,
    starts: int = 1,
    seed: int = 0,
    max_ell: int = DEFAULT_MAX_ELL,
    threads: int = 1,
) -> Optimum:
    """Search for the best design with SciPy's SLSQP, and check it with two degrees more.

    It finds a local optimum. More `starts` make it likelier that none is better.

    Parameters
    ----------
    problem, mesh, p, formulation, tau, tol, max_ell, threads
        As in `gradient`. The first start is at the values that the parameters have.
    variables
        `{parameter: (lower bound, upper bound)}`.
    maximize, minimize
        The objective, which is a probe. Give one of the two.
    subject_to
        Probes that also have `at_most`, `at_least` or both.
    analysis, factor
        As in `gradient`. A probe may have an `analysis` of its own, and a factor as `when`.
    accuracy
        The relative difference that the check may find. Above it, the search goes on with the
        higher degree. Without `p`, it splits cells too.
    max_evaluations
        The number of designs at which a start gives up.
    starts
        The number of searches. All but the first start at random within the bounds.
    seed
        The seed of those.

    Examples
    --------
    >>> plate = vem.Plate(
    ...     ply=dict(e1=181e3, e2=10270, nu12=0.28, g12=7170, g13=7170, g23=4000, thickness=0.127),
    ...     layup="[±a]6s", supports={"all": "simple"}, parameters={"a": 20},
    ...     traction={"left": [1, 0], "right": [-1, 0]},
    ... )
    >>> best = vem.optimize(
    ...     plate, vem.make_mesh("squares", 2, box=(0, 0, 400, 400)), p=5,
    ...     variables={"a": (0, 90)}, maximize={"eigenvalue": 1}, analysis="buckling",
    ... )
    >>> best.status, round(best.parameters["a"])
    ('converged', 45)
    """
    if not isinstance(variables, Mapping) or not variables:
        raise VemError(
            "variables must map parameters to their bounds, as in {'t': (0, 90)}"
        )
    bounds = {name: checked_bounds(name, given) for name, given in variables.items()}
    middles = {name: sum(pair) / 2 for name, pair in bounds.items()}
    method = make_method(formulation, p, tau, tol, max_ell)
    model = Model.of_a_call(problem, mesh, method, threads, known=middles)
    goal = goal_of_a_call(
        model.problem,
        Variables({model.checked_name(name): pair for name, pair in bounds.items()}),
        {"maximize": maximize, "minimize": minimize},
        subject_to,
        *stated(analysis, factor),
    )
    accuracy = accuracy_of(accuracy)
    most = whole_number("max_evaluations", max_evaluations, 1, MAX_EVALUATIONS)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    numbers = range(whole_number("starts", starts, 1, MAX_STARTS))
    with one_blas_thread(), progress.showing("vem.optimize"):
        check_goal(model, goal)
        searches = [
            Search(model, goal, accuracy, most, Ledger(), p is not None).run(
                start_of(goal, model, number, seed)
            )
            for number in numbers
        ]
    best = records.best_of(searches, goal.objective.way)
    if best.status == records.FAILED:
        raise VemError(best.notes[0])
    of_each = (
        Optimum(tuple(one.notes), (), one, problem, model, goal) for one in searches
    )
    notes = *start_notes(model, goal), *best.notes
    warn_of(notes)
    return Optimum(notes, tuple(of_each), best, problem, model, goal)
