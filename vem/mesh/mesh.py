"""The mesh: checked, repaired and never changed afterwards."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Any

import numpy as np

from vem.arrays import Array
from vem.errors import VemError, checking_keywords
from vem.hints import described
from vem.limits import MAX_CURVE_DEGREE
from vem.mesh import bezier, checks, repair, seams
from vem.mesh.deck_facts import DeckFacts, NodeSet
from vem.mesh.geometry import Curves, Geometry, oriented_curve
from vem.mesh.groups import Groups, curves_between_bands, listed_name
from vem.mesh.summary import mesh_summary
from vem.mesh.topology import Loops
from vem.summary import Summarized, Summary


class Mesh(Summarized):
    """Polygons in the plane, with straight or curved edges. A mesh never changes.

    Cells keep their order. Unused points are dropped, so points may be renumbered.

    Parameters
    ----------
    points
        The coordinates, of shape (n, 2), or (n, 3) with one constant coordinate.
    cells
        The vertex numbers of each cell, from 0, clockwise or anticlockwise.
    curves
        `{(a, b): points}`: the Bézier control points from vertex a to vertex b, both included.
    boundaries
        `{name: edges}`, where each edge is a pair of vertices.
    regions
        `{name: cell numbers}`.
    merge_points
        Whether to join coincident points and hanging nodes. False keeps a crack open. By default
        they are joined, but a seam that may be a crack is refused.
    cell_data
        `{name: a number for each cell}`.

    Examples
    --------
    >>> points = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0.5)]
    >>> mesh = vem.Mesh(points, [[0, 1, 2, 3], [1, 4, 2]], boundaries={"wall": [(0, 3)]})
    >>> mesh.n_cells, mesh.area
    (2, 1.5)
    """

    @checking_keywords
    def __init__(
        self,
        points: Any,
        cells: Any,
        curves: Mapping[tuple[int, int], Any] | None = None,
        boundaries: Mapping[str, Any] | None = None,
        regions: Mapping[str, Any] | None = None,
        merge_points: bool | None = None,
        *,
        cell_data: Mapping[str, Any] | None = None,
    ) -> None:
        points = _as_points(points)
        loops = _as_loops(cells, len(points))
        axes = checks.plane_axes(points, loops)
        geometry = Geometry(
            points[:, axes], loops, _as_curves(curves or {}, points, axes)
        )
        self._pairs = {
            str(name): _as_indices(f"boundary {name!r}", pairs, len(points), width=2)
            for name, pairs in (boundaries or {}).items()
        }
        self._regions = {
            str(name): np.unique(
                _as_indices(f"region {name!r}", members, len(loops.sizes), width=1)
            )
            for name, members in (regions or {}).items()
        }
        self._cell_data = {
            str(name): _as_values(str(name), values, len(loops.sizes))
            for name, values in (cell_data or {}).items()
        }
        self._repairs: tuple[str, ...] = ()
        self._aliases: Mapping[str, str] = {}
        self._deck = DeckFacts()
        self._allows_cracks = merge_points is not None and not merge_points
        self._geometry = self._repaired(geometry, merge_points)
        self._geometry.points.flags.writeable = False
        self._geometry.loops.vertices.flags.writeable = False
        for name, pairs in self._pairs.items():
            missing = pairs[self._geometry.loops.find_edges(pairs) < 0]
            if len(missing):
                raise VemError(
                    f"boundary {name!r} joins two points that no edge of a cell joins"
                )

    def _repaired(self, geometry: Geometry, merge_points: bool | None) -> Geometry:
        geometry = self._mapped(
            geometry, repair.repeated_vertices(geometry), geometry.points
        )
        checks.check_simple(geometry)
        if (geometry.areas < 0).any():
            turned = geometry.loops.reversing(geometry.areas < 0)
            geometry = Geometry(geometry.points, turned, geometry.curves)
        if not self._allows_cracks:
            geometry = self._joined(geometry, is_meant=bool(merge_points))
        checks.check_no_folds(geometry)
        checks.check_no_overlaps(geometry)
        used = np.zeros(len(geometry.points), dtype=bool)
        used[geometry.loops.vertices] = True
        if used.all():
            return geometry
        return self._mapped(
            geometry, np.where(used, np.cumsum(used) - 1, -1), geometry.points[used]
        )

    def _joined(self, geometry: Geometry, is_meant: bool) -> Geometry:
        merged = repair.coincident_points(geometry)
        if count := np.count_nonzero(merged != np.arange(len(merged))):
            before, geometry = geometry, self._mapped(geometry, merged, geometry.points)
            if not is_meant:
                seams.check_no_seam(before, geometry)
            self._repairs += (
                f"merged {count} coincident points (turn merge_points off to keep a crack open)",
            )
        if nodes := repair.hanging_nodes(geometry):
            geometry, chains = repair.split_sides(geometry, nodes)
            self._repairs += (f"joined {sum(map(len, nodes.values()))} hanging nodes",)
            self._pairs = _with_chains(self._pairs, chains)
        return geometry

    def _mapped(self, geometry: Geometry, new_index: Array, points: Array) -> Geometry:
        for name, pairs in self._pairs.items():
            mapped = new_index[pairs]
            self._pairs[name] = mapped[
                (mapped[:, 0] != mapped[:, 1]) | (mapped[:, 0] < 0)
            ]
        return repair.renumbered(geometry, new_index, points)

    @cached_property
    def repairs(self) -> tuple[str, ...]:
        """Notes on what was changed or left out, and on boundaries that may not be meant."""
        gaps = seams.gap_note(self._geometry, self._allows_cracks)
        return (*self._repairs, *seams.parts_note(self._geometry.bodies), *gaps)

    @property
    def points(self) -> Array:
        """The coordinates of the vertices, of shape (n, 2)."""
        return self._geometry.points

    @cached_property
    def cells(self) -> Sequence[Array]:
        """The vertices of each cell, counter-clockwise."""
        return tuple(self._geometry.loops.as_lists())

    @property
    def curves(self) -> Mapping[tuple[int, int], Array]:
        """The control points of each curved edge, from its lower vertex to its higher one."""
        return MappingProxyType(self._geometry.curves)

    @property
    def boundaries(self) -> Groups:
        """The pairs of vertices of each named boundary.

        It also answers to the curves of a `curved_grid`, and to `inner(name)` of a node set with
        walls. It does not list those, so that a condition on each listed boundary stays on the rim.
        """
        inner = {
            name: self._pairs[name] for name in self._pairs if name.startswith("inner(")
        }
        listed = {name: self._pairs[name] for name in self._pairs if name not in inner}
        return Groups(listed, self._aliases, {**self._curves_between_bands, **inner})

    @cached_property
    def _curves_between_bands(self) -> dict[str, Array]:
        return curves_between_bands(self._geometry.loops, self._regions)

    @property
    def regions(self) -> Groups:
        """The cells of each named region."""
        return Groups(self._regions, self._aliases)

    @property
    def cell_data(self) -> Mapping[str, Array]:
        """Arrays with a number for each cell."""
        return MappingProxyType(self._cell_data)

    @property
    def n_cells(self) -> int:
        """The number of cells."""
        return len(self._geometry.loops.sizes)

    @property
    def area(self) -> float:
        """The area of all cells, with their curves."""
        return float(self._geometry.areas.sum())

    @property
    def h(self) -> float:
        """The largest diameter of a cell."""
        return float(self._geometry.diameters.max())

    def _summary(self) -> Summary:
        return mesh_summary(self, self._geometry)


def geometry_of(mesh: object) -> Geometry:
    """What the other layers need of a mesh."""
    if not isinstance(mesh, Mesh):
        raise VemError(
            f"mesh must be a vem.Mesh, from vem.read_mesh or vem.make_mesh, not {described(mesh)}"
        )
    return mesh._geometry


def named_edges(mesh: Mesh) -> Mapping[str, Array]:
    """The boundaries that a copy of the mesh must carry, listed or not."""
    return mesh._pairs


def deck_facts_of(mesh: Mesh) -> DeckFacts:
    return mesh._deck


def node_set_of(mesh: Mesh, where: str) -> tuple[str, NodeSet] | None:
    """With its listed name, if `where` names a set that has walls or lone nodes."""
    sets = mesh._deck.node_sets
    if not sets or (where in mesh._pairs and where not in sets):
        return None
    name = listed_name(where, sets, mesh._aliases)
    return None if name is None else (name, sets[name])


def unchecked_mesh(
    geometry: Geometry,
    boundaries: Mapping[str, Array],
    regions: Mapping[str, Array],
    cell_data: Mapping[str, Array],
    like: Mesh,
) -> Mesh:
    """From parts that are known to be sound. Its groups answer to the other names of `like`."""
    mesh = Mesh.__new__(Mesh)
    mesh._geometry, mesh._pairs, mesh._regions = (
        geometry,
        dict(boundaries),
        dict(regions),
    )
    mesh._cell_data, mesh._repairs = dict(cell_data), ()
    mesh._aliases, mesh._allows_cracks = like._aliases, like._allows_cracks
    mesh._deck = like._deck
    for array in (geometry.points, geometry.loops.vertices, *cell_data.values()):
        array.flags.writeable = False
    return mesh


def with_vertex(mesh: Mesh, side: int, t: float, point: Array) -> Mesh:
    """The same cells, with one more vertex on an edge."""
    loops, new = mesh._geometry.loops, len(mesh.points)
    sides = np.flatnonzero(loops.edge_of == loops.edge_of[side]).tolist()
    nodes = {one: [(t if one == side else 1 - t, new)] for one in sides}
    widened = Geometry(np.vstack([mesh.points, point]), loops, mesh._geometry.curves)
    geometry, chains = repair.split_sides(widened, nodes)
    boundaries = _with_chains(mesh._pairs, chains)
    return unchecked_mesh(geometry, boundaries, mesh.regions, mesh.cell_data, mesh)


def _with_chains(
    named: Mapping[str, Array], chains: Mapping[tuple[int, int], list[int]]
) -> dict[str, Array]:
    """Boundaries, with each edge that was split replaced by its pieces."""
    replaced = {}
    for name, pairs in named.items():
        ends = np.sort(pairs, axis=1).tolist()
        links = [link for a, b in ends for link in pairwise(chains.get((a, b), [a, b]))]
        replaced[name] = np.array(links, dtype=np.int64).reshape(-1, 2)
    return replaced


def _as_points(points: Any) -> Array:
    try:
        array = np.array(points, dtype=float)
    except (TypeError, ValueError):
        raise VemError(
            "points must be an array of numbers, one row per point"
        ) from None
    if array.size == 0:
        raise VemError("the mesh is empty: it has no points")
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise VemError(
            f"points must have the shape (n, 2) or (n, 3), not {array.shape}"
        )
    return array


def _as_loops(cells: Any, n_points: int) -> Loops:
    try:
        if not isinstance(cells, Loops) and len(cells) == 0:
            raise VemError("the mesh is empty: it has no cells")
        loops = cells if isinstance(cells, Loops) else Loops.of(cells)
        numbers = loops.vertices.astype(float).reshape(loops.sizes.sum())
    except (TypeError, ValueError):
        raise VemError("cells must be a list of lists of vertex numbers") from None
    checks.refuse_first(loops.sizes < 3, "has fewer than three vertices")
    invalid = (numbers != np.round(numbers)) | (numbers < 0) | (numbers >= n_points)
    fault = f"names a point that does not exist (there are {n_points}, numbered from 0)"
    checks.refuse_first(invalid, fault, loops.cell_of)
    return Loops(numbers.astype(np.int64), loops.sizes)


def _as_values(name: str, values: Any, count: int) -> Array:
    try:
        array = np.array(values, dtype=float).reshape(count)
    except (TypeError, ValueError):
        raise VemError(
            f"cell_data {name!r} must have a number for each of {count} cells"
        ) from None
    array.flags.writeable = False
    return array


def _as_indices(what: str, values: Any, count: int, width: int) -> Array:
    try:
        numbers = np.array(values, dtype=float).reshape(-1, width)
    except (TypeError, ValueError):
        raise VemError(
            f"{what} must be a list of {'pairs of ' * (width - 1)}numbers"
        ) from None
    if np.asarray(values).dtype == bool:
        raise VemError(f"{what} must list numbers, not a mask")
    if ((numbers != np.round(numbers)) | (numbers < 0) | (numbers >= count)).any():
        raise VemError(f"{what} holds a number that is not between 0 and {count - 1}")
    return numbers.astype(np.int64)


def _as_curves(
    curves: Mapping[tuple[int, int], Any], points: Array, axes: list[int]
) -> Curves:
    if not isinstance(curves, Mapping):
        raise VemError("curves must map each pair of vertices to its control points")
    result = {}
    for pair, given in curves.items():
        first, second = _as_indices(f"curve {pair}", pair, len(points), width=2)[
            0
        ].tolist()
        controls = _as_points(given)
        if (
            not np.isfinite(controls).all()
            or not 2 <= len(controls) <= MAX_CURVE_DEGREE + 1
        ):
            raise VemError(
                f"curve {pair} needs 2 to {MAX_CURVE_DEGREE + 1} finite control points"
            )
        size = np.ptp(controls, axis=0).max()
        if controls.shape[1] == 3:
            if np.ptp(np.delete(controls, axes, axis=1)) > 1e-4 * size:
                raise VemError(
                    f"curve {pair} leaves the plane: the surface is not flat"
                )
            controls = controls[:, axes]
        ends = points[[first, second]][:, axes]
        if np.abs(controls[[0, -1]] - ends).max() > 1e-6 * size:
            raise VemError(
                f"curve {pair} must start at its first vertex and end at its second"
            )
        controls[[0, -1]] = ends
        if not bezier.is_straight(controls):
            key, oriented = oriented_curve(first, second, controls)
            result[key] = oriented
    return result
