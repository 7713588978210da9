"""A mesh with a problem's supports and loads."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from vem.arrays import Array
from vem.errors import checking_keywords
from vem.mesh import bezier
from vem.mesh.mesh import Mesh
from vem.problem.formulas.fields import Field
from vem.problem.input.problems import Problem, statement_of
from vem.problem.model.statement import ZERO
from vem.report.canvas import given_or_new, grid_of_axes, set_title, title_margin
from vem.report.mesh_plots import REGION_COLOURS, draw_cells
from vem.report.plate_marks import draw_fibres, draw_stringers, lowest_steered_ply
from vem.solver.boundary.edge_data import BoundaryData, EdgeData
from vem.solver.boundary.precedence import boundary_data
from vem.solver.dofs.domain import Domain
from vem.solver.dofs.sharing import Sharing

_HELD_COLOURS, _LOADED_COLOURS = (
    ("#0B5EA8", "#009988", "#332288"),
    ("#CC3311", "#AA4499", "#882255"),
)
# For each kind of condition: its words, its colour and its dashes.
_DASHED = {
    "robin": ("Robin", "#E69F00", (2, 1)),
    "springs": ("springs", "#E69F00", (1, 1)),
    "straight": ("stays straight", "#117733", (4, 1)),
}
_SUPPORT_COLOURS = {
    "clamped": "#555555",
    "simple": "#88CCEE",
    "soft": "#BBDDAA",
    "symmetry": "#DDAADD",
    "guided": "#AA4499",
}
_MARKS_ACROSS, _ARROW = 9, 0.13


@checking_keywords
def plot_problem(problem: Problem, mesh: Mesh, ax: Any = None) -> Any:
    """Draw a mesh with a problem's supports, loads, stringers and fibres, and return the axes.

    Parameters
    ----------
    problem, mesh
        As in `solve`. Nothing is solved.
    ax
        Matplotlib's axes to draw on. By default they are new.

    Examples
    --------
    >>> bar = vem.Elasticity(70e3, 0.3, dirichlet={"left": 0}, traction={"right": [100, 0]})
    >>> axes = vem.plot_problem(bar, vem.make_mesh("squares", 3))
    """
    domain = Domain(statement_of(problem), mesh, 1, Sharing())
    ax = given_or_new(ax)
    _draw(ax, domain)
    return ax


def setup_figure(domains: dict[str, Domain]) -> Figure:
    """By their titles."""
    count = len(domains)
    side = 3.4 if count == 1 else 2.4 if count < 4 else 1.9
    entries = max(_count_of_entries(domain) for domain in domains.values())
    margins = (0.15, 0.15, 0.15 + 0.145 * entries, title_margin(side, list(domains)))
    sizes = [np.ptp(domain.mesh.points, axis=0) for domain in domains.values()]
    # The arrows and the supports reach beyond the mesh.
    tallness = min(1, 0.15 + max(height / width for width, height in sizes))
    size = side, side * max(tallness, 0.4)
    figure, all_axes = grid_of_axes(count, min(count, 4), size, margins)
    for axes, (title, domain) in zip(all_axes, domains.items(), strict=True):
        _draw(axes, domain)
        set_title(axes, title)
    return figure


def _count_of_entries(domain: Domain) -> int:
    problem = domain.problem
    others = (
        bool(problem.point_loads)
        + bool(problem.point_supports)
        + bool(problem.point_masses)
        + len(_within(domain)[1:])
        + problem.operator.is_plate
    )
    return (
        max(len(problem.conditions), 1)
        + others
        + 1
        + len(problem.regions)
        + problem.has_exact
    )


def _draw(axes: Any, domain: Domain) -> None:
    shades = np.array(REGION_COLOURS)[domain.physics_of % len(REGION_COLOURS)]
    draw_cells(axes, domain.mesh, shades, "#8894A2")
    boundary = boundary_data(domain)
    keys = {}
    for number, where in enumerate(domain.problem.regions, start=1):
        keys[f"region {where}"] = _key(
            REGION_COLOURS[number % len(REGION_COLOURS)], linewidth=7
        )
    keys |= draw_fibres(axes, domain, lowest_steered_ply(domain) or 0)
    keys |= draw_stringers(axes, domain)
    supports = {
        entry.where: str(entry.values[0]) for entry in domain.problem.given("supports")
    }
    holding = boundary.holding
    of_supports = [
        data for data in holding if data.value is ZERO and data.where in supports
    ]
    for where, held in _by_entry(of_supports).items():
        colour = _SUPPORT_COLOURS[supports[where]]
        keys[f"{where}: {supports[where]}"] = _key(colour, linewidth=6)
        _draw_support(axes, domain, held, colour)
    given = _by_entry([data for data in holding if data not in of_supports])
    for (where, held), colour in zip(given.items(), cycle(_HELD_COLOURS)):
        keys[f"{where}: {_held_in_words(domain, held)}"] = _key(colour, linewidth=2.5)
        _draw_held(axes, domain, held, colour)
    for kind, (words, colour, dashes) in _DASHED.items():
        for where, data in _by_entry(boundary.by_kind()[kind]).items():
            keys[f"{where}: {words}"] = _key(
                colour, linewidth=2.5, linestyle=(0, dashes)
            )
            _outline(axes, domain, _sides_of(data), colour, linestyle=(0, dashes))
    keys |= _draw_loads(axes, domain, boundary) | _draw_points(axes, domain)
    keys |= {f"and {words}": _key("none") for words in _within(domain)}
    axes.autoscale_view()
    labels = [label if len(label) < 44 else label[:42] + "…" for label in keys]
    axes.legend(
        list(keys.values()), labels, loc="upper center", bbox_to_anchor=(0.5, 0), fontsize=7,
        labelspacing=0.3, handlelength=1.4, frameon=False,
    )  # fmt: skip


def _within(domain: Domain) -> list[str]:
    """What acts on the cells, and is not drawn."""
    is_plate = domain.operator.is_plate
    has = {
        "a load within": not all(physics.load.is_zero for physics in domain.physics),
        "a temperature": domain.problem.is_heated,
        "a foundation": is_plate
        and any(physics.law.reaction for physics in domain.physics),
    }
    return [words for words in has if has[words]]


def _key(colour: str, **look: Any) -> Line2D:
    return Line2D([], [], color=colour, **look)


def _by_entry(all_data: list[EdgeData]) -> dict[str, list[EdgeData]]:
    entries: dict[str, list[EdgeData]] = {}
    for data in all_data:
        entries.setdefault(data.where, []).append(data)
    return entries


def _held_in_words(domain: Domain, all_data: list[EdgeData]) -> str:
    def value(data: EdgeData) -> str:
        if not isinstance(data.value, Field):
            return "exact"
        return (
            f"{data.values_along(np.zeros(1))[0, 0]:.4g}"
            if data.value.is_constant
            else "given"
        )

    names = domain.operator.component_names
    return ", ".join(
        dict.fromkeys(f"{names[one.component]} = {value(one)}" for one in all_data)
    )


def _sides_of(all_data: list[EdgeData]) -> Array:
    return np.unique(np.concatenate([data.sides for data in all_data]))


def _outline(axes: Any, domain: Domain, sides: Array, colour: str, **look: Any) -> None:
    curves = bezier.points_at(
        domain.geometry.side_controls(sides), np.linspace(0, 1, 13)
    )
    axes.add_collection(
        LineCollection(list(curves), colors=colour, **{"linewidths": 2.5, **look})
    )


def _draw_support(
    axes: Any, domain: Domain, all_data: list[EdgeData], colour: str
) -> None:
    """A band that shows outside the rim. The cells would hide a wall's, so it lies on top."""
    sides = _sides_of(all_data)
    is_on_rim = np.isin(sides, domain.geometry.loops.open_sides)
    if is_on_rim.any():
        _outline(
            axes,
            domain,
            sides[is_on_rim],
            colour,
            linewidths=7,
            zorder=0.5,
            clip_on=False,
        )
    if not is_on_rim.all():
        _outline(axes, domain, sides[~is_on_rim], colour, linewidths=4, zorder=2)


