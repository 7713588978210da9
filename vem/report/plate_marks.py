"""A plate's stringers and the paths of its fibres, drawn over another picture."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from vem.arrays import Array
from vem.mesh import bezier
from vem.mesh.places import locate
from vem.problem.formulas.fields import Field
from vem.problem.model.selectors import pick_sides
from vem.problem.physics.equation import Physics
from vem.report.mesh_plots import outlines
from vem.solver.dofs.approximation import Approximation
from vem.solver.dofs.domain import Domain
from vem.solver.results.quantity import Quantity
from vem.solver.results.regions import part_for

_STRINGER: dict[str, Any] = {"color": "#1C1C1C", "linewidth": 2.6}
_FIBRE: dict[str, Any] = {"color": "#C98A00", "linewidth": 0.8}
_GRID_POINTS = 80
_STEPS_ON_A_SIDE = 24


def draw_stringers(axes: Any, domain: Domain) -> dict[str, Line2D]:
    """Returns the entries for a legend."""
    keys = {}
    for stringer in domain.problem.given("stringers"):
        sides = pick_sides(domain.mesh, stringer.place, domain.problem.names)
        curves = bezier.points_at(
            domain.geometry.side_controls(sides), np.linspace(0, 1, 13)
        )
        axes.add_collection(
            LineCollection(list(curves), zorder=3, capstyle="round", **_STRINGER)
        )
        keys[f"{stringer.where}: stringer"] = Line2D([], [], **_STRINGER)
    return keys


def along_stringers(of: Approximation, name: str) -> tuple[Array, Array]:
    """Short segments (n, 2, 2) of all stringers, and the quantity at the middle of each."""
    geometry = of.domain.geometry
    quantity = Quantity(of.domain.problem, name)
    sides = part_for(quantity, of.domain).sides
    assert sides is not None
    controls = geometry.side_controls(sides)
    ends = np.linspace(0, 1, _STEPS_ON_A_SIDE + 1)
    middles = (ends[:-1] + ends[1:]) / 2
    values = quantity.at(
        of,
        np.repeat(geometry.loops.cell_of[sides], _STEPS_ON_A_SIDE),
        bezier.points_at(controls, middles).reshape(-1, 2),
        bezier.normals_at(controls, middles).reshape(2, -1),
    )
    points = bezier.points_at(controls, ends)
    return np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 2), values


def plies_of(physics: Physics) -> tuple[Field, ...]:
    section = physics.law.section
    return section.plies if section and section.is_laminate else ()


def lowest_steered_ply(domain: Domain) -> int | None:
    """From 0."""
    steered = (
        number
        for physics in domain.physics
        for number, ply in enumerate(plies_of(physics))
        if not ply.some([0]).is_constant
    )
    return min(steered, default=None)


def draw_fibres(
    axes: Any, domain: Domain, number: int, **look: Any
) -> dict[str, Line2D]:
    """Those of one ply, from 0, wherever there is such a ply."""
    has_it = np.array([number < len(plies_of(physics)) for physics in domain.physics])
    cells_with_it = np.flatnonzero(has_it[domain.physics_of])
    if not len(cells_with_it):
        return {}
    corners = domain.geometry.points.min(axis=0), domain.geometry.points.max(axis=0)
    x, y = np.linspace(*corners, _GRID_POINTS).T
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    # The paths run on through the holes, and are clipped, so that they reach each rim.
    cells = locate(domain.geometry, points, always=True)
    angles = np.full(len(points), np.nan)
    for physics, own in domain.by_region(cells):
        for ply in plies_of(physics)[number : number + 1]:
            angles[own] = ply.some([0]).unchecked(
                points[own, 0], points[own, 1], cells[own]
            )[0]
    u, v = np.ma.masked_invalid([np.cos(angles), np.sin(angles)]).reshape(
        2, len(y), len(x)
    )
    look = _FIBRE | look
    before = len(axes.patches)
    paths = axes.streamplot(
        x, y, u, v, density=0.45, broken_streamlines=False, **look
    ).lines
    all_outlines = outlines(domain.mesh)
    material = Path.make_compound_path(
        *(Path(all_outlines[cell]) for cell in cells_with_it)
    )
    paths.set_clip_path(material, axes.transData)
    paths.set_in_layout(False)
    # A fibre has no direction, and arrows of size 0 would warn when they are drawn.
    for arrow in axes.patches[before:]:
        arrow.remove()
    return {f"the fibres of ply {number + 1}": Line2D([], [], **look)}
