"""Abaqus input files. meshio refuses several plane elements, and ignores parts and instances."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.abaqus_model import NODE_FACE, Member, Model, Scope
from vem.mesh.formats.abaqus_syntax import blocks_of, key_of
from vem.mesh.formats.decks import Deck
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import text_of


@dataclass
class _Group:
    """A set or a surface, as cells, edges and nodes of the mesh."""

    name: str
    scope: Scope
    cells: list[int] = field(default_factory=list)
    lines: list[Sequence[int]] = field(default_factory=list)
    nodes: list[int] = field(default_factory=list)


def _placed(scope: Scope) -> Array:
    points = np.array(list(scope.nodes.values())).reshape(-1, 3)
    for row in scope.placement:
        if len(row) <= 3:
            points = points + [*row, 0, 0, 0][:3]
            continue
        from scipy.spatial.transform import Rotation

        start, axis = np.array(row[:3]), np.subtract([*row, 0, 0][3:6], row[:3])
        if len(row) != 7 or (row[6] and not axis.any()):
            raise VemError(
                f"the instance {scope.name} needs two points and an angle to turn by"
            )
        turn = axis / (np.linalg.norm(axis) or 1) * row[6]
        points = start + Rotation.from_rotvec(turn, degrees=True).apply(points - start)
    return points


class _Flattened:
    """All scopes in one numbering."""

    def __init__(self, scopes: dict[str, Scope], raw: RawMesh) -> None:
        self.raw = raw
        self.nodes: dict[tuple[str, int], int] = {}
        self.cells: dict[tuple[str, int], int] = {}
        self.lines: dict[tuple[str, int], Sequence[int]] = {}
        self.others: set[tuple[str, int]] = set()
        self.shells: set[int] = set()
        raw.points = np.vstack([_placed(scope) for scope in scopes.values()])
        for owner, scope in scopes.items():
            index = {label: len(self.nodes) + i for i, label in enumerate(scope.nodes)}
            self.nodes.update(
                {(owner, label): number for label, number in index.items()}
            )
            for label, (role, labels) in scope.elements.items():
                numbers = raw.numbered(labels, index, label)
                if role in ("surface", "shell"):
                    corners, order = (
                        3 if len(numbers) in (3, 6) else 4,
                        1 + (len(numbers) > 4),
                    )
                    self.cells[owner, label] = raw.add_cell(
                        numbers, label, corners, order
                    )
                    if role == "shell":
                        self.shells.add(self.cells[owner, label])
                elif len(numbers) > 1:
                    self.lines[owner, label] = [numbers[0], numbers[-1]]
                else:
                    self.others.add((owner, label))

    def _sides(self, cell: int) -> list[tuple[int, int]]:
        corners = list(self.raw.cells[cell])
        return list(zip(corners, corners[1:] + corners[:1], strict=True))

    @cached_property
    def _cells_per_edge(self) -> Counter[frozenset[int]]:
        return Counter(
            frozenset(side)
            for cell in self.cells.values()
            for side in self._sides(cell)
        )

    def add(self, group: _Group, kind: str, owner: str, member: Member) -> bool:
        """Returns whether the member exists."""
        key, face = (member[0] or owner, member[1]), member[2]
        if kind == "NSET" or face == NODE_FACE:
            group.nodes += [self.nodes[key]] if key in self.nodes else []
            return key in self.nodes
        if key in self.lines:
            group.lines.append(self.lines[key])
        elif key in self.cells:
            sides = self._sides(self.cells[key])
            if self.cells[key] in self.shells and re.fullmatch("S[1-6]", face):
                # Only CalculiX numbers a shell's faces so: below, above, and then the edges.
                face = ("SNEG", "SPOS", "E1", "E2", "E3", "E4")[int(face[1]) - 1]
            if kind == "ELSET" or face in ("SPOS", "SNEG"):
                group.cells.append(self.cells[key])
            elif face in ("", "EDGE"):
                group.lines += [
                    side for side in sides if self._cells_per_edge[frozenset(side)] == 1
                ]
            elif re.fullmatch(f"[SE][1-{len(sides)}]", face):
                group.lines.append(sides[int(face[1]) - 1])
            else:
                self.raw.note(f"left out the face {face} of the surface {group.name!r}")
        return key in self.lines or key in self.cells or key in self.others


def _add_named(raw: RawMesh, groups: list[_Group], top: Scope, members: str) -> None:
    """A name is the assembly's, or else that of the one part that uses it. Instance.Name also
    works, and is listed where the plain name means something else.
    """
    target = getattr(raw, members)
    sharing = defaultdict(list)
    for group in groups:
        sharing[key_of(group.name)].append(group)
    for rivals in sharing.values():
        plain = [group for group in rivals if group.scope is top]
        if not plain and len({group.scope.part for group in rivals}) == 1:
            plain = rivals
        is_shared = len({group.scope.name for group in rivals}) > 1
        for group in rivals:
            names = [plain[0].name] if any(group is other for other in plain) else []
            qualified = f"{group.scope.name}.{group.name}"
            if group.scope is not top and is_shared:
                names.append(qualified)
            elif group.scope is not top:
                raw.aliases[qualified] = names[0]
            for name in names:
                if members == "regions":
                    target[name] += group.cells
                else:
                    target[name] += group.lines
                    raw.node_sets[name] += group.nodes


def read_abaqus(data: bytes, path: Path) -> RawMesh:
    deck, raw = Deck(path), RawMesh()
    model = Model(raw)
    for block in blocks_of(deck, text_of(data).split("\n")):
        model.take(block)
    for note in deck.notes:
        raw.note(note)
    scopes = {"": model.top, **(model.instances or model.parts)}
    used = {scope.part for scope in scopes.values()}
    for part in (
        part for key, part in model.parts.items() if key not in used and part.elements
    ):
        raw.note(f"left out the part {part.name}, which has no instance")
    flat, groups = _Flattened(scopes, raw), []
    raw.shells.cells = sorted(flat.shells)
    raw.shells.by_default = np.array([1.0, 0, 0])
    for owner, scope in scopes.items():
        for (kind, key), (name, members) in scope.sets.items():
            if kind == "ELSET" and key in model.helpers:
                continue
            groups.append(group := _Group(name, scope))
            found = [flat.add(group, kind, owner, member) for member in members]
            if kind == "ELSET" and key in scope.turned:
                raw.shells.directions |= dict.fromkeys(group.cells)
            if kind == "ELSET" and key in scope.offset:
                raw.shells.offset.update(group.cells)
            if not any(found):
                raw.note(f"the set {name!r} has no members that the file defines")
    _add_named(raw, [group for group in groups if group.cells], model.top, "regions")
    edges = [group for group in groups if group.lines or group.nodes]
    _add_named(raw, edges, model.top, "boundaries")
    return raw
