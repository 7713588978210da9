"""From the plain data of a search or of a case to the model and the goal that the solver takes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vem.element.method import Method
from vem.mesh.mesh import Mesh
from vem.problem.input.paper import build_statement
from vem.problem.model.statement import Statement
from vem.solver.api.setup import make_method
from vem.solver.design.goals import LARGER, SMALLER, Demand, Goal, Variables, limits_on
from vem.solver.design.model import Model
from vem.solver.design.targets import Target, target_of
from vem.study.config.recipes import shaped_by
from vem.study.searches import Spec


def model_of(
    problem: Statement, mesh: Mesh, method: Method, spec: Spec, shaping: list[str]
) -> Model:
    """`mesh` serves unless some parameters are `shaping` it."""
    shaped = spec["shaped"] or {"values": {}}
    known = {**spec["design"], **shaped["values"]}
    model = Model(
        problem=problem,
        mesh_of=lambda values: shaped_by(shaped, values) if values else mesh,
        method=method,
        shaping=tuple(name for name in shaping if name in shaped["values"]),
        others={name: known[name] for name in known if name not in problem.parameters},
    )
    path = spec["analysis"]["path"]
    return replace(model, path=tuple(path)) if path else model


def target_in(spec: Spec, name: str, problem: Statement) -> Target:
    analysis: Mapping[str, Any] = spec["analysis"]
    probe = spec["probes"][name]
    return target_of(probe, problem.operator.name, analysis["name"], analysis["factor"])


def search_problem(spec: Spec, mesh: Mesh) -> tuple[Model, Goal]:
    problem = build_statement(spec["problem"])
    model = model_of(
        problem, mesh, make_method(*spec["method"]), spec, list(spec["variables"])
    )
    targets = {name: target_in(spec, name, problem) for name in spec["probes"]}
    bounds = {
        model.checked_name(name): (low, high)
        for name, (low, high) in spec["variables"].items()
    }
    objective = spec["objective"]
    constraints = [
        demand
        for name, limits in spec["subject_to"].items()
        for demand in limits_on(name, targets[name], limits)
    ]
    way = LARGER if spec["is_largest"] else SMALLER
    return model, Goal(
        Variables(bounds),
        Demand(objective, targets[objective], way),
        tuple(constraints),
    )
