"""Gmsh files of the versions 2 and 4.1, as text or binary."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.gmsh_stream import Section, open_gmsh
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import as_wholes, reals, text_of

# The element types of each order, from 1 up. Incomplete ones have no nodes inside.
_LINES = (1, 8, 26, 27, 28, 62, 63, 64, 65, 66)
_TRIANGLES = (2, 9, 21, 23, 25, 42, 43, 44, 45, 46)
_QUADRANGLES = (3, 10, 36, 37, 38, 47, 48, 49, 50, 51)
_INCOMPLETE_TRIANGLES = (2, 9, 20, 22, 24, 52, 53, 54, 55, 56)
_INCOMPLETE_QUADRANGLES = (3, 16, 39, 40, 41, 57, 58, 59, 60, 61)
# type: (corners, order, nodes)
_TYPES = {
    15: (1, 1, 1),
    **{kind: (2, n, n + 1) for n, kind in enumerate(_LINES, 1)},
    **{kind: (3, n, (n + 1) * (n + 2) // 2) for n, kind in enumerate(_TRIANGLES, 1)},
    **{kind: (4, n, (n + 1) ** 2) for n, kind in enumerate(_QUADRANGLES, 1)},
    **{kind: (3, n, 3 * n) for n, kind in enumerate(_INCOMPLETE_TRIANGLES, 1)},
    **{kind: (4, n, 4 * n) for n, kind in enumerate(_INCOMPLETE_QUADRANGLES, 1)},
}
_PART_OF_A_GROUP = re.compile(r"_part\{([\d,]+)\}_physical\{-?(\d+)\}_dim\{\d\}")
_WITHOUT_BEARING = {
    *("$MeshFormat", "$Comments", "$GhostElements", "$Parametrizations", "$NodeData"),
    *("$ElementNodeData", "$InterpolationScheme"),
}


@dataclass(frozen=True)
class _Element:
    label: int
    kind: int
    nodes: list[int]
    groups: tuple[int, ...]


def _layout(kind: int, label: object) -> tuple[int, int, int]:
    if kind not in _TYPES:
        raise refuse_solid(label, f"Gmsh type {kind}")
    return _TYPES[kind]


class _File:
    def __init__(self, version: int) -> None:
        self.version, self.raw = version, RawMesh()
        self.names: dict[tuple[int, int], str] = {}
        self.groups_of: dict[tuple[int, int], tuple[int, ...]] = {}
        self.tags: list[Array] = [np.empty(0, dtype=np.int64)]
        self.points: list[Array] = [np.empty((0, 3))]
        self.elements: list[_Element] = []
        self.values: dict[str, dict[int, float]] = {}
        self._partitions_of: dict[tuple[int, int], list[int]] = {}
        self._missing_partitions: set[int] = set()

    def take(self, section: Section) -> None:
        is_new = self.version == 4
        match section.name:
            case "$PhysicalNames":
                rows = re.findall(
                    r'(?m)^\s*(?:(\d)\s+)?(-?\d+)\s+"(.*)"', text_of(section.body)
                )
                for dimension, tag, name in rows:
                    for each in [int(dimension)] if dimension else range(3):
                        self.names[each, abs(int(tag))] = name
            case "$Entities" if is_new:
                self._entities(section, is_partitioned=False)
            case "$PartitionedEntities":
                self._missing_partitions = set(range(1, section.size() + 1))
                section.wholes(2 * section.size())
                self._entities(section, is_partitioned=True)
            case "$Nodes":
                (self._node_blocks if is_new else self._nodes)(section)
            case "$ParametricNodes":
                self._parametric_nodes(section)
            case "$Elements":
                (self._element_blocks if is_new else self._elements)(section)
            case "$ElementData":
                self._element_data(section)
            case "$Periodic":
                self.raw.note(
                    "left out the periodic links: the linked edges stay boundaries"
                )
            case name if name not in _WITHOUT_BEARING:
                self.raw.note(f"left out the section {name}")

    def _entities(self, section: Section, is_partitioned: bool) -> None:
        for dimension, count in enumerate(section.sizes(4).tolist()):
            for _ in range(count):
                key, parent = (dimension, int(section.wholes(1)[0])), dimension
                if is_partitioned:
                    parent = section.wholes(2)[0]
                    self._partitions_of[key] = section.wholes(section.size()).tolist()
                section.reals(6 if dimension else 3)
                groups = np.abs(section.wholes(section.size())).tolist()
                # The line between two partitions inherits the numbers of its surface's groups.
                self.groups_of[key] = tuple(groups) if parent == dimension else ()
                if dimension:
                    section.wholes(section.size())

    def _nodes(self, section: Section) -> None:
        tags, points = section.tagged_reals(section.count(), 3)
        self.tags.append(tags)
        self.points.append(points)

    def _parametric_nodes(self, section: Section) -> None:
        for _ in range(section.count()):
            tag, point = section.tagged_reals(1, 3)
            self.tags.append(tag)
            self.points.append(point)
            section.reals(int(section.wholes(2)[0]) % 3)

    def _node_blocks(self, section: Section) -> None:
        for _ in range(section.sizes(4)[0]):
            dimension, _, is_parametric = section.wholes(3).tolist()
            count, width = section.size(), 3 + dimension * bool(is_parametric)
            self.tags.append(section.sizes(count))
            self.points.append(
                section.reals(count * width).reshape(count, width)[:, :3]
            )

    def _elements(self, section: Section) -> None:
        left = section.count()
        while left > 0:
            if section.is_binary:
                kind, count, n_tags = section.wholes(3).tolist()
                width = (
                    1
                    + n_tags
                    + _layout(kind, "" if kind in _TYPES else section.wholes(1)[0])[2]
                )
                rows = section.wholes(max(count, 1) * width).reshape(-1, width).tolist()
            else:
                words = section.line().split()
                label, kind, n_tags, *rest = as_wholes(
                    reals([*words, "0", "0", "0"][: max(3, len(words))], section.name),
                    section.name,
                ).tolist()
                if len(rest) - n_tags != _layout(kind, label)[2]:
                    raise VemError(
                        f"element {label} does not have the nodes of its type, {kind}"
                    )
                rows = [[label, *rest]]
            left -= len(rows)
            self.elements += [
                _Element(
                    row[0],
                    kind,
                    row[1 + n_tags :],
                    (abs(row[1]),) if n_tags > 0 else (),
                )
                for row in rows
            ]

    def _element_blocks(self, section: Section) -> None:
        for _ in range(section.sizes(4)[0]):
            dimension, entity, kind = section.wholes(3).tolist()
            if not (count := section.size()):
                continue
            width = 1 + _layout(kind, section.size() if kind not in _TYPES else "")[2]
            groups = self.groups_of.get((dimension, entity), ())
            rows = section.sizes(count * width).reshape(count, width).tolist()
            self.elements += [_Element(row[0], kind, row[1:], groups) for row in rows]
            if dimension == 2:
                self._missing_partitions -= {
                    *self._partitions_of.get((dimension, entity), ())
                }

    def _element_data(self, section: Section) -> None:
        names, _, counts = (
            [section.line() for _ in range(section.count())] for _ in range(3)
        )
        width, count = as_wholes(
            reals([*counts, "0", "0", "0"][1:3], section.name), section.name
        )
        if names and width == 1:
            labels, values = section.tagged_reals(int(count), 1)
            known = self.values.setdefault(names[0].strip('"'), {})
            known.update(zip(labels.tolist(), values[:, 0].tolist(), strict=True))

    def mesh(self) -> RawMesh:
        raw, used = self.raw, set()
        raw.points = np.vstack(self.points)
        index = {
            tag: number for number, tag in enumerate(np.concatenate(self.tags).tolist())
        }
        # Version 2 repeats an element for each group that it is in.
        items = Items(raw, repeats=True)
        for position, element in enumerate(self.elements):
            corners, order, _ = _TYPES[element.kind]
            nodes = raw.numbered(element.nodes, index, element.label)
            if corners > 2:
                items.add_surface(position, nodes, element.label, corners, order)
            elif corners == 2:
                items.add_line(position, nodes[:2])
            else:
                items.points.add(position)
            for key in (
                self._whole(min(corners - 1, 2), tag) for tag in element.groups
            ):
                if not key[1]:
                    continue
                items.add_group(self.names.get(key) or str(key[1]), [position])
                used.add(key)
        for name, known in self.values.items():
            values = np.array(
                [known.get(element.label, np.nan) for element in self.elements]
            )
            items.add_values(name, values)
        self._check_complete({self.names.get(key) for key in used})
        return raw

    def _whole(self, dimension: int, tag: int) -> tuple[int, int]:
        """The group that a partition's own group is a part of. Between partitions, that is none."""
        part = _PART_OF_A_GROUP.fullmatch(self.names.get((dimension, tag), ""))
        return dimension, tag if not part else 0 if "," in part[1] else int(part[2])

    def _check_complete(self, used: set[str | None]) -> None:
        if self.elements and not self.raw.cells:
            raise VemError(
                "it holds no surface cells. Once any physical group is defined, Gmsh saves only "
                "those: add a Physical Surface, and mesh in 2D"
            )
        names = dict.fromkeys(self.names.values())
        if empty := [
            n for n in names if n not in used and not _PART_OF_A_GROUP.fullmatch(n)
        ]:
            hint = (
                "; in format 2, Mesh.SaveAll drops them"
                if self.version == 2 and not used
                else ""
            )
            self.raw.note(
                f"the physical groups {', '.join(map(repr, empty))} have no members{hint}"
            )
        if self._missing_partitions:
            raise VemError(
                f"it holds no cells of {len(self._missing_partitions)} of its partitions, so it "
                "may be only a part of the mesh; save it whole, or that part without partitions"
            )


def read_gmsh(data: bytes, _: Path) -> RawMesh:
    version, sections = open_gmsh(data)
    file = _File(version)
    for section in sections:
        file.take(section)
    return file.mesh()
