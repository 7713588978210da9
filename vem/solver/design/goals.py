"""What a search is asked for: its variables, its objective and its constraints."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.problem.model.load_cases import is_loaded
from vem.problem.model.statement import Statement
from vem.problem.physics.plate_theory import Component
from vem.solver.api.analyses import BUCKLING, MODES
from vem.solver.design.targets import (
    Target,
    reads_a_plain_solution,
    target_of,
)

AT_LEAST = "at_least"
AT_MOST = "at_most"
LARGER = 1
SMALLER = -1


@dataclass(frozen=True)
class Variables:
    """A search moves each between 0 and 1, which stand for its bounds."""

    bounds: Mapping[str, tuple[float, float]]

    @cached_property
    def ranges(self) -> dict[str, float]:
        return {name: high - low for name, (low, high) in self.bounds.items()}

    def values_at(self, shares: Array) -> dict[str, float]:
        pairs = zip(self.bounds.items(), np.clip(shares, 0, 1).tolist(), strict=True)
        return {
            name: high if share == 1 else low + share * (high - low)
            for (name, (low, high)), share in pairs
        }

    def shares_of(self, values: Mapping[str, float]) -> Array:
        """A value beyond its bounds is put on the nearer one."""
        pairs = self.bounds.items()
        shares = [(values[name] - low) / (high - low) for name, (low, high) in pairs]
        return np.clip(shares, 0, 1)


class Demand(NamedTuple):
    """A target is to be `LARGER` or `SMALLER`: as far as can be, or than a limit."""

    name: str
    target: Target
    way: int
    limit: float | None = None

    @property
    def in_words(self) -> str:
        return f"{self.name} {'≥' if self.way == LARGER else '≤'} {self.limit:.6g}"


@dataclass(frozen=True)
class Goal:
    variables: Variables
    objective: Demand
    constraints: tuple[Demand, ...] = ()

    @property
    def demands(self) -> tuple[Demand, ...]:
        return self.objective, *self.constraints

    @property
    def targets(self) -> list[Target]:
        return [demand.target for demand in self.demands]


def checked_bounds(name: str, given: Any) -> tuple[float, float]:
    is_a_pair = isinstance(given, list | tuple | np.ndarray) and len(given) == 2
    if not is_a_pair or not all(map(_is_a_number, given)):
        raise VemError(
            f"the variable {name} needs two finite bounds, as in [0, 90], not {given!r}"
        )
    low, high = map(float, given)
    if low >= high:
        raise VemError(
            f"the lower bound of {name} must lie below its upper one, but they are {low:g} and "
            f"{high:g}"
        )
    return low, high


def _is_a_number(value: Any) -> bool:
    return (
        isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    )


def limits_on(name: str, target: Target, given: Mapping[str, Any]) -> list[Demand]:
    """From the keys at_least and at_most."""
    limits = {
        key: given[key] for key in (AT_LEAST, AT_MOST) if given.get(key) is not None
    }
    if not limits:
        raise VemError(f"a constraint needs {AT_LEAST} or {AT_MOST}")
    for key, limit in limits.items():
        if not _is_a_number(limit):
            raise VemError(f"{key} must be a finite number, not {limit!r}")
    if limits.get(AT_LEAST, -math.inf) > limits.get(AT_MOST, math.inf):
        raise VemError(f"{AT_LEAST} lies above {AT_MOST}, so no design can meet both")
    ways = {AT_LEAST: LARGER, AT_MOST: SMALLER}
    return [
        Demand(name, target, ways[key], float(limit)) for key, limit in limits.items()
    ]


def check_one_number(target: Target) -> Target:
    if target.kind == "along":
        raise VemError(
            "a search needs one number, and along gives many; use maximum or at"
        )
    return target


def goal_of_a_call(
    problem: Statement,
    variables: Variables,
    objectives: Mapping[str, Any],
    subject_to: Any,
    analysis: str,
    factor: float,
) -> Goal:
    """`objectives` has the arguments maximize and minimize."""
    given = {key: probe for key, probe in objectives.items() if probe is not None}
    if len(given) != 1:
        raise VemError("give either maximize or minimize")

    def target(probe: Any, is_a_constraint: bool) -> Target:
        if is_a_constraint and _means_the_static_solution(probe, problem, analysis):
            other = (
                "; for the prestress, analysis: buckling"
                if analysis == BUCKLING.name
                else ""
            )
            raise VemError(
                "it names no analysis; for the static solution under all the loads, give it "
                f"analysis: static{other}"
            )
        return check_one_number(
            target_of(probe, problem.operator.name, analysis, factor)
        )

    ((key, probe),) = given.items()
    with naming(key):
        wanted = target(probe, is_a_constraint=False)
    objective = Demand(wanted.name, wanted, LARGER if key == "maximize" else SMALLER)
    constraints = []
    for number, entry in enumerate(_listed(subject_to)):
        with naming(f"subject_to[{number}]"):
            probe = {key: entry[key] for key in entry if key not in (AT_LEAST, AT_MOST)}
            limited = target(probe, is_a_constraint=True)
            constraints += limits_on(limited.name, limited, entry)
    return Goal(variables, objective, tuple(constraints))


def _listed(subject_to: Any) -> Sequence[Mapping[str, Any]]:
    listed = [subject_to] if isinstance(subject_to, Mapping) else subject_to or []
    if not isinstance(listed, Sequence) or not all(
        isinstance(one, Mapping) for one in listed
    ):
        raise VemError(
            "subject_to must be a list of probes with their limits, as in "
            f"[{{'mass': True, 'at_most': 2}}], not {subject_to!r}"
        )
    return listed


def _means_the_static_solution(probe: Any, problem: Statement, analysis: str) -> bool:
    """A mode's shape cannot be limited, and a prestress would leave a load along z out."""
    if not reads_a_plain_solution(probe):
        return False
    if analysis == BUCKLING.name and problem.operator.is_plate:
        return is_loaded(problem, Component.DEFLECTION)
    return analysis == MODES.name
