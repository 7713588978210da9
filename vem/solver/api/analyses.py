"""The table of analyses. All that a study, its cube and its report know of one is in its row.

A study file is checked without SymPy, which takes long to import. So the functions here import the
solver only when they run.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from vem.limits import DEFAULT_MAX_DOFS

if TYPE_CHECKING:
    from vem.problem.model.statement import Statement
    from vem.solver.api.climbing import Accuracy
    from vem.solver.api.path import Path
    from vem.solver.api.setup import Setup
    from vem.solver.api.solution import Solution
    from vem.solver.api.spectrum import Spectrum

Settings = Mapping[str, Any]
# What a nonlinear path does at a bifurcation. The first is the default.
BRANCHES = ("stable", "primary")


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """posed: gives the problem with just the data that it takes.

    run: solves one case, with the settings of its study.
    study_keys, probe_keys: those that only some analyses take.
    needs_a_plate: the reason, if it does.
    default_count: of its eigenvalues. 0 if it has none.
    has_prestress: whether a probe that names no mode reads a static solution beside the modes.
    has_a_path: whether a case has a state at each of several load factors.
    more_statuses: words for those that its cases can have, besides the common ones.
    """

    name: str
    posed: "Callable[[Statement], Statement]"
    run: "Callable[[Setup, Settings], Solution | Spectrum | Path]"
    study_keys: tuple[str, ...] = ()
    probe_keys: tuple[str, ...] = ()
    needs_a_plate: str = ""
    default_count: int = 0
    eigenvalue_label: str = "Eigenvalue"
    has_prestress: bool = False
    has_a_path: bool = False
    more_statuses: str = ""

    @property
    def has_frequencies(self) -> bool:
        return "frequency" in self.probe_keys

    @property
    def default_mode(self) -> int:
        """The one that a probe reads unless it names another, from 1. 0 is the static solution."""
        return 1 if self.default_count and not self.has_prestress else 0


def _as_given(problem: "Statement") -> "Statement":
    return problem


def _vibrating(problem: "Statement") -> "Statement":
    from vem.problem.model.load_cases import vibrating

    return vibrating(problem)


def _prestressed(problem: "Statement") -> "Statement":
    from vem.problem.model.load_cases import prestressed

    return prestressed(problem)


def _followed(problem: "Statement") -> "Statement":
    from vem.problem.model.load_cases import followed

    return followed(problem)


def _accuracy(settings: Settings) -> "Accuracy | None":
    from vem.solver.api.climbing import Accuracy

    if "accuracy" not in settings:
        return None
    return Accuracy(
        relative=settings["accuracy"],
        max_dofs=settings.get("max_dofs"),
        probes=tuple(json.loads(settings.get("reach", "[]"))),
        design=json.loads(settings.get("design", "{}")),
        factors=tuple(json.loads(settings.get("factors", "[]"))),
        is_of_probes_alone=settings.get("measure") == "probe",
    )


def _run_static(setup: "Setup", settings: Settings) -> "Solution":
    from vem.solver.api.adapt import adapt_case
    from vem.solver.api.solve import solve_case

    if settings.get("measure") == "energy":
        max_dofs = settings.get("max_dofs", DEFAULT_MAX_DOFS)
        return adapt_case(setup, settings["accuracy"], max_dofs)
    return solve_case(setup, _accuracy(settings))


def _run_modes(setup: "Setup", settings: Settings) -> "Spectrum":
    from vem.solver.api.eigenproblems import modes_case

    return modes_case(
        setup, settings["count"], settings.get("mass_tau", 0), _accuracy(settings)
    )


def _run_buckling(setup: "Setup", settings: Settings) -> "Spectrum":
    from vem.solver.api.eigenproblems import buckling_case

    return buckling_case(setup, settings["count"], _accuracy(settings))


def _run_nonlinear(setup: "Setup", settings: Settings) -> "Path":
    from vem.solver.api.follow import course_of, follow_case

    to = max(json.loads(settings["factors"]))
    course = course_of(
        to, settings["branch"], settings["step_size"], settings["max_steps"]
    )
    return follow_case(setup, course, _accuracy(settings))


STATIC = Analysis(
    name="static",
    posed=_as_given,
    run=_run_static,
    study_keys=("of",),
    probe_keys=("first_failure",),
    more_statuses="; or nonlinear, if the load is too large for linear theory",
)
MODES = Analysis(
    name="modes",
    posed=_vibrating,
    run=_run_modes,
    study_keys=("count", "exact_eigenvalues", "mass_tau"),
    probe_keys=("eigenvalue", "frequency", "mode"),
    default_count=6,
)
BUCKLING = Analysis(
    name="buckling",
    posed=_prestressed,
    run=_run_buckling,
    study_keys=("count", "exact_eigenvalues"),
    probe_keys=("eigenvalue", "mode", "critical"),
    needs_a_plate="buckling is that of a plate out of its plane",
    default_count=1,
    eigenvalue_label="Load factor",
    has_prestress=True,
    more_statuses="; or stable, if the load cannot buckle the plate",
)
NONLINEAR = Analysis(
    name="nonlinear",
    posed=_followed,
    run=_run_nonlinear,
    study_keys=("factors", "branch", "step_size", "max_steps"),
    probe_keys=("critical_point", "first_failure", "when", "critical"),
    has_a_path=True,
    more_statuses="; or if its factor was not reached, stalled, inverted, buckled, too_steep, "
    "swayed, softened, thinned, max_steps or unbounded",
)
ANALYSES = {
    analysis.name: analysis for analysis in (STATIC, MODES, BUCKLING, NONLINEAR)
}


def analysis_of(settings: Settings) -> Analysis:
    return ANALYSES[settings.get("analysis", STATIC.name)]


def takers_of(keys_of: Callable[[Analysis], tuple[str, ...]]) -> dict[str, list[str]]:
    """For each of such keys, the names of the analyses that take it."""
    takers: dict[str, list[str]] = {}
    for analysis in ANALYSES.values():
        for key in keys_of(analysis):
            takers.setdefault(key, []).append(analysis.name)
    return takers
