"""Regions and boundary data that a later entry overrules."""

from itertools import combinations

import numpy as np

from vem.problem.model.selectors import pick_cells
from vem.solver.boundary.precedence import picked_by
from vem.solver.dofs.domain import Domain


def overlap_notes(domain: Domain) -> list[str]:
    return [*_region_notes(domain), *_boundary_notes(domain)]


def _region_notes(domain: Domain) -> list[str]:
    """A later region takes its cells whole, and keeps no key of an earlier one."""
    problem, notes = domain.problem, []
    if len(problem.regions) < 2:
        return []
    for number, where in enumerate(problem.regions):
        winners = np.unique(domain.physics_of[pick_cells(domain.mesh, where, problem.names)]) - 1
        if number not in winners:
            notes.append(f"regions: {where!r} has no effect, since later regions take its cells")
            continue
        for winner in winners[winners != number]:
            if lost := sorted(problem.region_keys[number] - problem.region_keys[winner]):
                later = problem.regions[winner]
                notes.append(
                    f"regions: where {where!r} and {later!r} overlap, the later one holds alone, "
                    f"so the {' and '.join(lost)} of {where!r} is not used there; give it in "
                    f"{later!r} too, or keep the two apart"
                )
    return notes


def _boundary_notes(domain: Domain) -> list[str]:
    """Entries of one kind do not add up. Stringers do, and `all` is there to be overruled."""
    entries = [
        entry
        for entry in domain.problem.conditions
        if entry.where != "all" and entry.kind != "stringers"
    ]
    if not any(first.kind == second.kind for first, second in combinations(entries, 2)):
        return []
    picks, notes = [picked_by(domain, entry) for entry in entries], []
    for number, entry in enumerate(entries):
        for component, value in enumerate(entry.values):
            later = [
                other
                for other in range(number + 1, len(entries))
                if entries[other].kind == entry.kind
                and entries[other].values[component] is not None
                and np.isin(picks[other], picks[number]).any()
            ]
            if value is None or not later:
                continue
            if np.isin(picks[number], np.concatenate([picks[other] for other in later])).all():
                notes.append(
                    f"{entry.kind}.{entry.where} is overruled on all its edges by "
                    f"{entry.kind}.{entries[later[-1]].where}, which is listed later; entries on "
                    "the same edges do not add up"
                )
                break
    return notes
