"""Which boundary condition holds on each side."""

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.problem.formulas.fields import Field
from vem.problem.model.selectors import pick_sides
from vem.problem.model.statement import EXACT, ZERO, Condition
from vem.solver.boundary.edge_data import Claim, Claims
from vem.solver.boundary.plate_supports import holds
from vem.solver.dofs.domain import Domain

# The last two act besides a flux or a traction on the same sides.
_BY_COMPONENT = ("dirichlet", "natural", "pressure", "robin")


def _claims(
    domain: Domain, where: str, sides: Array, component: int, value: Field | str
) -> list[Claim]:
    if not len(sides):
        return []
    loops = domain.geometry.loops
    is_inner = (loops.cells_per_edge[loops.edge_of[sides]] > 1).any()
    if is_inner and isinstance(value, Field) and value.uses_normal:
        raise VemError(f"{value.name} needs a normal, but {where!r} has edges inside the mesh")
    groups = domain.numbering.by_degree(sides)
    return [Claim(domain, where, group, component, value) for _, group in groups]


def settle_claims(domain: Domain) -> Claims:
    """A later condition of a kind replaces an earlier one, and "all" gives way to a named part."""
    problem, n_sides = domain.problem, len(domain.geometry.loops.vertices)
    conditions = [*problem.default_conditions, *problem.conditions]
    conditions = [one for one in conditions if one.kind not in ("supports", "stringers")]
    picked = [picked_by(domain, condition) for condition in conditions]
    order = sorted(range(len(conditions)), key=lambda i: conditions[i].where != "all")
    claims: Claims = {kind: [] for kind in (*_BY_COMPONENT, "along", "across", "stringers")}
    held = list(holds(domain, [(one, picked_by(domain, one)) for one in problem.given("supports")]))
    for component in range(domain.operator.n_components):
        holders = {kind: np.full(n_sides, -1) for kind in _BY_COMPONENT}
        for i in (i for i in order if conditions[i].values[component] is not None):
            _take(picked[i], i, conditions, component, holders)
        for kind, where, sides, _ in (hold for hold in held if hold.component == component):
            sides = sides[holders["dirichlet"][sides] < 0] if kind == "dirichlet" else sides
            claims[kind] += _claims(domain, where, sides, component, ZERO)
        for i, condition in enumerate(conditions):
            kind = _kind(condition)
            values = condition.values if kind == "robin" else condition.values[component:][:1]
            for _, sides in domain.numbering.by_degree(np.flatnonzero(holders[kind] == i)):
                for value in (value for value in values if value is not None):
                    claims[kind] += _claims(domain, condition.where, sides, component, value)
        if problem.has_exact:
            holder = np.max(list(holders.values()), axis=0)
            for claim in (one for one in claims["dirichlet"] if one.component == component):
                holder[claim.sides] = 0
            sides = _sides_with_exact_flux(domain, holder)
            claims["natural"] += _claims(domain, EXACT, sides, component, EXACT)
    for stringer in problem.given("stringers"):
        sides, section = picked_by(domain, stringer), stringer.values[0]
        assert section is not None
        claims["stringers"] += _claims(domain, stringer.where, sides, 0, section)
    return claims


def _kind(condition: Condition) -> str:
    return "natural" if condition.kind in ("flux", "traction") else condition.kind


def _take(
    sides: Array,
    number: int,
    conditions: list[Condition],
    component: int,
    holders: dict[str, Array],
) -> None:
    later = conditions[number]
    for kind, holder in holders.items():
        for rival in (rival for rival in np.unique(holder[sides]) if rival >= 0):
            earlier, shared = conditions[rival], holder[sides] == rival
            if earlier.where == "all" and (later.where != "all" or earlier.is_default):
                holder[sides[shared]] = -1
            elif kind == "dirichlet" and later.kind not in ("dirichlet", "pressure"):
                # A pressure on a roller is carried by it in one component, and acts in the other.
                _check_unloaded(later, earlier, component)
                sides = sides[~shared]
    holders[_kind(later)][sides] = number


def picked_by(domain: Domain, condition: Condition) -> Array:
    try:
        return pick_sides(domain.mesh, condition.place, domain.problem.names)
    except VemError as error:
        raise VemError(f"{condition.kind}: {error}") from None


def _check_unloaded(later: Condition, earlier: Condition, component: int) -> None:
    value = later.values[component]
    if isinstance(value, Field) and value.exprs[0] != 0:
        raise VemError(
            f"{later.kind}.{later.where} loads edges that dirichlet.{earlier.where} fixes in "
            "the same component"
        )


def _sides_with_exact_flux(domain: Domain, holder: Array) -> Array:
    """The boundary where nothing is given, and both sides of each edge where the flux may jump."""
    loops = domain.geometry.loops
    physics_of = domain.physics_of[loops.cell_of]
    wanted = np.zeros(len(holder), dtype=bool)
    if any(physics.load_is_derived for physics in domain.physics):
        jumps = np.array([physics.exact_flux.may_jump for physics in domain.physics])
        sums = np.bincount(loops.edge_of, physics_of) / loops.cells_per_edge
        wanted = (
            np.bincount(loops.edge_of, jumps[physics_of] | (sums[loops.edge_of] != physics_of))[
                loops.edge_of
            ]
            > 0
        )
    wanted[loops.open_sides] = True
    return np.flatnonzero(wanted & (np.bincount(loops.edge_of, holder >= 0)[loops.edge_of] == 0))
