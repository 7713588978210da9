"""Refusals of regions and boundary data that a later entry overrules, or that reach too far."""

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.places import in_words
from vem.mesh.seams import hole_sides
from vem.problem.model.selectors import pick_cells
from vem.problem.model.statement import PRELOAD, Condition
from vem.solver.boundary.precedence import picked_by
from vem.solver.dofs.domain import Domain

_SPARE_THE_HOLES = ("supports", "dirichlet", "traction", f"{PRELOAD}traction")


def check_overlaps(domain: Domain) -> None:
    _check_regions(domain)
    _check_boundary(domain)
    _check_holes(domain)


def _check_regions(domain: Domain) -> None:
    """A later region takes its cells whole, so it must set each key of an earlier one."""
    problem = domain.problem
    if len(problem.regions) < 2:
        return
    for number, where in enumerate(problem.regions):
        cells = pick_cells(domain.mesh, where, problem.names)
        winners = np.unique(domain.physics_of[cells]) - 1
        if number not in winners:
            raise VemError(
                f"regions: {where!r} has no effect, since later regions take its cells; list it "
                "after them, or remove it"
            )
        for winner in winners:
            later = problem.regions[winner]
            if lost := sorted(
                problem.region_keys[number] - problem.region_keys[winner]
            ):
                raise VemError(
                    f"regions: where {where!r} and {later!r} overlap, the {' and '.join(lost)} of "
                    f"the first may hold or not; give {later!r} the value that it should have, or "
                    "keep the two apart"
                )


def _check_holes(domain: Domain) -> None:
    """On a plate, `all` is seldom meant for the holes, so another entry must name them."""
    problem = domain.problem
    if not problem.operator.is_plate or problem.has_exact:
        return
    for entry in problem.given(*_SPARE_THE_HOLES):
        if entry.where != "all" or entry.values[0] == "free":
            continue
        sides = hole_sides(domain.geometry)
        for other in problem.given(entry.kind):
            if other.where != "all":
                sides = np.setdiff1d(sides, picked_by(domain, other))
        if len(sides):
            point = domain.geometry.points[domain.geometry.loops.vertices[sides[0]]]
            raise VemError(
                f"{entry.kind}: all would act on the hole at {in_words(point)} too; to leave it "
                "free, write outline in place of all, or name the outer sides; if it is meant, "
                "give the hole an entry of its own"
            )


def _check_boundary(domain: Domain) -> None:
    """Entries of one kind do not add up. Stringers and springs do. `all` is meant to give way."""
    entries = [
        entry
        for entry in domain.problem.conditions
        if entry.where != "all"
        and entry.kind not in ("stringers", "springs", "straight")
    ]
    if len({entry.kind for entry in entries}) == len(entries):
        return
    picks = [(entry, picked_by(domain, entry)) for entry in entries]
    for number, (entry, sides) in enumerate(picks):
        if winner := _overruling(entry, sides, picks[number + 1 :]):
            raise VemError(
                f"{entry.kind}.{entry.where} is overruled on all its edges by "
                f"{entry.kind}.{winner.where}, which is listed later; for both, give their sum in "
                "one entry, and for the later one alone, remove the first"
            )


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
