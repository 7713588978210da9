"""Which boundary condition holds on each side.

A later condition of a kind replaces an earlier one, and "all" gives way to a named part.
"""

from dataclasses import replace

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, naming
from vem.problem.formulas.fields import Field
from vem.problem.model.selectors import pick_sides
from vem.problem.model.statement import EXACT, PRELOAD, ZERO, Condition
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.plate_supports import holds
from vem.solver.dofs.domain import Domain

# The last two act besides a flux or a traction on the same sides.
_BY_COMPONENT = ("dirichlet", "natural", "pressure", "robin")
_NOBODY = -1

# For each kind, the number of the condition that holds on each side.
Holders = dict[str, Array]


def picked_by(domain: Domain, condition: Condition) -> Array:
    with naming(condition.kind):
        return pick_sides(domain.mesh, condition.place, domain.problem.names)


def boundary_data(domain: Domain) -> BoundaryData:
    problem = domain.problem
    stated = [*problem.default_conditions, *problem.conditions]
    conditions = [one for one in stated if _kind(one) in _BY_COMPONENT]
    picked = [picked_by(domain, condition) for condition in conditions]
    supports = [(one, picked_by(domain, one)) for one in problem.given("supports")]
    held = list(holds(domain, supports))
    data = BoundaryData()
    lists = data.by_kind()
    for component in range(domain.operator.n_components):
        holders = _holders(domain, conditions, picked, component)
        for hold in held:
            if hold.component != component:
                continue
            sides = hold.sides
            if hold.kind == "dirichlet":
                sides = sides[holders["dirichlet"][sides] == _NOBODY]
            lists[hold.kind] += _by_degree(domain, hold.where, sides, component, [ZERO])
        for number, condition in enumerate(conditions):
            kind = _kind(condition)
            sides = np.flatnonzero(holders[kind] == number)
            values = (
                condition.values if kind == "robin" else [condition.values[component]]
            )
            given = [value for value in values if value is not None]
            lists[kind] += _by_degree(domain, condition.where, sides, component, given)
        if problem.has_exact:
            sides = _sides_with_exact_flux(domain, holders, data, component)
            data.natural.extend(_by_degree(domain, EXACT, sides, component, [EXACT]))
    for entry in problem.given("stringers", "straight", "springs"):
        sides = picked_by(domain, entry)
        for number, value in enumerate(
            entry.values if entry.kind == "springs" else entry.values[:1]
        ):
            if value is not None:
                lists[entry.kind] += _by_degree(
                    domain, entry.where, sides, number, [value]
                )
    if any(entry.kind.startswith(PRELOAD) for entry in problem.conditions):
        _add_the_preload(domain, lists)
    return data


def _add_the_preload(domain: Domain, lists: dict[str, list[EdgeData]]) -> None:
    """Its entries overrule each other, and add to the problem's own."""
    conditions = domain.problem.given("dirichlet") + [
        replace(entry, kind=entry.kind.removeprefix(PRELOAD))
        for entry in domain.problem.conditions
        if entry.kind.startswith(PRELOAD)
    ]
    picked = [picked_by(domain, condition) for condition in conditions]
    for component in range(domain.operator.n_components):
        holders = _holders(domain, conditions, picked, component)
        for number, condition in enumerate(conditions):
            kind = _kind(condition)
            value = condition.values[component]
            if kind != "dirichlet" and value is not None:
                sides = np.flatnonzero(holders[kind] == number)
                where = f"{condition.where} (preload)"
                lists[kind] += _by_degree(domain, where, sides, component, [value])


def _kind(condition: Condition) -> str:
    return "natural" if condition.kind in ("flux", "traction") else condition.kind


def _by_degree(
    domain: Domain, where: str, sides: Array, component: int, values: list[Field | str]
) -> list[EdgeData]:
    if not len(sides):
        return []
    loops = domain.geometry.loops
    for value in values:
        needs_normal = isinstance(value, Field) and value.uses_normal
        if needs_normal and (loops.cells_per_edge[loops.edge_of[sides]] > 1).any():
            assert isinstance(value, Field)
            raise VemError(
                f"{value.name} needs a normal, but {where!r} has edges inside the mesh"
            )
    data = []
    for _, group in domain.numbering.by_degree(sides):
        data += [EdgeData(domain, where, group, component, value) for value in values]
    return data


def _holders(
    domain: Domain, conditions: list[Condition], picked: list[Array], component: int
) -> Holders:
    n_sides = len(domain.geometry.loops.vertices)
    holders = {kind: np.full(n_sides, _NOBODY) for kind in _BY_COMPONENT}
    all_first = sorted(
        range(len(conditions)), key=lambda i: conditions[i].where != "all"
    )
    for number in all_first:
        later = conditions[number]
        if later.values[component] is None:
            continue
        sides = picked[number]
        for kind, holder in holders.items():
            for other in sorted(set(holder[sides].tolist()) - {_NOBODY}):
                earlier = conditions[other]
                is_shared = holder[sides] == other
                if earlier.where == "all" and (
                    later.where != "all" or earlier.is_default
                ):
                    holder[sides[is_shared]] = _NOBODY
                elif kind == "dirichlet" and later.kind not in (
                    "dirichlet",
                    "pressure",
                ):
                    # A roller carries a pressure in one component, and it acts in the other.
                    _check_unloaded(later, earlier, component)
                    sides = sides[~is_shared]
        holders[_kind(later)][sides] = number
    return holders


def _check_unloaded(later: Condition, earlier: Condition, component: int) -> None:
    value = later.values[component]
    if isinstance(value, Field) and value.exprs[0] != 0:
        raise VemError(
            f"{later.kind}.{later.where} loads edges that dirichlet.{earlier.where} fixes in "
            "the same component"
        )


def _sides_with_exact_flux(
    domain: Domain, holders: Holders, data: BoundaryData, component: int
) -> Array:
    """The boundary where nothing is given, and both sides of each edge where the flux may jump."""
    loops = domain.geometry.loops

    def on_either_side(mask: Array) -> Array:
        return np.bincount(loops.edge_of, mask)[loops.edge_of] > 0

    is_taken = np.max(list(holders.values()), axis=0) != _NOBODY
    for held in data.dirichlet:
        is_taken[held.sides] |= held.component == component
    is_wanted = np.zeros(len(is_taken), dtype=bool)
    if any(physics.load_is_derived for physics in domain.physics):
        regions = domain.physics_of[loops.cell_of]
        may_jump = np.array([physics.exact_flux.may_jump for physics in domain.physics])
        mean_regions = np.bincount(loops.edge_of, regions) / loops.cells_per_edge
        is_between_regions = mean_regions[loops.edge_of] != regions
        is_wanted = on_either_side(may_jump[regions] | is_between_regions)
    is_wanted[loops.open_sides] = True
    return np.flatnonzero(is_wanted & ~on_either_side(is_taken))
