"""What is measured from stored solutions: errors against the richest one, and probes.

Doing this after the solves means that a richer case, or a new probe, solves nothing again.
"""

from collections import defaultdict
from typing import Any

from vem.solver.accuracy.norms import Yardstick
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.study.grid import FACTOR, Point
from vem.study.results.cube import DOUBTED_REFERENCE
from vem.study.results.probed import probed, probed_once
from vem.study.results.solved import Results, is_poly, notes_of


def derived_values(results: Results) -> dict[Any, dict[str, Any]]:
    """By `answer_key`. Errors are taken within a family of meshes, at the same parameters."""
    study = results.study
    groups: dict[Any, dict[Any, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for point in results.solved():
        family, parameters = (
            study.meshes[point.mesh]["family"],
            study.all_parameters_at(point),
        )
        factor = point.on(FACTOR) if study.factors else None
        design = parameters, study.optimum_at(point)
        levels = groups[point.problem, point.coefficient, family, design, factor]
        levels[point.mesh, point.p, point if study.adapts else is_poly(point)].append(
            point
        )
    derived: dict[Any, dict[str, Any]] = defaultdict(dict)
    with one_blas_thread():
        for (problem, coefficient, *_), levels in groups.items():
            best = results.richest(
                [point for points in levels.values() for point in points]
            )
            # An adaptive case, or a spectrum, has its estimate, which no other case would improve.
            stands_alone = (
                study.has_exact(problem, coefficient)
                or study.adapts
                or study.count
                or study.optimize
            )
            reference = (
                None if stands_alone or len(levels) < 2 else results.approximation(best)
            )
            if study.factors and reference and not reference.coefficients.any():
                # An unloaded state has no relative error.
                reference = None
            for level, points in levels.items():
                # Beside the reference, a difference says nothing of the distance to the truth.
                against = None if level[:2] == (best.mesh, best.p) else reference
                for point, values in zip(
                    points, _of_level(results, points, against), strict=True
                ):
                    label = (
                        {} if stands_alone else {"error_against": _label(results, best)}
                    )
                    derived[study.answer_key(point)] = {**values, **label}
        for end in results.ends() if study.factors else ():
            _add_to_each_factor(results, end, derived)
    return derived


def _add_to_each_factor(
    results: Results, end: Point, derived: dict[Any, dict[str, Any]]
) -> None:
    """The probes that read one state of a path. They hold even at a factor that was not reached."""
    study = results.study
    once = probed_once(results, end, results.domain(end))
    for point in map(end.at_factor, study.factors):
        if point not in results.cases:
            continue
        row = derived[study.answer_key(point)]
        own = notes_of({**results.values(point), **row})
        notes = list(dict.fromkeys([*own, *once["notes"]]))
        row |= {**once, "notes": notes, "message": "; ".join(notes)}


def _label(results: Results, best: Point) -> str:
    label = f"richest solution ({best.formulation}, p = {best.p}, mesh {best.mesh})"
    return label + DOUBTED_REFERENCE * bool(results.values(best)["message"])


def _of_level(
    results: Results, points: list[Point], reference: Approximation | None
) -> list[dict[str, Any]]:
    """For cases on one mesh at one p."""
    if reference is None and not results.study.probes:
        return [{} for _ in points]
    domain, rows = results.domain(points[0]), []
    yardstick = Yardstick(domain, reference)
    shared = {"error_best": yardstick.best_error()} if reference else {}
    for point in points:
        errors = (
            yardstick.errors(results.approximation(point, domain)) if reference else {}
        )
        errors = {f"error_{norm}": error for norm, error in errors.items()}
        rows.append({**shared, **errors, **probed(results, point, domain)})
    return rows
