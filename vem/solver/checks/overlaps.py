"""Regions and boundary data that a later entry overrules."""

import numpy as np

from vem.arrays import Array
from vem.problem.model.selectors import pick_cells
from vem.problem.model.statement import Condition
from vem.solver.boundary.precedence import picked_by
from vem.solver.dofs.domain import Domain


def overlap_notes(domain: Domain) -> list[str]:
    return [*_region_notes(domain), *_boundary_notes(domain)]


def _region_notes(domain: Domain) -> list[str]:
    """A later region takes its cells whole, and keeps no key of an earlier one."""
    problem = domain.problem
    if len(problem.regions) < 2:
        return []
    notes = []
    for number, where in enumerate(problem.regions):
        cells = pick_cells(domain.mesh, where, problem.names)
        winners = np.unique(domain.physics_of[cells]) - 1
        if number not in winners:
            notes.append(
                f"regions: {where!r} has no effect, since later regions take its cells"
            )
            continue
        for winner in winners:
            later = problem.regions[winner]
            if lost := sorted(
                problem.region_keys[number] - problem.region_keys[winner]
            ):
                notes.append(
                    f"regions: where {where!r} and {later!r} overlap, the later one holds alone, "
                    f"so the {' and '.join(lost)} of {where!r} is not used there; give it in "
                    f"{later!r} too, or keep the two apart"
                )
    return notes


def _boundary_notes(domain: Domain) -> list[str]:
    """Entries of one kind do not add up. Stringers and springs do. `all` is meant to give way."""
    entries = [
        entry
        for entry in domain.problem.conditions
        if entry.where != "all"
        and entry.kind not in ("stringers", "springs", "straight")
    ]
    if len({entry.kind for entry in entries}) == len(entries):
        return []
    picks = [(entry, picked_by(domain, entry)) for entry in entries]
    notes = []
    for number, (entry, sides) in enumerate(picks):
        if winner := _overruling(entry, sides, picks[number + 1 :]):
            notes.append(
                f"{entry.kind}.{entry.where} is overruled on all its edges by "
                f"{entry.kind}.{winner.where}, which is listed later; entries on the same edges "
                "do not add up"
            )
    return notes


def _overruling(
    entry: Condition, sides: Array, later: list[tuple[Condition, Array]]
) -> Condition | None:
    """The last of the later entries that together take one of its components on all its sides."""
    alike = [(other, own) for other, own in later if other.kind == entry.kind]
    overlapping = [(other, own) for other, own in alike if np.isin(own, sides).any()]
    for component, value in enumerate(entry.values):
        taking = [
            (other, own)
            for other, own in overlapping
            if other.values[component] is not None
        ]
        if value is None or not taking:
            continue
        others, taken = zip(*taking, strict=True)
        if np.isin(sides, np.concatenate(taken)).all():
            last: Condition = others[-1]
            return last
    return None
