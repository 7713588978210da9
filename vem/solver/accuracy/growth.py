"""Whether a quantity is unbounded at the point where it is asked for."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vem.arrays import Array
from vem.element.method import default_method
from vem.errors import UnsolvableError
from vem.mesh.places import in_words
from vem.mesh.splitting import GRADING
from vem.notes import Code, Note
from vem.solver.accuracy.grading import Graded, Rule, graded, rule_on
from vem.solver.analysis.static import solve_static
from vem.solver.checks.singular_vertices import suspect_vertices
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.quantity import Quantity


@dataclass(frozen=True)
class _Settings:
    # Of the solve that closes in on the vertex.
    layers: int = 11
    degree: int = 4
    # How near to a vertex a peak or a probe is at it, as a share of its cell's size.
    near_for_a_peak: float = 0.15
    near_for_a_probe: float = 1e-4
    # It grows if the last layer adds this share of the peak, and that share of what one did before.
    least_gain: float = 0.01
    least_pace: float = 0.8
    # A power of r nearer to zero than this may be a logarithm.
    least_power: float = 0.05


SETTINGS = _Settings()


class _CloseUp(NamedTuple):
    fine: Graded
    rule: Rule
    solution: Approximation


def growth_notes(
    domain: Domain, quantity: Quantity, point: Array, cell: int, sign: int = 0
) -> list[str]:
    """`sign` is 1 for a maximum, -1 for a minimum, and 0 for a value at a point."""
    if quantity.is_on_stringers or quantity.names == ["steering_curvature"]:
        return []
    geometry = domain.geometry
    share = SETTINGS.near_for_a_peak if sign else SETTINGS.near_for_a_probe
    reach = share * np.sqrt(geometry.areas[cell])

    def note(place: str) -> list[str]:
        text = (
            f"{quantity.text} grows without bound at {place}, so a value there says only how fine "
            "the mesh is; read it a little way off, or round the corner"
        )
        return [Note(Code.UNBOUNDED_PROBE, text)]

    for load in domain.point_loads:
        is_within = bool(sign) and load.place.cell == cell and load.place.side < 0
        is_near = is_within or np.linalg.norm(load.place.point - point) <= reach
        if is_near and quantity.names and any(load.values.values()):
            return note(f"the point load at {in_words(load.place.point)}")
    (sides,) = geometry.loops.sides_of(np.array([cell]))
    vertices = geometry.loops.vertices[sides]
    distances = np.linalg.norm(geometry.points[vertices] - point, axis=1)
    if (
        distances.min() > reach
        or quantity.uses_normal
        or not has_derivatives(domain, quantity)
    ):
        return []
    vertex = int(vertices[distances.argmin()])
    power = _power_of_growth(_peaks_by_layer(domain, quantity, vertex, sign))
    if power is None:
        return []
    how = f"about as r^{power:.1f}" if power < -SETTINGS.least_power else "slowly"
    place = in_words(geometry.points[vertex])
    return note(f"the singular point {place}, {how}")


def _peaks_by_layer(
    domain: Domain, quantity: Quantity, vertex: int, sign: int
) -> list[float]:
    """Toward the vertex. There are none if it cannot be singular."""
    memo = domain.sharing.memo or domain.own_memo
    if not memo.get(("suspects", domain.problem), lambda: suspect_vertices(domain))[
        vertex
    ]:
        return []
    try:
        close = memo.get(
            ("close", domain.problem, vertex), lambda: _close_up(domain, vertex)
        )
    except UnsolvableError:
        return []
    if _is_rigid(close.solution):
        return []
    values = quantity.at(close.solution, close.rule.cells, close.rule.points)
    values = sign * values if sign else np.abs(values)
    # The outermost has the cell's shape, and the innermost are not resolved.
    layers = close.fine.layers[vertex][1:-2]
    return [values[np.isin(close.rule.cells, layer)].max() for layer in layers]


def _power_of_growth(peaks: list[float]) -> float | None:
    """That of r, or None if they stay bounded."""
    if len(peaks) < 4:
        return None
    outer = peaks[-3] - peaks[-4]
    inner = peaks[-1] - peaks[-2]
    is_large = inner > SETTINGS.least_gain * np.abs(peaks).max()
    if not (is_large and inner > SETTINGS.least_pace * outer > 0):
        return None
    return float(np.log(inner / outer) / 2 / np.log(GRADING))


def _is_rigid(of: Approximation) -> bool:
    """Its derivatives are then round-off, which grows as the cells shrink."""
    domain = of.domain
    squares = (of.slopes**2).sum(axis=(1, 2))
    strain = np.sqrt(domain.geometry.areas @ squares)
    motion = np.abs(of.coefficients[:, : domain.operator.n_components]).max()
    return bool(strain < 1e-9 * motion)


def has_derivatives(domain: Domain, quantity: Quantity) -> bool:
    values = domain.operator.unknown_name, "deflection", "rotation"
    return any(not name.startswith(values) for name in quantity.names)


def _close_up(domain: Domain, vertex: int) -> _CloseUp:
    loops = domain.geometry.loops
    p = np.minimum(domain.degrees.of_cells, SETTINGS.degree)
    p[loops.cell_of[loops.vertices == vertex]] = SETTINGS.degree
    fine = graded(domain, {vertex: SETTINGS.layers}, p)
    static = solve_static(fine.domain, default_method(p[fine.parents]))
    return _CloseUp(fine, rule_on(fine, -2), static.approximation)
