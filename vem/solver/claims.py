"""Which boundary condition holds on each side, and its values there."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.errors import VemError
from vem.mesh import bezier
from vem.problem.fields import Field
from vem.problem.selectors import pick_sides
from vem.problem.statement import EXACT, Condition
from vem.solver.domain import Domain


@dataclass(frozen=True, eq=False)
class Claim:
    """Sides of one degree on which one component takes one value, from the entry `where`."""

    domain: Domain
    where: str
    sides: Array
    component: int
    value: Field | str

    @property
    def degree(self) -> int:
        return int(self.domain.degrees.of_sides[self.sides[0]])

    @property
    def dofs(self) -> Array:
        """(sides, degree + 1)"""
        numbering = self.domain.numbering
        return numbering.side_nodes(self.sides) * numbering.n_components + self.component

    def formulas(self, natural: bool = False) -> list[Field]:
        """What the values are computed from."""
        if isinstance(self.value, Field):
            return [self.value]
        fields = (one.exact_flux if natural else one.exact for one in self.domain.physics)
        return [field for field in fields if field is not None]

    def size_inside(self, natural: bool = False) -> float:
        """Data such as sin(πx) may be only round-off on the boundary; their size inside tells."""
        if self.formulas(natural)[0].is_constant:
            return float(
                np.abs(self.formulas(natural)[0].unchecked(np.zeros(1), np.zeros(1))).max()
            )
        geometry = self.domain.geometry
        low, high = geometry.points.min(axis=0), geometry.points.max(axis=0)
        spread = low + (high - low) * (np.arange(1, 34)[:, None] * [0.7548777, 0.5698403] % 1)
        field = self.formulas(natural)[0]
        if field.is_opaque:
            spread = geometry.points[geometry.loops.vertices[self.sides]]
        sizes = np.abs(np.nan_to_num(field.unchecked(*spread.T), posinf=0, neginf=0))
        return float(np.median(sizes.max(axis=0)))

    def values_along(self, t: Array, sides: Array | None = None) -> Array:
        """Dirichlet values at the parameters t of each side: (sides, len(t))."""
        sides = self.sides if sides is None else sides
        controls = self.domain.geometry.side_controls(sides)
        points = bezier.points_at(controls, t)
        if isinstance(self.value, Field):
            # A formula that asks whether y == 1 must find it so all along that side.
            is_level = np.ptp(controls, axis=1, keepdims=True) == 0
            points = np.where(is_level, controls[:, :1], points)
        return self.values(sides, *np.moveaxis(points, -1, 0))

    def values(self, sides: Array, x: Array, y: Array) -> Array:
        """Dirichlet values at points (sides, m)."""
        if isinstance(self.value, Field):
            return self.value(x, y)[0]
        values = np.empty(x.shape)
        physics_of = self.domain.physics_of[self.domain.geometry.loops.cell_of[sides]]
        for group in positions_by_value(physics_of):
            exact = self.domain.physics[physics_of[group[0]]].exact
            assert exact is not None
            values[group] = exact(x[group], y[group])[self.component]
        return values

    def loads(self, sides: Array, x: Array, y: Array, normals: Array) -> Array:
        """The flux or traction at points (sides, m), with the unit normals (2, sides, m)."""
        if isinstance(self.value, Field):
            return self.value(x, y)[0]
        domain, geometry = self.domain, self.domain.geometry
        cells = geometry.loops.cell_of[sides]
        inward = -1e-7 * np.sqrt(geometry.areas[cells])[:, None] * normals
        flux = np.empty((domain.operator.n_fields, *x.shape))
        for group in positions_by_value(domain.physics_of[cells]):
            field = domain.physics[domain.physics_of[cells[group[0]]]].exact_flux
            flux[:, group] = field.from_inside(x[group], y[group], *inward[:, group])
        pattern = domain.operator.derivative[:, self.component]
        return (np.tensordot(pattern.T, flux, 1) * normals).sum(axis=0)


Claims = dict[str, list[Claim]]


def _claims(
    domain: Domain, where: str, sides: Array, component: int, value: Field | str
) -> list[Claim]:
    groups = domain.numbering.by_degree(sides)
    return [Claim(domain, where, group, component, value) for _, group in groups]


def settle_claims(domain: Domain) -> Claims:
    """Settle which condition holds on each side. A later one of a kind replaces an earlier one."""
    problem, loops = domain.problem, domain.geometry.loops
    conditions = [*problem.given("dirichlet"), *problem.given("flux", "traction")]
    if not problem.given("dirichlet") and (
        problem.has_exact or not problem.given("flux", "traction")
    ):
        default = EXACT if problem.has_exact else Field("dirichlet", [0])
        conditions.insert(
            0, Condition("dirichlet", "all", (default,) * domain.operator.n_components)
        )
    picked = [_picked(domain, condition) for condition in conditions]
    dirichlet: list[Claim] = []
    natural: list[Claim] = []
    for component in range(domain.operator.n_components):
        holder = np.full(len(loops.vertices), -1)
        active = [
            i for i, condition in enumerate(conditions) if condition.values[component] is not None
        ]
        # "all" gives way to any part that is named.
        for i in sorted(active, key=lambda i: conditions[i].where != "all"):
            sides = picked[i]
            for rival in np.unique(holder[sides]):
                if rival >= 0 and _yields_to(
                    conditions[i], conditions[rival], component, problem.given("dirichlet")
                ):
                    sides = sides[holder[sides] != rival]
            holder[sides] = i
        for i in active:
            value = conditions[i].values[component]
            if value is not None and len(sides := np.flatnonzero(holder == i)):
                (dirichlet if conditions[i].kind == "dirichlet" else natural).extend(
                    _claims(domain, conditions[i].where, sides, component, value)
                )
        if problem.has_exact and len(sides := _sides_with_exact_flux(domain, holder)):
            natural.extend(_claims(domain, EXACT, sides, component, EXACT))
    return {"dirichlet": dirichlet, "natural": natural}


def _picked(domain: Domain, condition: Condition) -> Array:
    try:
        return pick_sides(domain.mesh, condition.where, domain.problem.names)
    except VemError as error:
        raise VemError(f"{condition.kind}: {error}") from None


def _yields_to(
    later: Condition, earlier: Condition, component: int, stated: list[Condition]
) -> bool:
    if earlier.kind == later.kind or (
        earlier.where == "all" and (later.where != "all" or earlier not in stated)
    ):
        return False
    value = later.values[component]
    if isinstance(value, Field) and value.exprs[0] != 0:
        raise VemError(
            f"{later.kind}.{later.where} loads edges that dirichlet.{earlier.where} fixes in "
            "the same component"
        )
    return True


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
