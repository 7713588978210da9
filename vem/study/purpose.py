"""What a study is for, as far as its keys tell. Its report and its last lines lead with that."""

from enum import StrEnum
from typing import NamedTuple

from vem.study.grid import Point, Study


class Purpose(StrEnum):
    DESIGN = "design"
    """How the answers change with parameters, or with the mesh's shape."""
    SOLVE = "solve"
    """The answers to one problem."""
    METHOD = "method"
    """How accurate the formulations and degrees are."""


class Setting(NamedTuple):
    """What has an answer of its own. `group` is an entry under `meshes`."""

    problem: str
    coefficient: str
    group: str

    @classmethod
    def of(cls, study: Study, point: Point) -> "Setting":
        return cls(point.problem, point.coefficient, study.meshes[point.mesh]["group"])


class Goal(NamedTuple):
    """The variable that makes a design the best. `is_assumed` if no probe says so."""

    variable: str
    is_largest: bool
    is_assumed: bool = False


def settings_of(study: Study) -> list[Setting]:
    return list(dict.fromkeys(Setting.of(study, point) for point in study.cases()))


def compares_formulations(study: Study) -> bool:
    """Or one formulation at several values of τ, tol or mass_tau."""
    variants = {
        (case.formulation, case.tau, case.tol, dict(case.settings).get("mass_tau"))
        for case in study.cases().values()
    }
    return len(variants) > 1


def purpose_of(study: Study) -> Purpose:
    if study.mesh_options or any(len(study.axes[one]) > 1 for one in study.parameters):
        return Purpose.DESIGN
    settings = settings_of(study)
    compares = compares_formulations(study)
    knows_the_truth = bool(study.exact_eigenvalues) or (
        not study.count and all(study.has_exact(*one[:2]) for one in settings)
    )
    if study.is_at_an_optimum:
        is_of_the_method = False
    elif study.probes:
        is_of_the_method = compares and knows_the_truth and len(settings) > 1
    elif knows_the_truth:
        is_of_the_method = len(set(study.cases().values())) > len(settings)
    else:
        is_of_the_method = compares and not study.count
    return Purpose.METHOD if is_of_the_method else Purpose.SOLVE


def goal_of(study: Study) -> Goal | None:
    """In buckling, the largest load is taken as the best unless a probe says otherwise."""
    if wanted := study.optimize:
        return Goal(f"probe_{wanted['objective']}", wanted["is_largest"])
    for name, probe in study.probes.items():
        if "best" in probe:
            return Goal(f"probe_{name}", probe["best"] == "largest")
    if not study.analysis.has_prestress:
        return None
    for name, probe in study.probes.items():
        if "reaction" in probe and probe.get("critical"):
            return Goal(f"probe_{name}", is_largest=True, is_assumed=True)
    return Goal("eigenvalue_1", is_largest=True, is_assumed=True)
