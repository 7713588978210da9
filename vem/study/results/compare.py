"""What is measured from stored solutions: errors against the richest one, and probes.

Doing this after the solves means that a richer case, or a new probe, solves nothing again.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from vem.solver.approximation import locate
from vem.solver.domain import one_blas_thread
from vem.solver.norms import Yardstick
from vem.solver.stokes_form import quantity_note
from vem.study.grid import Case, Point
from vem.study.quantities import scalar_quantity
from vem.study.results.cube import DOUBTED_REFERENCE
from vem.study.results.solved import Results

_COEFFICIENTS_FOR_SHARING = 300_000


def richest(results: Results, points: list[Point]) -> Point:
    """On the finest mesh and at the highest p; there, the formulation least likely to have
    stalled.
    """

    def merit(point: Point) -> tuple[float, ...]:
        name, values = point.formulation, results.values(point)
        tuning = abs(np.log(point.tau)) if results.study.formulations[name]["stabilized"] else 0
        is_complete = "-L2" in name or name in ("V1", "V2", "V3")
        return (
            results.mesh(point.mesh).n_cells,
            point.p,
            not values["message"],
            "-VC" in name,
            is_complete,
            -tuning,
        )

    return max(points, key=merit)


def derived_values(results: Results) -> dict[Case, dict[str, Any]]:
    study = results.study
    groups: dict[tuple[str, str, str], dict[tuple[str, int], list[Point]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for point in results.solved():
        groups[point.problem, point.coefficient, study.meshes[point.mesh]["family"]][
            point.mesh, point.p
        ].append(point)
    derived: dict[Case, dict[str, Any]] = defaultdict(dict)
    with one_blas_thread():
        for (problem, coefficient, _), levels in groups.items():
            everything = [point for points in levels.values() for point in points]
            if not study.has_exact(problem, coefficient):
                _add_errors(results, list(levels.values()), richest(results, everything), derived)
            for points in levels.values() if study.probes else ():
                _add_probes(results, points, derived)
    return derived


def _add_errors(
    results: Results, levels: list[list[Point]], best: Point, derived: dict[Case, dict[str, Any]]
) -> None:
    reference = results.approximation(best)
    label = f"richest solution ({best.formulation}, p = {best.p}, mesh {best.mesh})"
    label += DOUBTED_REFERENCE * bool(results.values(best)["message"])
    for points in levels:
        is_small = results.array(points[0], "coefficients").size < _COEFFICIENTS_FOR_SHARING
        domain = results.domain(points[0], shares=is_small)
        yardstick = Yardstick(domain, reference)
        # Beside the reference, a difference says nothing of the distance to the true solution.
        is_top = (points[0].mesh, points[0].p) == (best.mesh, best.p)
        shared = {} if is_top else {"error_best": yardstick.best_error()}
        for point in points:
            errors = (
                {}
                if is_top
                else yardstick.errors(
                    results.approximation(point, domain), results.array(point, "enclosed")
                )
            )
            derived[results.cases[point]] |= {
                "error_against": label,
                **shared,
                **{f"error_{k}": v for k, v in errors.items()},
            }


def _add_probes(results: Results, points: list[Point], derived: dict[Case, dict[str, Any]]) -> None:
    probes, domain = results.study.probes, results.domain(points[0])
    places = np.array([probe["at"] for probe in probes.values()])
    cells = locate(domain.mesh, places)
    notes = [quantity_note(domain.problem, probe["quantity"]) for probe in probes.values()]
    for point in points:
        every = list(filter(None, dict.fromkeys([*results.values(point)["notes"], *notes])))
        derived[results.cases[point]] |= {"notes": every, "message": "; ".join(every)}
        fields = results.approximation(point, domain).fields(cells, places)
        for number, (name, probe) in enumerate(probes.items()):
            value = scalar_quantity(domain.operator.name, fields, probe["quantity"])[number]
            derived[results.cases[point]][f"probe_{name}"] = float(value)
