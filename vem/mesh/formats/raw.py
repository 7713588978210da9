"""What a file says, gathered in one form before it is checked and repaired."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.checks import CellError, plane_axes, refuse_first
from vem.mesh.mesh import Mesh
from vem.mesh.topology import Loops

_MOST_GROUPS_PER_ARRAY = 64


@dataclass
class RawMesh:
    """Points are numbered from 0. `labels` are the numbers by which the file knows its cells.

    rounding: how far, relative to its coordinates, the file's digits may put a node off its edge.
    """

    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    cells: list[Sequence[int]] = field(default_factory=list)
    labels: list[object] = field(default_factory=list)
    edge_nodes: dict[tuple[int, int], Sequence[int]] = field(default_factory=dict)
    boundaries: dict[str, list[Sequence[int]]] = field(default_factory=lambda: defaultdict(list))
    regions: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    node_sets: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    rounding: float = 3e-7
    is_conforming: bool = False
    source: str = ""

    def add_cell(
        self, nodes: Sequence[int], label: object, n_corners: int = 0, order: int = 1
    ) -> int:
        """A cell whose corners come first, and then the inner nodes of each edge in turn."""
        corners = nodes[: n_corners or len(nodes)]
        for edge in range(len(corners) if order > 1 else 0):
            start = len(corners) + edge * (order - 1)
            self.add_curve(
                corners[edge], corners[(edge + 1) % len(corners)], nodes[start : start + order - 1]
            )
        self.cells.append(corners)
        self.labels.append(label)
        return len(self.cells) - 1

    def add_curve(self, tail: int, head: int, inner: Sequence[int]) -> None:
        """An edge through nodes at equal steps of its parameter. A node of -1 is a missing one."""
        if len(inner) and min(inner) >= 0 and tail != head:
            self.edge_nodes[min(tail, head), max(tail, head)] = (
                inner if tail < head else inner[::-1]
            )

    def add_markers(
        self, name: str, values: Array, cells: dict[int, list[int]], lines: dict[int, Sequence[int]]
    ) -> None:
        """Groups `<name>_<value>` from a whole number given for each of the file's cells and
        lines.
        """
        distinct = np.unique(values)
        is_marker = (
            values.ndim == 1
            and values.dtype.kind in "iuf"
            and (distinct == np.round(distinct)).all()
        )
        if (
            is_marker
            and len(distinct) <= _MOST_GROUPS_PER_ARRAY
            and (len(distinct) < len(values) or len(values) < 4)
        ):
            for position, members in cells.items():
                self.regions[f"{name}_{values[position]:.0f}"] += members
            for position, pair in lines.items():
                self.boundaries[f"{name}_{values[position]:.0f}"].append(pair)

    def build(self, merge_points: bool) -> Mesh:
        try:
            return self._build(merge_points)
        except CellError as error:
            label = self.labels[error.cell]
            place = (
                "counting from 0" if label == error.cell else f"number {error.cell} counting from 0"
            )
            raise VemError(f"cell {label} ({place}) {error.fault}") from None

    def _build(self, merge_points: bool) -> Mesh:
        if not self.cells or not len(self.points):
            raise VemError("the mesh is empty: the file holds no surface cells")
        loops = Loops.of(self.cells)
        refuse_first(loops.sizes < 3, "has fewer than three vertices")
        missing = (loops.vertices < 0) | (loops.vertices >= len(self.points))
        refuse_first(missing, "names a point that the file does not hold", loops.cell_of)
        boundaries, dropped = self._boundaries(loops)
        regions = {name: members for name, members in self.regions.items() if members}
        mesh = Mesh(
            self.points,
            loops,
            self._curves(loops),
            boundaries,
            regions,
            merge_points and not self.is_conforming,
        )
        mesh.repairs += tuple(
            f"left out lines of {name!r} that are no edges of cells" for name in dropped
        )
        return mesh

    def _curves(self, loops: Loops) -> dict[tuple[int, int], Array]:
        axes = plane_axes(self.points, loops)
        by_order = defaultdict(list)
        for (tail, head), inner in self.edge_nodes.items():
            by_order[len(inner)].append([tail, *inner, head])
        curves: dict[tuple[int, int], Array] = {}
        for chains in map(np.array, by_order.values()):
            if chains.max() >= len(self.points) or not np.isfinite(self.points[chains]).all():
                raise VemError("a curved edge names a point that is missing or not finite")
            chains = chains[loops.find_edges(chains[:, [0, -1]]) >= 0]
            nodes = self.points[chains]
            chord = nodes[:, -1:] - nodes[:, :1]
            length = np.linalg.norm(chord, axis=2)
            offsets = nodes - nodes[:, :1]
            away = offsets - chord * (offsets * chord).sum(2, keepdims=True) / np.maximum(
                length[..., None] ** 2, 1e-300
            )
            slack = np.minimum(
                self.rounding * np.abs(nodes[..., axes]).max(axis=(1, 2), initial=0),
                1e-3 * length[:, 0],
            )
            bent = np.linalg.norm(away, axis=2).max(axis=1, initial=0) > slack
            curves.update(
                zip(
                    map(tuple, chains[bent][:, [0, -1]].tolist()),
                    bezier.through(nodes[bent]),
                    strict=True,
                )
            )
        return curves

    def _boundaries(self, loops: Loops) -> tuple[dict[str, Array], list[str]]:
        rim = loops.edges[loops.cells_per_edge == 1]
        named = {
            name: rim[np.isin(rim, nodes).all(axis=1)] for name, nodes in self.node_sets.items()
        }
        dropped = []
        for name, lines in self.boundaries.items():
            pairs = np.array(lines, dtype=np.int64).reshape(-1, 2)
            is_edge = loops.find_edges(pairs) >= 0
            named[name] = pairs[is_edge]
            dropped += [name] * (not is_edge.all())
        return {name: pairs for name, pairs in named.items() if len(pairs)}, dropped


def refuse_solid(label: object, kind: object) -> VemError:
    return VemError(
        f"cell {label} is a solid or of an unknown kind ({kind}); only flat surface cells can "
        "be read"
    )
