"""What can be refused, or doubted, before a search solves anything."""

from collections.abc import Sequence

import numpy as np

from vem.errors import VemError
from vem.problem.formulas.parser import words_in
from vem.problem.formulas.radians import check_angles
from vem.solver.design.design import Design
from vem.solver.design.goals import Goal
from vem.solver.design.model import Model
from vem.solver.design.targets import Target

# Shares of the ranges at which to look, if the start has no mesh. None is at a point of symmetry.
_ELSEWHERE = (0.47, 0.13, 0.89)


def unused_among(
    model: Model, targets: Sequence[Target], names: Sequence[str]
) -> list[str]:
    """Those that no formula of the problem, of the mesh or of a probe uses."""
    text = " ".join(str(list(target.probe.values())) for target in targets)
    used = {
        *model.shaping,
        *model.roles.in_values,
        *model.roles.in_words(text),
        *words_in(text),
    }
    return [name for name in names if name not in used]


def check_goal(model: Model, goal: Goal) -> None:
    """A fault that all of a few designs have is one of the input, and not of a design."""
    variables = goal.variables
    start = variables.shares_of(model.values)
    for end in (0, 1):
        ends = variables.values_at(np.full(len(start), end))
        check_angles(
            model.problem.angles, {**model.problem.parameters, **model.values, **ends}
        )
    faults = []
    for x in (start, *(np.full(len(start), share) for share in _ELSEWHERE)):
        design = Design(model, {**model.values, **variables.values_at(x)}, goal.targets)
        try:
            design.check_targets()
            refusals = design.refusals(with_kinks=False)
        except VemError as error:
            faults.append(error)
        else:
            break
    else:
        raise faults[0]
    for name in (name for name in variables.bounds if name in refusals):
        raise VemError(f"{name} cannot be a variable, since {refusals[name]}")
    if unused := unused_among(model, goal.targets, list(variables.bounds)):
        raise VemError(
            f"no formula uses the variable {unused[0]}; if it is to shape the mesh, give the mesh "
            "as a function or a formula of it"
        )


def start_notes(model: Model, goal: Goal) -> list[str]:
    return [
        f"{name} = {model.values[name]:g} lies outside its bounds, so the first start has "
        f"{np.clip(model.values[name], low, high):g}"
        for name, (low, high) in goal.variables.bounds.items()
        if not low <= model.values[name] <= high
    ]
