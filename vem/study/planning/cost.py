"""Rough costs of a case. They size jobs and cluster requests, and never touch a result."""

import json
import math
from dataclasses import dataclass, replace

from vem.cell.batch import n_polynomials
from vem.element.formulations import find_formulation
from vem.element.rank import least_degree
from vem.limits import DEFAULT_MAX_DOFS
from vem.solver.accuracy.ladder import first_degree
from vem.study.grid import Case

_SOLVES_IN_A_PATH = 50
# Newton's steps reuse the cells' projections, and a search keeps no states.
_SOLVES_IN_A_SEARCHED_PATH = 10


@dataclass(frozen=True)
class Cost:
    """`shared_megabytes` is what the case leaves in memory when it shares its work with others."""

    seconds: float
    megabytes: float
    shared_megabytes: float


def n_components_of(kind: str) -> int:
    return {"diffusion": 1, "plate": 5}.get(kind, 2)


def of_a_design(case: Case, kind: str, shapes: list[list[int]]) -> Cost:
    """With its derivatives, in a search, which estimates only the few designs that it checks."""
    case = _at_its_first_degree(case, shapes)
    settings = dict(case.settings)
    solve = _of_a_solve(case._replace(condition=False), kind, shapes)
    n_solves = (
        _SOLVES_IN_A_SEARCHED_PATH
        if "factors" in settings
        else 3 + settings.get("count", 0)
    )
    whole = estimate(case, kind, shapes)
    # It holds a few designs, but a path's cost has all its states already.
    megabytes = whole.megabytes * (1 if "factors" in settings else 4)
    return replace(whole, seconds=0.05 + n_solves * solve.seconds, megabytes=megabytes)


def _at_its_first_degree(case: Case, shapes: list[list[int]]) -> Case:
    accuracy = dict(case.settings).get("accuracy")
    if accuracy is None:
        return case
    n_cells = sum(count for *_, count in shapes)
    return case._replace(p=max(case.p, first_degree(n_cells, accuracy)))


def estimate(case: Case, kind: str, shapes: list[list[int]]) -> Cost:
    """`shapes` lists [edges, curve degree, cells] for the mesh."""
    case = _at_its_first_degree(case, shapes)
    cost, settings = _of_a_solve(case, kind, shapes), dict(case.settings)
    if count := settings.get("count"):
        cost = Cost(
            cost.seconds * (2 + count / 4) + 2e-3 * count,
            cost.megabytes * (2 + count / 20),
            cost.shared_megabytes,
        )
    if "factors" in settings:
        return _of_a_path(case, kind, shapes)
    if not settings.get("estimate"):
        return cost
    richer = _of_a_solve(case._replace(p=case.p + 2, formulation="S3-VC"), kind, shapes)
    seconds, megabytes = (
        cost.seconds + (2 + (count or 0)) * richer.seconds + 0.03,
        cost.megabytes + 3 * richer.megabytes,
    )
    if "accuracy" in settings:
        unknowns = min(
            settings.get("max_dofs", DEFAULT_MAX_DOFS),
            300 * math.log10(settings["accuracy"]) ** 4,
        )
        seconds, megabytes = (
            3 * seconds + 2e-4 * unknowns,
            2 * megabytes + 0.03 * unknowns,
        )
    return Cost(seconds, megabytes, cost.shared_megabytes + richer.megabytes)


def _of_a_path(case: Case, kind: str, shapes: list[list[int]]) -> Cost:
    """Each of Newton's steps costs about as much as a solve, and each state keeps its arrays."""
    settings = dict(case.settings)
    n_factors = len(json.loads(settings["factors"]))
    n_solves = _SOLVES_IN_A_PATH / settings["step_size"] + 4 * n_factors
    cases = [case]
    if settings.get("estimate"):
        cases.append(case._replace(p=case.p + 2, formulation="S3-VC"))
    solves = [_of_a_solve(one, kind, shapes) for one in cases]
    return Cost(
        n_solves * sum(one.seconds for one in solves),
        (8 + n_factors / 20) * sum(one.megabytes for one in solves),
        sum(one.shared_megabytes for one in solves),
    )


def _of_a_solve(case: Case, kind: str, shapes: list[list[int]]) -> Cost:
    formulation, p = find_formulation(case.formulation), case.p
    components = n_components_of(kind)
    seconds = entries = edge_dofs = largest = kept = 0.0
    for n_edges, degree, count in shapes:
        k = p if formulation.stabilization else least_degree(p, p * n_edges) + 1
        if formulation.space == "augmented" and formulation.weight == "elliptic":
            k = min(max(k, p * n_edges // 2), p + case.max_ell)
        size = n_polynomials(k)
        n_dofs = components * (
            p * n_edges
            + n_polynomials((k if formulation.space == "augmented" else p) - 2)
        )
        values = size * n_edges * degree * (k + 2) ** 2 / 2
        per_cell = 1e-5 + 1e-10 * size * values + 4e-10 * n_dofs**2 * (n_dofs + 100)
        seconds += 2e-3 + count * per_cell * (1 if k == p else 2) * (
            2 if formulation.weight == "coefficient" else 1
        )
        entries += count * n_dofs**2
        kept += count * (values + 6 * n_dofs**2) * (1 if k == p else 2)
        edge_dofs += count * components * p * n_edges / 2
        largest = max(largest, values * min(count, 16))
    factor = 3 if case.condition else 1
    seconds += factor * (2e-6 * edge_dofs + 1.5e-8 * edge_dofs**1.5)
    return Cost(
        seconds,
        1e-6
        * (
            entries * 12 * factor
            + edge_dofs * (2500 + 500 * p) * min(factor, 2)
            + largest * 40
        ),
        4e-6 * kept,
    )
