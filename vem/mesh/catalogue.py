"""Meshes by name: the paper's four, and the generators."""

import inspect
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from vem import progress
from vem.arrays import Array, cross
from vem.errors import VemError, warn_of
from vem.hints import unknown_name
from vem.limits import (
    MAX_CURVE_DEGREE,
    MAX_GENERATED_CELLS,
    MAX_PANEL_SIZE,
    positive_number,
    whole_number,
)
from vem.mesh import generators
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.panel.generator import panel

_VORONOI_SITES = np.array(
    [(0.22, 0.2), (0.76, 0.25), (0.8, 0.78), (0.2, 0.74), (0.49, 0.52)]
)
_BEZIER_CURVE = np.array([(0, 0.5), (0.25, 0.25), (0.75, 0.75), (1, 0.5)])
_UNIT_BOX = (0.0, 0.0, 1.0, 1.0)

PAPER_MESHES: dict[str, Callable[[], Mesh]] = {
    "quad": lambda: generators.squares(2),
    "voronoi": lambda: generators.voronoi_mesh(_VORONOI_SITES),
    "octagonal": lambda: generators.octagons(2),
    "bezier": lambda: generators.curved_grid(2, [_BEZIER_CURVE]),
}
GENERATORS: dict[str, Callable[..., Mesh]] = {
    "squares": generators.squares,
    "triangles": generators.triangles,
    "distorted": generators.distorted,
    "lloyd": generators.lloyd,
    "octagons": generators.octagons,
    "curved_grid": generators.curved_grid,
    "plate_with_hole": generators.plate_with_hole,
    "annulus": generators.annulus,
    "panel": panel,
}


@progress.showing("vem.make_mesh")
def make_mesh(
    name: str, size: int | None = None, seed: int = 0, **options: Any
) -> Mesh:
    """Generate a mesh, or give one of the paper's four.

    Parameters
    ----------
    name
        A generator, such as "squares", "triangles" or "lloyd"; or one of the paper's meshes, which
        are "quad", "voronoi", "octagonal" and "bezier".
    size
        About how many cells lie along a side. The paper's meshes take none.
    seed
        The seed of a random mesh.
    **options
        The keys of a mesh in a study file. `box=(x0, y0, x1, y1)` replaces the unit square, whose
        sides are the boundaries "left", "right", "bottom" and "top". A "panel" also takes
        `outline`, `holes`, `curves` and `patches`.

    Examples
    --------
    >>> mesh = vem.make_mesh("squares", 4, box=(0, 0, 400, 200))
    >>> mesh.n_cells, mesh.area
    (16, 80000.0)
    """
    mesh = make_quietly(name, size, seed, **options)
    warn_of(mesh.repairs if name == "panel" else ())
    return mesh


def make_quietly(
    name: str, size: int | None = None, seed: int = 0, **options: Any
) -> Mesh:
    if name in PAPER_MESHES:
        if size is not None or options:
            raise VemError(
                f"{name!r} is a fixed mesh; the generators are {', '.join(GENERATORS)}"
            )
        return _placed(PAPER_MESHES[name](), np.zeros(2), np.ones(2))
    if name not in GENERATORS:
        message = unknown_name("mesh", name, [*PAPER_MESHES, *GENERATORS])
        if "." in str(name):
            message += "; vem.read_mesh reads a file"
        raise VemError(message)
    generator = GENERATORS[name]
    parameters = inspect.signature(generator).parameters
    if name == "panel":
        return _panel(size, options)
    corners = options.pop("corners", None)
    if "box" in options and (corners is not None or name == "annulus"):
        raise VemError(
            f"box does not go with {'corners' if name != 'annulus' else name}"
        )
    origin, lengths = _as_box(options.pop("box", _UNIT_BOX))
    for option in options.keys() - parameters.keys():
        raise VemError(
            unknown_name(f"option of {name}", option, [*parameters, "box", "corners"])
        )
    if ("cells" in options) == (size is not None):
        raise VemError(
            f"the generator {name!r} needs a size"
            + (" or cells, not both" if name == "lloyd" else "")
        )
    if size is not None:
        cells_per_tile = (
            2 if name in ("triangles", "octagons", "plate_with_hole", "annulus") else 1
        )
        largest = int((MAX_GENERATED_CELLS / cells_per_tile) ** 0.5)
        options["size"] = whole_number("size", size, 1, largest)
    seed = whole_number("seed", seed, 0, 2**63 - 1)
    if "seed" in parameters:
        options["seed"] = seed
    curves = options.get("curves")
    if name == "curved_grid" and not (isinstance(curves, Collection) and len(curves)):
        raise VemError(
            "the generator 'curved_grid' needs curves: a list of lists of control points"
        )
    if name == "plate_with_hole" and not np.isclose(
        lengths[0], lengths[1], rtol=1e-12, atol=0
    ):
        raise VemError("the box of 'plate_with_hole' must be a square")
    mesh = generator(**_in_unit_square(options, origin, lengths))
    if corners is not None and mesh.curves:
        raise VemError(
            f"corners needs straight edges, and those of {name!r} are curved"
        )
    if name == "annulus":
        return mesh
    mesh = _placed(mesh, origin, lengths)
    return mesh if corners is None else _between(mesh, corners)


