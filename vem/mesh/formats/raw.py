"""What a file says, gathered in one form before it is checked and repaired."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh import bezier
from vem.mesh.checks import CellError, plane_axes, refuse_first
from vem.mesh.deck_facts import OFFSET, TURNED_AXES, DeckFacts, NodeSet
from vem.mesh.formats.node_sets import edges_between, nodes_of_edges, settle_node_set
from vem.mesh.formats.shells import Shells
from vem.mesh.mesh import Mesh, geometry_of
from vem.mesh.seams import gap_note
from vem.mesh.topology import Loops

_MOST_NAMES_SHOWN = 8


@dataclass
class RawMesh:
    """Points are numbered from 0. `labels` are the numbers by which the file knows its cells.

    rounding: how far, relative to its coordinates, the file's digits may put a node off its edge.
    aliases: other names for groups, which are not listed.
    point_groups: the names of groups that hold single points.
    settled_sets, shell_counts: what one of vem's own files keeps of its `DeckFacts`.
    """

    points: Array = field(default_factory=lambda: np.empty((0, 2)))
    cells: list[Sequence[int]] = field(default_factory=list)
    labels: list[object] = field(default_factory=list)
    edge_nodes: dict[tuple[int, int], Sequence[int]] = field(default_factory=dict)
    boundaries: dict[str, list[Sequence[int]]] = field(
        default_factory=lambda: defaultdict(list)
    )
    regions: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    node_sets: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    rounding: float = 3e-7
    is_conforming: bool = False
    source: str = ""
    aliases: dict[str, str] = field(default_factory=dict)
    cell_data: dict[str, dict[int, float]] = field(default_factory=dict)
    point_groups: dict[str, None] = field(default_factory=dict)
    cell_on_corners: dict[tuple[int, ...], int] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    shells: Shells = field(default_factory=Shells)
    settled_sets: dict[str, tuple[list[int], bool]] = field(default_factory=dict)
    shell_counts: dict[str, int] = field(default_factory=dict)
    mixed_sets: set[str] = field(default_factory=set)

    def note(self, text: str) -> None:
        """Say, once, what was left out or guessed."""
        self.notes[text] = None

    def numbered(
        self, labels: list[int], index: dict[int, int], cell: int
    ) -> list[int]:
        """The positions of a cell's nodes. The label 0 may stand for a missing mid-side node."""
        for label in labels:
            if label and label not in index:
                raise VemError(
                    f"cell {cell} names node {label}, which the file does not define"
                )
        return [index.get(label, -1) for label in labels]

    def add_cell(
        self, nodes: Sequence[int], label: object, n_corners: int = 0, order: int = 1
    ) -> int:
        """A cell whose corners come first, and then the inner nodes of each edge in turn."""
        corners = nodes[: n_corners or len(nodes)]
        for edge in range(len(corners) if order > 1 else 0):
            start = len(corners) + edge * (order - 1)
            self.add_curve(
                corners[edge],
                corners[(edge + 1) % len(corners)],
                nodes[start : start + order - 1],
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

    def build(self, merge_points: bool | None) -> Mesh:
        try:
            return self._build(merge_points)
        except CellError as error:
            label = self.labels[error.cell]
            place = (
                "counting from 0"
                if label == error.cell
                else f"number {error.cell} counting from 0"
            )
            raise VemError(f"cell {label} ({place}) {error.fault}") from None

    def _build(self, merge_points: bool | None) -> Mesh:
        if not self.cells or not len(self.points):
            raise VemError("the mesh is empty: the file holds no surface cells")
        loops = Loops.of(self.cells)
        refuse_first(loops.sizes < 3, "has fewer than three vertices")
        missing = (loops.vertices < 0) | (loops.vertices >= len(self.points))
        refuse_first(
            missing, "names a point that the file does not hold", loops.cell_of
        )
        regions = {name: members for name, members in self.regions.items() if members}
        boundaries, lone_nodes = self._boundaries(loops)
        cell_data = {
            name: [values.get(cell, np.nan) for cell in range(len(self.cells))]
            for name, values in self.cell_data.items()
            if values
        }
        mesh = Mesh(
            self.points,
            loops,
            self._curves(loops),
            boundaries,
            regions,
            False if self.is_conforming else merge_points,
            cell_data=cell_data,
        )
        if merge_points is None and not self.is_conforming:
            for gap in gap_note(geometry_of(mesh), allow_cracks=False):
                raise VemError(f"{gap}; if it is meant, give merge_points: false")
        mesh._deck = self._deck_facts(mesh, loops, lone_nodes)
        known = {*mesh.boundaries, *mesh._deck.node_sets}
        if lost := [name for name in lone_nodes if name not in known]:
            self._note_names(
                "left out the node sets {}, which hold no node of a cell", lost
            )
        if unlisted := [
            name for name in lone_nodes if name not in {*mesh.boundaries, *lost}
        ]:
            words = "the node sets {}, which hold no edge of the boundary, can only be supports"
            self._note_names(words, unlisted)
        if lost := [
            n for n in self.point_groups if n not in regions and n not in boundaries
        ]:
            self._note_names("left out the groups {}, which hold only points", lost)
        mesh._aliases = self.aliases
        mesh._repairs += tuple(self.notes)
        return mesh

    def _deck_facts(
        self, mesh: Mesh, loops: Loops, lone_nodes: dict[str, list[int]]
    ) -> DeckFacts:
        axes = plane_axes(self.points, loops)
        sets = {
            name: NodeSet(self.points[nodes][:, axes], covers_an_area)
            for name, (nodes, covers_an_area) in self.settled_sets.items()
        }
        for name, nodes in lone_nodes.items():
            if found := settle_node_set(mesh, name, self.points[nodes][:, axes]):
                sets[name] = found
        counts = self.shells.counts(self.points, loops, axes)
        if TURNED_AXES in counts:
            self.note(
                f"left out the material axes (THETA, or an orientation) of {counts[TURNED_AXES]} "
                "shell elements; vem measures each ply's angle from x"
            )
        if OFFSET in counts:
            self.note(
                f"left out the offset (ZOFFS, Z0 or OFFSET) of {counts[OFFSET]} shell elements"
            )
        return DeckFacts(sets, self.shell_counts | counts, frozenset(self.mixed_sets))

    def _note_names(self, text: str, names: list[str]) -> None:
        more = len(names) - _MOST_NAMES_SHOWN
        shown = ", ".join(map(repr, names[:_MOST_NAMES_SHOWN]))
        self.note(text.format(shown + (f" and {more} more" if more > 0 else "")))

    def _curves(self, loops: Loops) -> dict[tuple[int, int], Array]:
        axes = plane_axes(self.points, loops)
        by_order = defaultdict(list)
        for (tail, head), inner in self.edge_nodes.items():
            by_order[len(inner)].append([tail, *inner, head])
        curves: dict[tuple[int, int], Array] = {}
        for chains in map(np.array, by_order.values()):
            if (
                chains.max() >= len(self.points)
                or not np.isfinite(self.points[chains]).all()
            ):
                raise VemError(
                    "a curved edge names a point that is missing or not finite"
                )
            chains = chains[loops.find_edges(chains[:, [0, -1]]) >= 0]
            nodes = self.points[chains]
            chord = nodes[:, -1:] - nodes[:, :1]
            length = np.linalg.norm(chord, axis=2)
            offsets = nodes - nodes[:, :1]
            away = offsets - chord * (offsets * chord).sum(
                2, keepdims=True
            ) / np.maximum(length[..., None] ** 2, 1e-300)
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

    def _boundaries(
        self, loops: Loops
    ) -> tuple[dict[str, Array], dict[str, list[int]]]:
        """The edges of each group; and of those that come from node sets, the nodes on no edge."""
        named = {}
        for name, lines in self.boundaries.items():
            edges = loops.find_edges(np.array(lines, dtype=np.int64).reshape(-1, 2))
            if (edges < 0).any():
                self.note(f"left out lines of {name!r} that are no edges of cells")
            firsts = np.sort(np.unique(edges, return_index=True)[1])
            named[name] = np.array(lines, dtype=np.int64).reshape(-1, 2)[
                firsts[edges[firsts] >= 0]
            ]
        named = {name: pairs for name, pairs in named.items() if len(pairs)}
        lone_nodes: dict[str, list[int]] = {}
        sets = {name: set(nodes) for name, nodes in self.node_sets.items() if nodes}
        of_cells = nodes_of_edges(loops.edges, self.edge_nodes) if sets else set()
        for name, nodes in sets.items():
            pairs = edges_between(loops.edges, self.edge_nodes, nodes)
            if name in named:
                edges = loops.find_edges(pairs)
                rim = {*edges[loops.cells_per_edge[edges] == 1]}
                if not rim or rim == {*loops.find_edges(named[name])}:
                    continue
                self.note(
                    f"{name!r} is the group of edges; its node set is '{name} nodes'"
                )
                if (name := f"{name} nodes") in named:
                    continue
            named[name] = pairs
            lone_nodes[name] = sorted(
                (nodes & of_cells) - nodes_of_edges(pairs, self.edge_nodes)
            )
        return named, lone_nodes


def refuse_solid(label: object, kind: object) -> VemError:
    return VemError(
        f"cell {label} is a solid or of an unknown kind ({kind}); only flat surface cells can "
        "be read"
    )
