"""The keys of a study that ask for a search, for its best design, or for gradients."""

from collections.abc import Mapping
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.limits import DEFAULT_MAX_EVALUATIONS
from vem.study.config import model
from vem.study.config.mesh_formulas import used_among, value_of
from vem.study.config.reading import Source
from vem.study.grid import Study
from vem.study.results.cube import is_taken
from vem.study.searches import (
    EVALUATION,
    PREFIXES,
    START,
    bounds_at,
    derivative_name,
    differentiated,
    limits_at,
)

Problems = dict[str, dict[str, dict[str, Any]]]


def named_probes(entry: model.StudyEntry) -> list[str]:
    """Those that its search takes."""
    wanted = entry.optimize
    if wanted is None:
        return []
    return [name for name in (wanted.maximize, wanted.minimize) if name] + list(
        wanted.subject_to
    )


def names_in_limits(entry: model.StudyEntry) -> set[str]:
    """Among them is each parameter that a bound or a limit uses."""
    if (wanted := entry.optimize) is None:
        return set()
    from vem.problem.formulas.parser import words_in

    numbers = [bound for bounds in wanted.variables.values() for bound in bounds]
    numbers += [limit for limits in wanted.subject_to.values() for _, limit in limits]
    return words_in(" ".join(one for one in numbers if isinstance(one, str)))


def search_of(entry: model.StudyEntry, source: Source, *place: str) -> dict[str, Any]:
    """As a `Study` has it."""
    if (wanted := entry.optimize) is None:
        return {}
    with source.at(*place):
        if (wanted.maximize is None) == (wanted.minimize is None):
            raise VemError("give either maximize or minimize, with the name of a probe")
        if entry.design is not None:
            raise VemError(
                "a study either searches for a design, or takes another's with design"
            )
    places = {wanted.maximize: ("maximize",), wanted.minimize: ("minimize",)}
    for name in named_probes(entry):
        with source.at(*place, *places.get(name, ("subject_to", name))):
            if name not in entry.probes:
                raise VemError(unknown_name("probe", name, entry.probes))
    for name in wanted.variables:
        with source.at(*place, "variables", name):
            if name in entry.parameters:
                raise VemError(f"{name} is swept, so it cannot be a variable too")
            if name.startswith("probe_"):
                raise VemError(
                    f"the cube already uses the name {name!r}; rename the parameter"
                )
    return {
        "variables": {name: list(bounds) for name, bounds in wanted.variables.items()},
        "objective": wanted.maximize or wanted.minimize,
        "is_largest": wanted.maximize is not None,
        "subject_to": {
            name: limits.model_dump(exclude_none=True)
            for name, limits in wanted.subject_to.items()
        },
        "starts": wanted.starts,
        "seed": wanted.seed,
        "accuracy": wanted.accuracy,
        "max_evaluations": wanted.max_evaluations or DEFAULT_MAX_EVALUATIONS,
    }


def with_variables(
    problems: Problems,
    variables: Mapping[str, list[Any]],
    recipes: list[Mapping[str, Any]],
    swept: Mapping[str, list[float]],
) -> Problems:
    """A variable that only a mesh uses is declared here, at the middle of its bounds."""

    def declared(problem: str, description: dict[str, Any]) -> dict[str, Any]:
        parameters = dict(description.get("parameters", {}))
        known = tuple(
            {**parameters, **{name: one[0] for name, one in swept.items()}}.items()
        )
        for name in (name for name in variables if name not in parameters):
            if not all(used_among(recipe, [name]) for recipe in recipes):
                raise VemError(
                    f"{unknown_name('variable', name, parameters)}; declare it in the parameters "
                    f"of the problem {problem}, or use it in the mesh"
                )
            bounds = (value_of(str(bound), known) for bound in variables[name])
            parameters[name] = sum(bounds) / 2
        return {**description, "parameters": parameters}

    return {
        problem: {key: declared(problem, one) for key, one in variants.items()}
        for problem, variants in problems.items()
    }


def check_study(study: Study, source: Source, *place: str) -> None:
    """All that needs no mesh."""
    if (study.optimize or study.gradients) and any(study.axes.get("mass_tau", ())):
        with source.at(*place, "mass_tau"):
            raise VemError(
                "a stabilized mass has no derivatives here; leave out mass_tau"
            )
    if study.optimize:
        _check_search(study, source, *place)
    if study.source:
        with source.at(*place, "design"):
            _check_follower(study, study.source)
    if study.gradients:
        with source.at(*place, "gradients"):
            _check_gradients(study)


def _check_search(study: Study, source: Source, *place: str) -> None:
    from vem.solver.design.goals import check_one_number, checked_bounds, limits_on
    from vem.solver.design.targets import target_of

    for name in study.parameters:
        if name in (START, EVALUATION) or name.startswith(PREFIXES):
            with source.at(*place, "parameters", name):
                raise VemError(
                    f"the cube already uses the name {name!r}; rename the parameter"
                )
    for name in (name for name, probe in study.probes.items() if "best" in probe):
        is_largest = study.probes[name]["best"] == "largest"
        if (name, is_largest) != (
            study.optimize["objective"],
            study.optimize["is_largest"],
        ):
            with source.at(*place, "probes", name, "best"):
                raise VemError(
                    "optimize says what makes a design the best; leave out best"
                )
    for point in (point for point in study.points() if not study.why_skipped(point)):
        kind = study.description(point)["type"]
        targets = {}
        for name in (study.optimize["objective"], *study.optimize["subject_to"]):
            with source.at(*place, "probes", name):
                target = target_of(study.probes[name], kind, study.analysis.name, 1.0)
                targets[name] = check_one_number(target)
        with source.at(*place, "optimize", "variables"):
            for name, bounds in bounds_at(study, point).items():
                checked_bounds(name, bounds)
        with source.at(*place, "optimize", "subject_to"):
            for name, limits in limits_at(study, point).items():
                limits_on(name, targets[name], limits)


def _check_follower(study: Study, source: Study) -> None:
    for name in source.optimize["variables"]:
        if name in study.parameters:
            raise VemError(
                f"{name} is a variable of {source.name}, so it cannot be swept here"
            )
        shapes = any(
            name in mesh.get("parameters", ()) for mesh in source.meshes.values()
        )
        for mesh in study.meshes if shapes else ():
            if name not in study.meshes[mesh].get("parameters", ()):
                raise VemError(
                    f"the variable {name} shapes the mesh of {source.name}, but not the mesh "
                    f"{mesh}, so this would be another design"
                )
    for name in (name for name in source.parameters if name in study.parameters):
        for value in set(study.axes[name]) - set(source.axes[name]):
            raise VemError(f"{source.name} has no best design for {name} = {value:g}")


def _check_gradients(study: Study) -> None:
    if not study.probes:
        raise VemError("it differentiates the study's probes, and there are none")
    if not (pairs := differentiated(study)):
        raise VemError(
            "no problem or mesh of the study has parameters to differentiate by"
        )
    names = [
        derivative_name(*pair) + ending for pair in pairs for ending in ("", "_error")
    ]
    for name in names:
        if names.count(name) > 1 or name in study.axes or is_taken(name):
            raise VemError(
                f"the cube would have two variables {name}; rename one of its parts"
            )
