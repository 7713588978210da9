"""From the keys of a panel to its mesh."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.limits import MAX_PANEL_FEATURES
from vem.mesh import bezier
from vem.mesh.checks import CellError
from vem.mesh.draft import Draft
from vem.mesh.groups import within_inner
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.panel import tidying
from vem.mesh.panel.features import OUTLINE, Drawing, Feature, laid_out
from vem.mesh.panel.graph import Face, Graph, rim_of
from vem.mesh.panel.grid import Cutter
from vem.mesh.panel.shapes import Chain, read_curve, read_shape, rectangle
from vem.mesh.places import in_words
from vem.mesh.strips import cut_strips

# Each side of a box: the axis across it, and which of its two corners it passes through.
_SIDES = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}
# Round a hole: the first ring's width in radii of its tightest bend, the growth from ring to ring,
# and the widest ring in cells.
_FIRST_RING = 1.2
_RING_GROWTH = 3.0
_WIDEST_RING = 0.35
# As a share of the hole's own radius. A tighter bend is all but a corner, and no ring resolves it.
_TIGHTEST_BEND = 0.02


def panel(
    size: int,
    box: Any = None,
    outline: Any = None,
    holes: Mapping[str, Any] | None = None,
    curves: Mapping[str, Any] | None = None,
    patches: Mapping[str, Any] | None = None,
) -> Mesh:
    """`size` cells lie along the longer side."""
    drawing = Drawing(
        outline=Feature(OUTLINE, _outline(box, outline)),
        holes=_features("holes", holes, read_shape),
        patches=_features("patches", patches, read_shape),
        curves=_features("curves", curves, read_curve),
    )
    _check_names(drawing)
    graph, notes = laid_out(drawing)
    cutter = Cutter(graph, drawing, size)
    cutter.lay_the_grid()
    tidying.merge_slivers(
        graph, cutter.simple_faces(), cutter.cell_area, cutter.cell_diagonal
    )
    tidying.remove_idle_vertices(graph)
    cutter.cut_hollow_cells()
    tidying.remove_idle_vertices(graph)
    tidying.part_twin_edges(graph)

    boundaries = _boundaries(graph, drawing)
    if outline is None:
        boundaries = _sides_of_the_box(graph, drawing, boundaries[OUTLINE]) | boundaries
    mesh = _mesh_of(graph, cutter.simple_faces(), drawing, boundaries)
    mesh = _with_rings(mesh, drawing, cutter.cell_size)
    mesh._repairs += tuple(notes)
    return mesh


def _outline(box: Any, outline: Any) -> Chain:
    if outline is None:
        return rectangle("the panel", {"box": (0, 0, 1, 1) if box is None else box})
    if box is not None:
        raise VemError("give either box or outline")
    return read_shape(OUTLINE, outline)


def _features(
    kind: str, given: Mapping[str, Any] | None, read: Callable[[str, Any], Chain]
) -> list[Feature]:
    if given is not None and not isinstance(given, Mapping):
        raise VemError(f"a panel's {kind} need names, as in {kind}: {{first: ...}}")
    if given and len(given) > MAX_PANEL_FEATURES:
        raise VemError(
            f"a panel has {len(given):,} {kind}; the limit is {MAX_PANEL_FEATURES}"
        )
    return [
        Feature(f"{kind}.{name}", read(f"{kind}.{name}", value))
        for name, value in (given or {}).items()
    ]


def _check_names(drawing: Drawing) -> None:
    taken = {"all", *_SIDES}
    for feature in drawing.features:
        name = feature.name
        if name in taken or within_inner(name):
            raise VemError(f"{feature.key}: the name {name!r} is taken; choose another")
        taken.add(name)


def _boundaries(graph: Graph, drawing: Drawing) -> dict[str, Array]:
    boundaries = {}
    for feature in (drawing.outline, *drawing.holes, *drawing.curves):
        own = [edge for edge in graph.edges if feature.key in edge.owners]
        pairs = [(edge.tail, edge.head) for edge in own]
        boundaries[feature.name] = np.array(pairs, dtype=int).reshape(-1, 2)
    return boundaries


def _sides_of_the_box(graph: Graph, drawing: Drawing, rim: Array) -> dict[str, Array]:
    points = drawing.outline.points
    corners = points.min(axis=0), points.max(axis=0)
    ends = np.array(graph.points)[rim]
    sides = {}
    for name, (axis, corner) in _SIDES.items():
        distances = np.abs(ends[:, :, axis] - corners[corner][axis]).max(axis=1)
        sides[name] = rim[distances < drawing.tolerance / 2]
    return sides


def _mesh_of(
    graph: Graph, faces: list[Face], drawing: Drawing, boundaries: dict[str, Array]
) -> Mesh:
    cells = [[side.tail for side in face] for face in faces]
    curves = {
        (edge.tail, edge.head): edge.controls
        for edge in graph.edges
        if len(edge.controls) > 2
    }
    regions = _regions(faces, drawing.patches)
    try:
        return Mesh(np.array(graph.points), cells, curves, boundaries, regions, False)
    except CellError as error:
        face = faces[error.cell]
        keys = dict.fromkeys(key for side in face for key in side.edge.owners)
        raise VemError(
            f"the cell at {in_words(rim_of(face).mean(axis=0))} {error.fault}, since "
            f"{' and '.join(keys)} come too close there; move them apart, or let them cross"
        ) from None


def _regions(faces: list[Face], patches: list[Feature]) -> dict[str, Array]:
    if not patches:
        return {}
    import shapely

    polygons = [shapely.Polygon(rim_of(face)) for face in faces]
    marks = shapely.get_coordinates(shapely.point_on_surface(polygons))
    regions = {}
    for patch in patches:
        regions[patch.name] = np.flatnonzero(patch.holds(marks))
        if not len(regions[patch.name]):
            raise VemError(
                f"{patch.key}, through {in_words(patch.points[0])}, lies outside the panel or "
                "within a hole"
            )
    return regions


def _least_radius(hole: Feature) -> float:
    """That of its tightest bend, but at most its own. Sharp corners do not count."""
    own = np.ptp(hole.points, axis=0).max() / 2
    # A piece may stand still at its ends.
    t = np.linspace(0.01, 0.99, 25)
    tightest = max(np.nanmax(bezier.curvatures_at(piece, t)) for piece in hole.chain)
    return float(1 / np.clip(tightest, 1 / own, 1 / (_TIGHTEST_BEND * own)))


def _with_rings(mesh: Mesh, drawing: Drawing, cell_size: float) -> Mesh:
    """The stress at a bend of a hole dies out within a few radii, so it needs cells that small."""
    for hole in drawing.holes:
        width = _FIRST_RING * _least_radius(hole)
        widths = []
        while width < _WIDEST_RING * cell_size:
            widths.append(width)
            width *= _RING_GROWTH
        for width in reversed(widths):
            loops = geometry_of(mesh).loops
            own = loops.find_edges(mesh.boundaries[hole.name])
            sides = np.flatnonzero(np.isin(loops.edge_of, own))
            edges = zip(
                loops.vertices[sides].tolist(), loops.heads[sides].tolist(), strict=True
            )
            draft = Draft(mesh)
            cut_strips(draft, dict.fromkeys(edges, width))
            mesh = draft.mesh()
    return mesh
