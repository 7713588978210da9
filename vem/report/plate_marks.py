"""A plate's stringers and the paths of its fibres, drawn over another picture."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from vem.mesh import bezier
from vem.mesh.places import locate
from vem.problem.model.selectors import pick_sides
from vem.solver.dofs.domain import Domain

_STRINGER: dict[str, Any] = {"color": "#1C1C1C", "linewidth": 2.6}
_FIBRE: dict[str, Any] = {"color": "#C98A00", "linewidth": 0.8}
_GRID_POINTS = 80


def draw_stringers(axes: Any, domain: Domain) -> dict[str, Line2D]:
    """Returns the entries for a legend."""
    keys = {}
    for stringer in domain.problem.given("stringers"):
        sides = pick_sides(domain.mesh, stringer.place, domain.problem.names)
        curves = bezier.points_at(
            domain.geometry.side_controls(sides), np.linspace(0, 1, 13)
        )
        axes.add_collection(LineCollection(list(curves), zorder=3, **_STRINGER))
        keys[f"{stringer.where}: stringer"] = Line2D([], [], **_STRINGER)
    return keys


def draw_fibres(axes: Any, domain: Domain) -> dict[str, Line2D]:
    """Those of the lowest ply."""
    sections = [physics.law.section for physics in domain.physics]
    is_laminate = np.array(
        [bool(section and section.is_laminate) for section in sections]
    )
    if not is_laminate[domain.physics_of].any():
        return {}
    corners = domain.geometry.points.min(axis=0), domain.geometry.points.max(axis=0)
    x, y = np.linspace(*corners, _GRID_POINTS).T
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    cells, angles = locate(domain.geometry, points), np.full(len(points), np.nan)
    for number, section in enumerate(sections):
        own = (cells >= 0) & (domain.physics_of[cells] == number)
        if section and section.is_laminate:
            angles[own] = section.plies[0](points[own, 0], points[own, 1], cells[own])[
                0
            ]
    u, v = np.ma.masked_invalid([np.cos(angles), np.sin(angles)]).reshape(
        2, len(y), len(x)
    )
    before = len(axes.patches)
    axes.streamplot(x, y, u, v, density=0.45, broken_streamlines=False, **_FIBRE)
    # A fibre has no direction, and arrows of size 0 would warn when they are drawn.
    for arrow in axes.patches[before:]:
        arrow.remove()
    return {"the fibres of ply 1": Line2D([], [], **_FIBRE)}
