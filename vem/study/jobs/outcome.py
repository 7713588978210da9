"""What a job keeps of a case."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import UnsolvableError
from vem.mesh.mesh import geometry_of
from vem.mesh.packing import packed
from vem.solver.accuracy.layers import layer_doubt
from vem.solver.api.solution import Solution, approximation_of, reference_for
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
    if solution.history:
        arrays |= prefixed("mesh", packed(solution.mesh))
        arrays["history"] = np.array(solution.history)
    notes = list(dict.fromkeys(notes))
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


def estimate_of(solution: Solution) -> tuple[Outcome, list[str]]:
    """What the estimate adds to a solution's outcome, and to its notes."""
    own = approximation_of(solution)
    try:
        with one_blas_thread():
            reference = reference_for(solution)
            parts = reference.errors_of(own)
    except UnsolvableError as error:
        return Outcome({}), [f"{NO_ESTIMATE}: {error}"]
    values = {
        "error_estimate": float(np.linalg.norm(parts)),
        "doubt": layer_doubt(own, reference.size),
        "data_error": reference.error_in_the_data,
    }
    arrays = {"estimate": parts, **kept(reference.approximation, reference.depths)}
    return Outcome(values, arrays), reference.notes


def kept(richer: Approximation, depths: Mapping[int, int]) -> dict[str, Array]:
    """For the errors of probes that are yet to be asked for."""
    pairs = np.array(sorted(depths.items()), dtype=int).reshape(-1, 2)
    return {"depths": pairs, **prefixed("richer", richer.arrays())}