def _panel(size: int | None, options: dict[str, Any]) -> Mesh:
    """It is drawn in its own coordinates, and not in the unit square."""
    valid = inspect.signature(panel).parameters
    for option in options.keys() - valid.keys():
        raise VemError(unknown_name("option of panel", option, valid))
    if size is None:
        raise VemError("the generator 'panel' needs a size")
    return panel(whole_number("size", size, 1, MAX_PANEL_SIZE), **options)


def default_options(name: str) -> dict[str, Any]:
    """What a generator takes where an option is left out."""
    parameters = inspect.signature(GENERATORS[name]).parameters.values()
    defaults = {
        one.name: one.default for one in parameters if one.default is not one.empty
    }
    return {**defaults, "seed": 0, "box": list(_UNIT_BOX)}


def _between(mesh: Mesh, corners: Any) -> Mesh:
    """The bilinear image of a mesh of the unit square."""
    try:
        points = np.array(corners, dtype=float).reshape(4, 2)
    except (TypeError, ValueError):
        raise VemError("corners must be four points [x, y]") from None
    sides = np.roll(points, -1, axis=0) - points
    if not (cross(sides, np.roll(sides, -1, axis=0)) > 0).all():
        raise VemError("corners must run anticlockwise round a convex quadrilateral")
    s, t = mesh.points.T[:, :, None]
    low, high = points[0] + s * sides[0], points[3] - s * sides[2]
    # In this form a side that is level stays so to the last digit.
    mapped = np.where(t == 1, high, low + t * (high - low))
    return Mesh(
        mapped, geometry_of(mesh).loops, None, mesh.boundaries, mesh.regions, False
    )


def _as_box(box: Any) -> tuple[Array, Array]:
    try:
        low, high = np.array(box, dtype=float).reshape(2, 2)
    except (TypeError, ValueError):
        raise VemError("box must be four numbers: x0, y0, x1, y1") from None
    if not (np.isfinite(high - low).all() and (high > low).all()):
        raise VemError("box must be x0, y0, x1, y1, with x0 < x1 and y0 < y1")
    return low, high - low


def _in_unit_square(
    options: dict[str, Any], origin: Array, lengths: Array
) -> dict[str, Any]:
    options = dict(options)
    if "cells" in options:
        whole_number("cells", options["cells"], 1, MAX_GENERATED_CELLS)
    if "iterations" in options:
        whole_number("iterations", options["iterations"], 0, 1000)
    if "rows" in options:
        options["rows"] = _as_rows(
            options["rows"], len(options["curves"]) + 1, options["size"]
        )
    if "distortion" in options and not isinstance(options["distortion"], Real):
        raise VemError(f"distortion must be a number, not {options['distortion']!r}")
    for key in options.keys() & {"inner", "outer", "inner_y", "outer_y"}:
        positive_number(key, options[key])
    if "radius" in options:
        options["radius"] = positive_number("radius", options["radius"]) / lengths[0]
    if "curves" in options:
        options["curves"] = [
            (_as_curve(curve) - origin) / lengths for curve in options["curves"]
        ]
    return options


def _as_rows(rows: Any, n_bands: int, size: int) -> list[int] | None:
    """One count serves for every band."""
    if rows is None:
        return None
    counts = (
        list(rows)
        if isinstance(rows, Sequence | np.ndarray) and np.ndim(rows)
        else [rows]
    )
    counts *= n_bands if len(counts) == 1 else 1
    most = MAX_GENERATED_CELLS // size // max(len(counts), 1)
    return [whole_number("rows", count, 1, most) for count in counts]


def _as_curve(curve: Any) -> Array:
    try:
        controls = np.array(curve, dtype=float).reshape(len(curve), 2)
    except (TypeError, ValueError):
        controls = np.empty((0, 2))
    if (
        not 2 <= len(controls) <= MAX_CURVE_DEGREE + 1
        or not np.isfinite(controls).all()
    ):
        raise VemError(
            f"each curve must be a list of 2 to {MAX_CURVE_DEGREE + 1} points [x, y]"
        )
    return controls


def _placed(mesh: Mesh, origin: Array, lengths: Array) -> Mesh:
    """Stretch a mesh of the unit square to its box, and name the box's sides."""
    loops = geometry_of(mesh).loops
    rim = loops.edges[loops.cells_per_edge == 1]
    walls = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
    boundaries = {
        name: rim[(np.abs(mesh.points[rim, axis] - value) < 1e-9).all(axis=1)]
        for name, (axis, value) in walls.items()
    }
    curves = {
        edge: origin + lengths * controls for edge, controls in mesh.curves.items()
    }
    points = origin + lengths * mesh.points
    return Mesh(
        points, loops, curves, {**boundaries, **mesh.boundaries}, mesh.regions, False
    )
