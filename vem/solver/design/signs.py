"""Refusals of a goal whose writer seems to mean a size, where the sign would decide."""

from dataclasses import replace

from vem.errors import VemError
from vem.problem.model.probes import quantity_of
from vem.solver.design.design import Design
from vem.solver.design.goals import SMALLER, Demand, Goal
from vem.solver.design.targets import NO_SOLVE, Target

# A field lies on one side of zero, if it reaches no more than this share as far on the other.
_ONE_SIDED = 0.05
_SIGNED = ("at", "integral", "reaction", "maximum", "minimum")


def check_signs(goal: Goal, design: Design) -> None:
    for demand in goal.demands:
        if _may_mean_a_size(goal, demand) and _is_negative(demand.target, design):
            raise VemError(_in_words(demand))


def _may_mean_a_size(goal: Goal, demand: Demand) -> bool:
    target = demand.target
    if target.kind not in _SIGNED or target.analysis == NO_SOLVE:
        return False
    # A limit at or below zero on the same quantity shows that its sign is known.
    alike = (one for one in goal.constraints if _what(one.target) == _what(target))
    if any(one.limit is not None and one.limit <= 0 for one in alike):
        return False
    if demand.limit is None and target.kind == "reaction":
        return True
    return demand.way == SMALLER


def _what(target: Target) -> tuple[object, ...]:
    if target.kind == "reaction":
        return str(target.probe["reaction"]), target.probe.get("component")
    return (quantity_of(target.probe),) if target.kind in _SIGNED else ()


def _is_negative(target: Target, design: Design) -> bool:
    analysed = design.of(target.analysis)
    value = analysed.value(target)
    if target.kind != "maximum":
        # To lower a minimum says that it is below zero.
        return value < 0 and target.kind != "minimum"
    opposite = {
        "minimum" if key == "maximum" else key: own for key, own in target.probe.items()
    }
    least = analysed.plain_value(replace(target, probe=opposite))
    return least < 0 and value < -_ONE_SIDED * least


def _in_words(demand: Demand) -> str:
    start = (
        f"the {demand.target.name} is negative, or next to it, and its sign would count"
    )
    if demand.target.kind == "reaction":
        return (
            f"{start} in the search; for its size, swap maximize and minimize, or at_most and "
            "at_least with the limit's sign; then add a constraint on it with at_most: 0"
        )
    quantity = quantity_of(demand.target.probe)
    return (
        f"{start} in the search; for its size, write abs({quantity}) or -({quantity}), and for the "
        "signed value, add a constraint on that quantity with a limit of 0 or below"
    )