def _marks(domain: Domain, sides: Array) -> tuple[Array, Array, Array, list[int]]:
    """Many places on the sides, each with its side, point and normal; and a few, evenly spread."""
    geometry, t = domain.geometry, np.linspace(1e-4, 1 - 1e-4, 25)
    controls = geometry.side_controls(sides)
    points = bezier.points_at(controls, t).reshape(-1, 2)
    normals = bezier.normals_at(controls, t).reshape(2, -1).T
    kept, distances = [0], np.linalg.norm(points - points[0], axis=1)
    while (
        distances.max() > 0.6 * min(geometry.extent, 3 * _span(points)) / _MARKS_ACROSS
    ):
        kept.append(int(distances.argmax()))
        distances = np.minimum(
            distances, np.linalg.norm(points - points[kept[-1]], axis=1)
        )
    return np.repeat(sides, len(t)), points, normals, kept


def _span(points: Array) -> float:
    return float(np.ptp(points, axis=0).max())


def _draw_held(
    axes: Any, domain: Domain, all_data: list[EdgeData], colour: str
) -> None:
    """A triangle points along each component that is held in the plane."""
    _outline(axes, domain, _sides_of(all_data), colour)
    for data in (
        c for c in all_data if domain.operator.n_components > 1 and c.component < 2
    ):
        _, points, normals, kept = _marks(domain, data.sides)
        points, normals = points[kept], normals[kept]
        is_beyond = normals[:, data.component] > 0.01
        carets = ((5, 4), (6, 7))[data.component]
        for caret, shown in zip(carets, (~is_beyond, is_beyond), strict=True):
            axes.plot(
                *points[shown].T,
                marker=caret,
                ls="none",
                color=colour,
                ms=5,
                clip_on=False,
            )


