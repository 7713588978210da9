"""The searches of a study that optimizes, as plain data. Each is named by its digest."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from vem.limits import DEFAULT_ACCURACY
from vem.problem.model.probes import ONLY_FOR_THE_REPORT, ProbeSpec
from vem.study.config.mesh_formulas import value_of
from vem.study.fingerprints import digest

if TYPE_CHECKING:
    from vem.study.grid import Point, Study

Spec = dict[str, Any]

# Their folder, beside that of the solve jobs.
SEARCHES = "searches"
# The settings of a case that is solved at an optimum, and of one that is differentiated.
OPTIMUM = "optimum"
GRADIENTS = "gradients"
# The dimensions of the cube of a study that optimizes, and how its other names begin.
START = "start"
EVALUATION = "evaluation"
PREFIXES = ("optimum_", "search_", "start_", "history_")
_OF_A_PATH = ("branch", "step_size", "max_steps")


def bare(probe: ProbeSpec) -> ProbeSpec:
    """Without what only the report reads."""
    return {key: probe[key] for key in probe if key not in ONLY_FOR_THE_REPORT}


def found_file(folder: object, name: str) -> str:
    return f"{folder}/{name}.found.json"


def _number(given: float | str, values: Mapping[str, float]) -> float:
    return value_of(given, tuple(values.items())) if isinstance(given, str) else given


def values_at(study: "Study", point: "Point") -> dict[str, float]:
    """Those that a bound or a limit may use."""
    return {**study.description(point).get("parameters", {}), **study.design(point)}


def bounds_at(study: "Study", point: "Point") -> dict[str, list[float]]:
    values = values_at(study, point)
    return {
        name: [_number(bound, values) for bound in bounds]
        for name, bounds in study.optimize["variables"].items()
    }


def limits_at(study: "Study", point: "Point") -> dict[str, dict[str, float]]:
    values = values_at(study, point)
    return {
        name: {key: _number(limit, values) for key, limit in limits.items()}
        for name, limits in study.optimize["subject_to"].items()
    }


def shaped_mesh(
    study: "Study", point: "Point", by: Mapping[str, Any] | None = None
) -> Spec | None:
    """Its recipe with the formulas, and their values; if it uses any of these parameters."""
    values = dict(study.mesh_parameters_at(point))
    if not any(by is None or name in by for name in values):
        return None
    return {"recipe": study.meshes[point.mesh]["recipe"], "values": values}


def analysis_spec(study: "Study") -> Spec:
    """What a probe is of, unless it says otherwise."""
    return {
        "name": study.analysis.name,
        "factor": max(study.factors, default=1.0),
        "path": [study.settings[key] for key in _OF_A_PATH if key in study.settings],
    }


def searches_at(study: "Study", point: "Point") -> dict[str, Spec]:
    """One for each start, by name. `study` optimizes."""
    wanted = study.optimize
    description = study.description(point)
    formulation = study.formulations[point.formulation]
    tuning = [point.tau, 1.0] if formulation["stabilized"] else [1.0, point.tol]
    named = [wanted["objective"], *wanted["subject_to"]]
    parameters = {**description["parameters"], **dict(study.parameters_at(point))}
    accuracy = dict(point.others).get("accuracy", DEFAULT_ACCURACY)
    common = {
        "code": formulation["code"],
        "problem": {**description, "parameters": parameters},
        "mesh": study.built_meshes()[study.mesh_at(point)]["digest"],
        "shaped": shaped_mesh(study, point, wanted["variables"]),
        "design": study.values_in_points_of(
            [study.probes[name] for name in named], point
        ),
        "method": [point.formulation, point.p, *tuning, study.max_ell],
        "analysis": analysis_spec(study),
        "probes": {name: bare(study.probes[name]) for name in named},
        "variables": bounds_at(study, point),
        "objective": wanted["objective"],
        "is_largest": wanted["is_largest"],
        "subject_to": limits_at(study, point),
        "accuracy": wanted["accuracy"] or accuracy,
        "has_a_degree": not study.adapts,
        "max_evaluations": wanted["max_evaluations"],
    }
    # The first start is not random.
    specs = (
        common | {"start": start, "seed": wanted["seed"] if start else 0}
        for start in range(wanted["starts"])
    )
    return {digest(spec): spec for spec in specs}


def point_of_the_source(source: "Study", point: "Point") -> "Point":
    """That with the same values; and on an axis that lacks one, with its last."""
    own = {**point._asdict(), **dict(point.others)}
    chosen = {
        axis: [own[axis]]
        if own.get(axis) in values and axis not in ("p", "accuracy")
        else values
        for axis, values in source.axes.items()
    }
    chosen |= {axis: chosen[axis][:1] for axis in chosen if axis == "accuracy"}
    points = [one for one in source.points(chosen) if not source.why_skipped(one)]
    return (points or [one for one in source.points() if not source.why_skipped(one)])[
        -1
    ]


def searches_for(study: "Study", point: "Point") -> dict[str, Spec]:
    """Those whose best design a case is solved at: the study's own, or those of its source."""
    if source := study.source:
        return searches_at(source, point_of_the_source(source, point))
    return searches_at(study, point) if study.optimize else {}


def optimum_setting(study: "Study", point: "Point") -> str:
    """Its own cases take up the degree that a search has ended with."""
    wanted = (study.source or study).optimize
    return json.dumps(
        {
            "searches": list(searches_for(study, point)),
            "is_largest": wanted["is_largest"],
            "shaped": shaped_mesh(study, point, wanted["variables"]),
            "is_own": not study.source,
        }
    )


def gradient_setting(study: "Study", point: "Point") -> str:
    return json.dumps(
        {
            "probes": {name: bare(probe) for name, probe in study.probes.items()},
            "shaped": shaped_mesh(study, point),
            "design": study.values_in_points_of(study.probes.values(), point),
            "analysis": analysis_spec(study),
        }
    )


def derivative_name(probe: str, parameter: str) -> str:
    return f"d_{probe}_d_{parameter}"


def differentiated(study: "Study") -> list[tuple[str, str]]:
    """The pairs of a probe and a parameter whose derivative its cube has."""
    if not study.gradients:
        return []
    problems = (
        one for variants in study.problems.values() for one in variants.values()
    )
    names = [
        name
        for one in (*problems, *study.meshes.values())
        for name in one.get("parameters", ())
    ]
    return [(probe, name) for probe in study.probes for name in dict.fromkeys(names)]
