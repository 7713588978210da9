"""What a job keeps of a case."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import UnsolvableError
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.packing import packed
from vem.solver.accuracy.probe_errors import Kept
from vem.solver.accuracy.refinement import Step
from vem.solver.api.solution import Solution, estimate_for, theory_error_of
from vem.solver.dofs.approximation import Approximation
from vem.solver.linalg.threads import one_blas_thread
from vem.study.jobs.store import prefixed

NO_ESTIMATE = "there is no estimate, since a richer solve failed"


@dataclass(frozen=True)
class Outcome:
    """`values` has the cube's variables; `arrays` has what is needed to use the solution again."""

    values: dict[str, Any]
    arrays: dict[str, Array] = field(default_factory=dict)


def outcome_of(
    solution: Solution,
    values: dict[str, Any],
    arrays: dict[str, Array],
    notes: list[str],
) -> Outcome:
    """With what every solved case has."""
    ell, sizes = solution.ell, geometry_of(solution.mesh).loops.sizes
    if solution.ell_max:
        arrays["ell"] = ell.astype("u1")
    arrays |= of_a_refinement(solution.mesh, solution.history)
    notes = list(dict.fromkeys(notes))
    values.setdefault("error_theory", theory_error_of(solution))
    values |= {
        "status": solution.status,
        "message": "; ".join(notes),
        "notes": notes,
        "n_dofs": solution.n_dofs,
        "ell_max": solution.ell_max,
        "ell_most_edges": int(ell[sizes == sizes.max()].max()),
        "time_assembly": solution.time_assembly,
        "time_solve": solution.time_solve,
    }
    return Outcome(values, arrays)


def of_a_refinement(mesh: Mesh, history: Sequence[Step]) -> dict[str, Array]:
    """Return the arrays of the mesh that a case has ended on, and of its steps, if it had any."""
    if not history:
        return {}
    return {**prefixed("mesh", packed(mesh)), "history.steps": np.array(history)}


def estimate_of(solution: Solution) -> tuple[Outcome, list[str]]:
    """What the estimate adds to a solution's outcome, and to its notes."""
    try:
        with one_blas_thread():
            estimate = estimate_for(solution)
            values = {"error_estimate": estimate.in_energy, "doubts": estimate.doubts}
    except UnsolvableError as error:
        return Outcome({}), [f"{NO_ESTIMATE}: {error}"]
    reference = estimate.reference
    if estimate.kept is Kept.POOREST:
        others = kept_richer(reference.approximation, reference.depths)
    else:
        others = kept_poorer(estimate.states)
    return Outcome(values, {"estimate": estimate.by_cell, **others}), reference.notes


def kept_poorer(rungs: Sequence[Approximation]) -> dict[str, Array]:
    """Return the arrays of all but the last, by the number of rungs that they lie below it."""
    arrays: dict[str, Array] = {}
    for below, rung in enumerate(rungs[-2::-1], start=1):
        arrays |= prefixed(f"poorer{below}", rung.arrays())
    return arrays


def kept_richer(richer: Approximation, depths: Mapping[int, int]) -> dict[str, Array]:
    """For the errors of probes that are yet to be asked for."""
    pairs = np.array(sorted(depths.items()), dtype=int).reshape(-1, 2)
    return {"depths": pairs, **prefixed("richer", richer.arrays())}
