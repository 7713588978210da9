"""A case that is solved at the best design of some searches, or that has gradients."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from vem.errors import VemError
from vem.mesh.packing import packed
from vem.solver.api.setup import Setup
from vem.solver.design.records import FAILED
from vem.solver.dofs.sharing import Sharing
from vem.study.jobs.measure import measure_case
from vem.study.jobs.optimum import DESIGN_MESH, BestDesign
from vem.study.jobs.outcome import Outcome
from vem.study.jobs.store import prefixed
from vem.study.paths import at_factor
from vem.study.searches import GRADIENTS, OPTIMUM


def measure_design(
    setup: Setup, condition: bool, settings: Mapping[str, Any], searches: Path
) -> Outcome:
    """`searches` is the folder of those that are finished."""
    if OPTIMUM not in settings:
        return _with_gradients(setup, condition, settings)
    best = BestDesign.of(settings[OPTIMUM], searches)
    if best.has_failed:
        return Outcome({"status": FAILED, "message": best.found.notes[-1]})
    parameters = best.found.parameters
    try:
        mesh = best.mesh(parameters)
        setup = Setup(
            setup.problem.with_parameters(parameters),
            mesh or setup.mesh,
            replace(setup.method, p=setup.method.p + best.more_degrees),
            Sharing(),
            setup.threads,
        )
        outcome = _with_gradients(setup, condition, settings)
    except VemError as error:
        # No check before the run could know of this design.
        return Outcome({"status": FAILED, "message": f"at the best design, {error}"})
    if mesh:
        outcome.arrays.update(prefixed(DESIGN_MESH, packed(mesh)))
    for values in _with_its_states(outcome):
        _add_notes(values, best.notes)
        if values["status"] == "ok":
            values["status"] = best.status
    return outcome


def _with_gradients(
    setup: Setup, condition: bool, settings: Mapping[str, Any]
) -> Outcome:
    outcome = measure_case(setup, condition, settings)
    if GRADIENTS not in settings or "n_dofs" not in outcome.values:
        return outcome
    from vem.study.jobs.gradients import derivatives_of

    by_factor, notes = derivatives_of(setup, settings)
    states = outcome.values.get("states", {at_factor(0): outcome.values})
    for number, variables in enumerate(by_factor):
        states[at_factor(number)] |= variables
    for values in _with_its_states(outcome):
        _add_notes(values, notes)
    return outcome


def _with_its_states(outcome: Outcome) -> list[dict[str, Any]]:
    return [outcome.values, *outcome.values.get("states", {}).values()]


def _add_notes(values: dict[str, Any], notes: list[str]) -> None:
    own = values.get("notes", [values["message"]])
    values["notes"] = list(dict.fromkeys([*own, *notes]))
    values["message"] = "; ".join(values["notes"])
