"""From the end of a search to its record, with the reasons to doubt it."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array
from vem.plurals import counted
from vem.solver.design import records
from vem.solver.design.examined import (
    SETTINGS,
    Examined,
    changes_that_matter,
    slacks_of,
    violation_of,
)
from vem.solver.design.goals import AT_LEAST, AT_MOST, LARGER, Goal
from vem.solver.design.records import Constraint, Evaluation, Found

# A constraint with less than this share of its size to spare is active.
_ACTIVE = 2e-3
# A variable within this share of its range from a bound is at it.
_AT_A_BOUND = 1e-6


@dataclass(frozen=True, kw_only=True)
class Ending:
    """missed_accuracy: the one asked for, if the richer values differ by more, and otherwise 0.

    unconfirmed: why the solve with four degrees more has failed, if one was due and has.
    without_derivatives: why each design that solved but gave none did so.
    """

    status: str
    first: Examined
    last: Examined
    richer: Examined
    sizes: Array
    missed_accuracy: float
    unconfirmed: str
    history: list[Evaluation]
    without_derivatives: list[str]

    @property
    def checking_degrees(self) -> int:
        return self.richer.more_degrees - self.last.more_degrees


def failed(goal: Goal, first: Examined, history: list[Evaluation], note: str) -> Found:
    start = goal.variables.values_at(first.x)
    return Found(
        status=records.FAILED,
        parameters=start,
        start=start,
        history=history,
        notes=[note],
    )


def found(goal: Goal, ending: Ending) -> Found:
    first, last, richer = ending.first, ending.last, ending.richer
    checked = np.full(len(last.values), np.nan) if richer.failure else richer.values
    slacks = slacks_of(goal, last.values, ending.sizes).tolist()
    constraints = [
        Constraint(
            name=demand.name,
            kind=AT_LEAST if demand.way == LARGER else AT_MOST,
            limit=demand.limit or 0.0,
            value=float(last.values[number]),
            checked_value=float(checked[number]),
            is_active=slack < _ACTIVE,
            is_met=slack >= -SETTINGS.feasible,
        )
        for number, (demand, slack) in enumerate(
            zip(goal.constraints, slacks, strict=True), 1
        )
    ]
    is_at_a_bound = np.minimum(last.x, 1 - last.x) < _AT_A_BOUND
    notes = [
        *_status_notes(goal, ending, constraints),
        *_check_notes(goal, ending, checked),
        *_failure_notes(ending),
        *last.entry["notes"],
    ]
    return Found(
        status=ending.status,
        parameters=goal.variables.values_at(last.x),
        value=float(last.values[0]),
        checked_value=float(checked[0]),
        violation=violation_of(goal, last.values, ending.sizes),
        constraints=constraints,
        at_bounds=np.array(list(goal.variables.bounds))[is_at_a_bound].tolist(),
        modes=last.entry["coinciding"],
        more_degrees=last.more_degrees,
        checking_degrees=ending.checking_degrees,
        start=goal.variables.values_at(first.x),
        start_value=float(first.values[0]),
        start_violation=violation_of(goal, first.values, ending.sizes),
        history=ending.history,
        notes=notes,
    )


def _status_notes(
    goal: Goal, ending: Ending, constraints: list[Constraint]
) -> list[str]:
    broken = " and ".join(
        f"{demand.in_words} with {own.value:.6g}"
        for demand, own in zip(goal.constraints, constraints, strict=True)
        if not own.is_met
    )
    if ending.status == records.INFEASIBLE:
        return [
            f"the search found no design that meets the constraints; the nearest breaks {broken}; "
            "ease a limit, widen the bounds, or try more starts"
        ]
    notes = [f"the design breaks {broken}"] if broken else []
    if ending.status == records.OUT_OF_EVALUATIONS:
        notes.append(
            f"the search ended after {counted(len(ending.history), 'design')}, short of an "
            "optimum; raise max_evaluations"
        )
    if ending.status == records.STALLED:
        notes.append(
            "the search stalled where the derivatives still promise a gain, as it does at a kink, "
            "beside designs that fail, or where the mesh changes its cells; try more starts"
        )
    return notes


def _check_notes(goal: Goal, ending: Ending, checked: Array) -> list[str]:
    if ending.richer.failure:
        return [
            f"the design is not checked, since a richer solve failed: {ending.richer.failure}"
        ]
    values = ending.last.values
    if ending.missed_accuracy:
        worst = int(changes_that_matter(goal, values, checked, ending.sizes).argmax())
        more = ending.checking_degrees
        return [
            f"the accuracy {ending.missed_accuracy:g} is not reached: with {more} degrees more, "
            f"the {goal.demands[worst].name} is {checked[worst]:.6g} in place of "
            f"{values[worst]:.6g}; use a finer mesh"
        ]
    slacks = (slacks_of(goal, one, ending.sizes) for one in (values, checked))
    return [
        f"with two degrees more the design breaks {demand.in_words}, by {-richer:.1%}; ask for a "
        "finer accuracy if that matters"
        for demand, own, richer in zip(goal.constraints, *slacks, strict=True)
        if richer < -_ACTIVE < own
    ]


def _failure_notes(ending: Ending) -> list[str]:
    notes = []
    if ending.unconfirmed:
        notes.append(
            "the check may agree by chance, since the solve that should confirm it failed: "
            f"{ending.unconfirmed}"
        )
    if failures := [one.message for one in ending.history if one.message]:
        notes.append(
            f"{len(failures)} of the {len(ending.history)} designs could not be solved, and the "
            f"search stepped back from them; the first: {failures[0]}"
        )
    for reason in ending.without_derivatives[:1]:
        notes.append(
            f"some designs gave the search no derivatives; the first: {reason}"
        )
    return notes
