"""Whether a quantity is unbounded at the point where it is asked for."""

import numpy as np

from vem.arrays import Array
from vem.element.elements import Method
from vem.element.formulations import DEFAULT_FORMULATION, find_formulation
from vem.errors import UnsolvableError
from vem.mesh.places import in_words
from vem.mesh.splitting import GRADING
from vem.solver.accuracy.grading import Graded, Rule, graded, rule_on
from vem.solver.accuracy.singular_vertices import suspect_vertices
from vem.solver.analysis.static import solve_static
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.quantity import Quantity

_LAYERS, _DEGREE = 11, 4
# How near to a vertex a peak or a probe is at it, as a share of its cell's size.
_NEAR_FOR_A_PEAK, _NEAR_FOR_A_PROBE = 0.15, 1e-4


def growth_notes(
    domain: Domain, quantity: Quantity, point: Array, cell: int, sign: int = 0
) -> list[str]:
    """`sign` is 1 for a maximum, -1 for a minimum, and 0 for a value at a point."""
    geometry = domain.geometry
    reach = (_NEAR_FOR_A_PEAK if sign else _NEAR_FOR_A_PROBE) * np.sqrt(geometry.areas[cell])
    start = f"{quantity.text} grows without bound at"
    end = "so its value there says only how fine the mesh is"
    for load in (load for load in domain.point_loads if any(load.values.values())):
        is_within = bool(sign) and load.place.cell == cell and load.place.side < 0
        if quantity.names and (is_within or np.linalg.norm(load.place.point - point) <= reach):
            return [f"{start} the point load at {in_words(load.place.point)}, {end}"]
    vertices = geometry.loops.vertices[geometry.loops.sides_of(np.array([cell]))[0]]
    distances = np.linalg.norm(geometry.points[vertices] - point, axis=1)
    vertex, memo = int(vertices[distances.argmin()]), domain.sharing.memo or domain.own_memo
    if distances.min() > reach or quantity.uses_normal or not _has_derivatives(domain, quantity):
        return []
    if not memo.get(("suspects", domain.problem), lambda: suspect_vertices(domain))[vertex]:
        return []
    try:
        fine, rule, close = memo.get(
            ("close", domain.problem, vertex), lambda: _close_up(domain, vertex)
        )
    except UnsolvableError:
        return []
    if _is_rigid(close):
        return []
    values = quantity.at(close, rule.cells, rule.points)
    values = sign * values if sign else np.abs(values)
    layers = fine.layers[vertex][1:-2]
    peaks = np.array([values[np.isin(rule.cells, layer)].max() for layer in layers])
    if len(peaks) < 4:
        return []
    outer, inner = peaks[-3] - peaks[-4], peaks[-1] - peaks[-2]
    if not (inner > 0.01 * np.abs(peaks).max() and inner > 0.8 * outer > 0):
        return []
    power = np.log(inner / outer) / 2 / np.log(GRADING)
    how = f"about as r^{power:.1f}" if power < -0.05 else "slowly"
    return [f"{start} the singular point {in_words(geometry.points[vertex])}, {how}, {end}"]


def _is_rigid(of: Approximation) -> bool:
    """Its derivatives are then round-off, which grows as the cells shrink."""
    domain = of.domain
    size = np.sqrt(domain.geometry.areas @ (of.slopes**2).sum(axis=(1, 2)))
    return bool(size < 1e-9 * np.abs(of.coefficients[:, : domain.operator.n_components]).max())


def _has_derivatives(domain: Domain, quantity: Quantity) -> bool:
    values = domain.operator.unknown_name, "deflection", "rotation"
    return any(not name.startswith(values) for name in quantity.names)


def _close_up(domain: Domain, vertex: int) -> tuple[Graded, Rule, Approximation]:
    loops, p = domain.geometry.loops, np.minimum(domain.degrees.of_cells, _DEGREE)
    p[loops.cell_of[loops.vertices == vertex]] = _DEGREE
    fine = graded(domain, {vertex: _LAYERS}, p)
    method = Method(find_formulation(DEFAULT_FORMULATION), p[fine.parents], 1, 1, 1)
    return fine, rule_on(fine, -2), solve_static(lambda: fine.domain, method, None).approximation
