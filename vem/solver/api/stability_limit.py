"""The load at which a panel that is curved, or bends before it buckles, loses its stability."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from vem.limits import DEFAULT_ACCURACY, DEFAULT_MAX_STEPS
from vem.problem.model.load_cases import followed, leaves_out_a_load
from vem.problem.model.statement import Statement
from vem.solver.accuracy.edge_layers import for_eigenvalues, to_solve_on
from vem.solver.accuracy.path_rungs import PathRung
from vem.solver.analysis.bowing import deflection_in_thicknesses
from vem.solver.analysis.eigenmodes import Eigenmodes
from vem.solver.api.climbing import Accuracy, method_on
from vem.solver.api.setup import Setup
from vem.solver.dofs.domain import Domain
from vem.solver.nonlinear.equations import Equations
from vem.solver.nonlinear.follower import Course
from vem.solver.nonlinear.trace import Trace
from vem.solver.stability.paths import traced

# The path is followed up to this multiple of the first linear factor.
_FARTHEST = 1.5
# A panel bends first if it deflects by this share of its thickness on the way to that factor.
_BENT = 0.02
# A limit that is below the linear factor by this share gets a note.
_BELOW = 0.05


class StabilityLimit(NamedTuple):
    """Where the nonlinear path of a panel first loses its stability.

    factor: that on the loads. It is infinite if the path is stable up to `stable_up_to`.
    error: its estimated relative error, or NaN at a given degree.
    """

    factor: float
    stable_up_to: float
    error: float

    def __str__(self) -> str:
        if self.factor == np.inf:
            return f"the path stays stable up to the factor {self.stable_up_to:.4g} at least"
        return f"the path loses its stability at the factor {self.factor:.4g}"

    def notes_beside(self, linear: float) -> list[str]:
        if self.factor >= (1 - _BELOW) * linear:
            return []
        return [
            f"{self}, which is {1 - self.factor / linear:.0%} below the first linear factor; the "
            "panel carries only that"
        ]


def bends_first(problem: Statement, found: Eigenmodes) -> bool:
    """Whether the state in which the plate buckles is not that of its linear prestress."""
    assert found.prestress is not None
    if problem.is_linear:
        return False
    if leaves_out_a_load(problem):
        return True
    bending = found.eigenvalues[0] * deflection_in_thicknesses(
        found.prestress.approximation
    )
    if found.preload:
        bending += deflection_in_thicknesses(found.preload.approximation)
    return bool(bending > _BENT)


def stability_limit(
    setup: Setup, linear: float, wanted: Accuracy | None
) -> tuple[StabilityLimit, list[str]]:
    """Follow the path to its first critical point. Also return any note on its accuracy."""
    setup = replace(
        setup, problem=followed(setup.problem), sharing=setup.sharing.without_memo()
    )
    course = Course(
        _FARTHEST * linear, True, DEFAULT_MAX_STEPS, 1.0, ends_at_a_critical_point=True
    )
    given = setup.domain()
    if wanted is None:
        equations = Equations(to_solve_on(given, has_modes=True), setup.method)
        return _limit_of(traced(equations, course), np.nan), []

    def rung_on(domain: Domain, poorer: PathRung | None) -> PathRung:
        equations = Equations(domain, method_on(domain, setup.method), with_metric=True)
        return PathRung(traced(equations, course), poorer)

    # A real panel's imperfections change it by far more than this.
    wanted = Accuracy(
        relative=max(wanted.relative, DEFAULT_ACCURACY), max_dofs=wanted.max_dofs
    )
    _, first, _ = wanted.start(setup, for_eigenvalues, is_smoothed=False)
    measure = partial(PathRung.of_an_event, event={"critical_point": 1})
    climbed = wanted.climbed(wanted.ladder(rung_on, "vem.buckling"), first, [measure])
    notes = [f"for the stability limit, {note}" for note in wanted.notes_on(climbed)]
    return _limit_of(climbed.rung.trace, climbed.estimate), notes


def _limit_of(trace: Trace, error: float) -> StabilityLimit:
    route = trace.route
    if route.critical:
        factor = route.nodes[route.critical[0]].factor
        return StabilityLimit(factor, factor, error)
    return StabilityLimit(np.inf, route.highest_factor, error)