def _arrows(
    axes: Any, points: Array, arrows: Array, inward: Array, colour: str, width: float
) -> None:
    """Each lies outside the body: one that points `inward` ends at its point."""
    tails = points - arrows * inward[:, None]
    axes.quiver(
        *tails.T, *arrows.T, color=colour, angles="xy", scale_units="xy", scale=1, width=width,
        units="inches", zorder=4, minlength=0,
    )  # fmt: skip
    axes.update_datalim(np.vstack([tails, tails + arrows]))


def _draw_loads(axes: Any, domain: Domain, boundary: BoundaryData) -> dict[str, Line2D]:
    is_scalar, found = domain.operator.n_components == 1, []
    for kind, word in (
        ("natural", "flux" if is_scalar else "traction"),
        ("pressure", "pressure"),
    ):
        for where, loads in _by_entry(boundary.by_kind()[kind]).items():
            sides = _sides_of(loads)
            if where == "exact" and not len(
                sides := np.intersect1d(sides, domain.geometry.loops.open_sides)
            ):
                continue
            sides, points, normals, kept = _marks(domain, sides)
            values = np.zeros((len(sides), domain.operator.n_components))
            for data in loads:
                own = np.isin(sides, data.sides)
                at = (
                    sides[own],
                    points[own, :1],
                    points[own, 1:],
                    normals[own].T[:, :, None],
                )
                given = data.values if isinstance(data.value, Field) else data.loads
                values[own, data.component] = given(*at)[:, 0]
            arrows = -values * normals if is_scalar else values[:, :2]
            found.append(
                (
                    f"{where}: {word}",
                    loads,
                    points[kept],
                    normals[kept],
                    arrows[kept],
                    values,
                )
            )
    # In a small hole, long arrows would cross.
    reach = min(
        [domain.geometry.extent, *(3 * _span(one[2]) for one in found if one[5].any())]
    )
    largest, keys = max((np.abs(one[4]).max() for one in found), default=0) or 1, {}
    for (label, loads, points, normals, arrows, values), colour in zip(
        found, cycle(_LOADED_COLOURS)
    ):
        size = np.linalg.norm(values, axis=1).max()
        keys[f"{label} up to {size:.3g}" if size else f"{label} 0"] = _key(
            colour, linewidth=1.5
        )
        if loads[0].where != "exact":
            _outline(axes, domain, _sides_of(loads), colour, alpha=0.45)
        arrows = arrows * _ARROW * max(reach, 0.4 * domain.geometry.extent) / largest
        is_along = np.abs((arrows * normals).sum(axis=1)) < 0.3 * np.linalg.norm(
            arrows, axis=1
        )
        points = points + 0.02 * domain.geometry.extent * normals * is_along[:, None]
        arrows[is_along] *= 0.5
        _arrows(axes, points, arrows, (arrows * normals).sum(axis=1) < 0, colour, 0.012)
    return keys


def _draw_points(axes: Any, domain: Domain) -> dict[str, Line2D]:
    keys, names = {}, domain.operator.component_names
    if supports := domain.point_supports:
        look = {
            "marker": "^",
            "markersize": 9,
            "linestyle": "none",
            "markerfacecolor": "white",
        }
        axes.plot(
            *np.array([one.place.point for one in supports]).T,
            color="black",
            clip_on=False,
            zorder=5,
            **look,
        )
        held = (
            "+".join(names[component] for component in one.values) for one in supports
        )
        keys[f"point support of {'; '.join(held)}"] = _key(
            "black", **{**look, "markersize": 6}
        )
    if masses := domain.point_masses:
        look = {"marker": "s", "markersize": 6, "linestyle": "none"}
        points = np.array([mass.place.point for mass in masses])
        axes.plot(*points.T, color="black", clip_on=False, zorder=5, **look)
        heaviest = max(mass.values[0] for mass in masses)
        keys[f"point mass up to {heaviest:.3g}"] = _key("black", **look)
    if loads := domain.point_loads:
        points = np.array([load.place.point for load in loads])
        values = np.array(
            [[one.values.get(c, 0) for c in range(len(names))] for one in loads]
        )
        size = np.linalg.norm(values, axis=1).max()
        axes.plot(*points.T, "o", color="black", markersize=4)
        if len(names) > 1:
            arrows = values[:, :2] * 1.6 * _ARROW * domain.geometry.extent / (size or 1)
            _arrows(
                axes, points, arrows, np.ones(len(loads), dtype=bool), "black", 0.022
            )
        keys[f"point load up to {size:.3g}"] = _key("black", marker="o", markersize=4)
    return keys
