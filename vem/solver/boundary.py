"""Dirichlet values, and loads on edges."""

from dataclasses import dataclass

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.cell import rules
from vem.errors import VemError
from vem.mesh import bezier
from vem.problem.evaluate import evaluate
from vem.problem.fields import Field
from vem.problem.problems import EXACT, Condition
from vem.problem.selectors import pick_sides
from vem.solver.domain import Domain
from vem.solver.numbering import n_nodes, side_nodes
from vem.solver.ordering import free_dofs

_POINTS_FOR_DATA = 20

# The sides on which one component takes one value.
Claim = tuple[Array, int, Field | str]


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """`values` and `load` are indexed by global dof. `free` lists the others in the matrix's order.

    inflow: for each body of the mesh, the net flow of the data as a share of their size.
    """

    free: Array
    values: Array
    load: Array
    inflow: Array


def boundary_data(domain: Domain) -> BoundaryData:
    geometry, p = domain.mesh._geometry, domain.p
    shape = (n_nodes(geometry, p), domain.operator.n_components)
    fixed, values, load = np.zeros(shape, dtype=bool), np.zeros(shape), np.zeros(shape)
    dirichlet, natural = _claims(domain)
    for sides, component, value in dirichlet:
        nodes = side_nodes(geometry, p, sides)
        x, y = np.moveaxis(bezier.points_at(geometry.side_controls(sides), rules.lobatto(p)), -1, 0)
        fixed[nodes, component] = True
        values[nodes, component] = (
            value(x, y)[0] if isinstance(value, Field) else _exact(domain, sides, x, y)[component]
        )
    for sides, component, value in natural:
        x, y, normals = _edge_rule(domain, sides)
        if isinstance(value, Field):
            weighted = value(x, y)[0] * np.linalg.norm(normals, axis=0)
        else:
            weighted = _exact_traction(domain, sides, x, y, normals)[component]
        np.add.at(
            load[:, component],
            side_nodes(geometry, p, sides),
            weighted @ rules.nodes_to_gauss(p, x.shape[1]),
        )
    _check_held(domain, fixed[: len(geometry.points)])
    free = free_dofs(geometry, p, shape[1], fixed.ravel())
    return BoundaryData(free, values.ravel(), load.ravel(), _inflow(domain, dirichlet))


def _claims(domain: Domain) -> tuple[list[Claim], list[Claim]]:
    """Settle which condition holds on each side. A later one of a kind replaces an earlier one."""
    problem, loops = domain.problem, domain.mesh._geometry.loops
    conditions = [*problem._dirichlet, *problem._natural]
    if not problem._dirichlet and (problem._has_exact or not problem._natural):
        default = EXACT if problem._has_exact else Field("dirichlet", [0])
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
                    conditions[i], conditions[rival], component, problem._dirichlet
                ):
                    sides = sides[holder[sides] != rival]
            holder[sides] = i
        for i in active:
            value = conditions[i].values[component]
            if value is not None and len(sides := np.flatnonzero(holder == i)):
                (dirichlet if conditions[i].kind == "dirichlet" else natural).append(
                    (sides, component, value)
                )
        if problem._has_exact and len(sides := _sides_with_exact_flux(domain, holder)):
            natural.append((sides, component, EXACT))
    return dirichlet, natural


def _picked(domain: Domain, condition: Condition) -> Array:
    try:
        return pick_sides(domain.mesh, condition.where, domain.problem._names)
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
    loops = domain.mesh._geometry.loops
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


def _edge_rule(domain: Domain, sides: Array) -> tuple[Array, Array, Array]:
    """x and y, (sides, points), and the weighted outward normals, (2, sides, points)."""
    controls = np.moveaxis(domain.mesh._geometry.side_controls(sides), -1, 0)
    degree = controls.shape[2] - 1
    to_points, to_tangents = rules.edge_rule(degree, degree * domain.p + _POINTS_FOR_DATA)
    (x, y), tangents = controls @ to_points, (controls - controls[..., :1]) @ to_tangents
    return x, y, np.stack([tangents[1], -tangents[0]])


def _exact(domain: Domain, sides: Array, x: Array, y: Array) -> Array:
    values = np.empty((domain.operator.n_components, *x.shape))
    physics_of = domain.physics_of[domain.mesh._geometry.loops.cell_of[sides]]
    for group in positions_by_value(physics_of):
        exact = domain.physics[physics_of[group[0]]].exact
        assert exact is not None
        values[:, group] = exact(x[group], y[group])
    return values


def _exact_traction(domain: Domain, sides: Array, x: Array, y: Array, normals: Array) -> Array:
    geometry = domain.mesh._geometry
    cells = geometry.loops.cell_of[sides]
    inward = (
        -1e-7 * np.sqrt(geometry.areas[cells])[:, None] * normals / np.linalg.norm(normals, axis=0)
    )
    flux = np.empty((domain.operator.n_fields, *x.shape))
    for group in positions_by_value(domain.physics_of[cells]):
        field = domain.physics[domain.physics_of[cells[group[0]]]].exact_flux
        flux[:, group] = field.from_inside(x[group], y[group], inward[0, group], inward[1, group])
    return np.einsum("ais,aep,sep->iep", domain.operator.derivative, flux, normals, optimize=True)


def _check_held(domain: Domain, fixed_vertices: Array) -> None:
    """On each body of the mesh, the Dirichlet data must stop every constant or rigid motion."""
    mesh, operator = domain.mesh, domain.operator
    loops = mesh._geometry.loops
    bodies = positions_by_value(mesh._bodies[loops.cell_of])
    for sides in bodies:
        vertices = loops.vertices[sides]
        vertices = vertices[fixed_vertices[vertices].any(axis=1)]
        if len(vertices):
            points = mesh.points[vertices] - mesh.points[vertices].mean(axis=0)
            modes = operator.kernel_at(points / np.abs(points).max(initial=1e-300))[
                fixed_vertices[vertices]
            ]
            if np.linalg.matrix_rank(modes, rtol=1e-6) == operator.n_kernel:
                continue
        what = (
            "the solution"
            if len(bodies) == 1
            else f"the separate part with cell {loops.cell_of[sides[0]]}"
        )
        free = "move as a rigid body" if operator.is_strain else "shift by a constant"
        raise VemError(f"the problem is singular: the dirichlet data leave {what} free to {free}")


def _inflow(domain: Domain, dirichlet: list[Claim]) -> Array:
    if not domain.operator.is_solenoidal:
        return np.zeros(0)
    mesh = domain.mesh
    net, gross = np.zeros((2, mesh._bodies.max() + 1))
    if all(value == EXACT for _, _, value in dirichlet):
        return net
    for sides, component, value in dirichlet:
        x, y, normals = _edge_rule(domain, sides)
        values = (
            value(x, y)[0] if isinstance(value, Field) else _exact(domain, sides, x, y)[component]
        )
        # Data such as sin(πx) are only round-off on the boundary; their size inside tells.
        formula = value if isinstance(value, Field) else domain.physics[0].exact
        assert formula is not None
        inside = (
            0.0
            if formula.may_jump
            else np.nan_to_num(evaluate(formula.exprs[-1], *mesh.points.T), posinf=0, neginf=0)
        )
        sizes = np.abs(values) + 1e-6 * np.abs(inside).max()
        bodies = mesh._bodies[mesh._geometry.loops.cell_of[sides]]
        np.add.at(net, bodies, -(values * normals[component]).sum(axis=1))
        np.add.at(gross, bodies, (sizes * np.linalg.norm(normals, axis=0)).sum(axis=1))
    return net / np.maximum(gross, 1e-300)
