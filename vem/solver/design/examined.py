"""A design of a search, solved as its user would solve it, and how it stands to the goal."""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vem.arrays import Array
from vem.notes import Code, has_code
from vem.solver.design import derivatives
from vem.solver.design.analysed import Spectral
from vem.solver.design.design import Design
from vem.solver.design.goals import Goal
from vem.solver.design.ledger import Entry, Ledger
from vem.solver.design.model import Model
from vem.solver.design.rounds import rival_modes, spare_modes


@dataclass(frozen=True)
class _Settings:
    # A constraint that is broken by less than this share of its size is met.
    feasible: float = 1e-4
    # A value that falls toward zero is held against this share of the size that it had.
    least_size: float = 1e-2


SETTINGS = _Settings()


@dataclass(eq=False)
class Examined:
    """x: its variables, from 0 to 1. more_degrees: beyond those that the search began with."""

    x: Array
    more_degrees: int
    design: Design
    entry: Entry

    @property
    def failure(self) -> str:
        return str(self.entry.get("failure", ""))

    @cached_property
    def values(self) -> Array:
        """Of each demand."""
        return np.array(self.entry["values"])


def examine(
    model: Model, goal: Goal, x: Array, more_degrees: int, ledger: Ledger
) -> Examined:
    x = ledger.as_recorded(x)
    values = {**model.values, **goal.variables.values_at(x)}
    design = Design(
        model.with_more_degrees(more_degrees), values, goal.targets, spare_modes(goal)
    )

    def work() -> Entry:
        values = design.results().tolist()
        notes = design.notes()
        return {
            "values": values,
            "modes": [rival_modes(design, demand) for demand in goal.demands],
            "coinciding": _coinciding_modes(design, goal),
            "notes": notes,
            "places": design.places(),
            "is_unbounded": has_code(notes, Code.UNBOUNDED_PROBE),
        }

    entry = ledger.once(
        json.dumps(["examined", more_degrees, model.splits, values]), work
    )
    return Examined(x, more_degrees, design, entry)


def _coinciding_modes(design: Design, goal: Goal) -> list[int]:
    """With that of the objective."""
    target = goal.objective.target
    spectral = design.of(target.analysis)
    if not isinstance(spectral, Spectral) or not target.mode:
        return []
    own = spectral.eigenvalue(target.mode)
    is_near = (
        np.abs(spectral.found.eigenvalues - own) <= derivatives.SETTINGS.close * own
    )
    numbers = np.flatnonzero(is_near) + 1
    return numbers.tolist() if len(numbers) > 1 else []


def sizes_of(goal: Goal, values: Array, at_first: Array | None = None) -> Array:
    """What each demand is held against: its limit, or if that is zero or none, its value."""
    sizes = np.abs(values)
    if at_first is not None:
        sizes = np.fmax(sizes, SETTINGS.least_size * at_first)
    limits = np.abs([demand.limit or 0 for demand in goal.demands])
    return np.where(limits > 0, limits, np.where(sizes > 0, sizes, 1))


def slacks_of(goal: Goal, values: Array, sizes: Array) -> Array:
    """The share of its size that each constraint has to spare."""
    pairs = zip(goal.constraints, values[1:], strict=True)
    return np.array([one.way * (value - one.limit) for one, value in pairs]) / sizes[1:]


def changes_that_matter(goal: Goal, own: Array, richer: Array, sizes: Array) -> Array:
    """As shares of the sizes. A constraint that both meet with room to spare gets 0."""
    changes = np.abs(richer - own) / sizes
    matters = np.append(True, slacks_of(goal, richer, sizes) < 2 * changes[1:])
    return np.where(matters, changes, 0)


def violation_of(goal: Goal, values: Array, sizes: Array) -> float:
    """It is 0 if all constraints are met."""
    worst = float(-slacks_of(goal, values, sizes).min(initial=0))
    return 0.0 if worst <= SETTINGS.feasible else worst
