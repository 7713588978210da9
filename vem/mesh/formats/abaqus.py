"""Abaqus input files. meshio refuses several plane elements, and ignores parts and instances."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.mesh.formats.decks import INCLUDES, deck_lines, numbered
from vem.mesh.formats.raw import RawMesh, refuse_solid

_SURFACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|D?C+2D|DCC?AX|AC2D|ACAX|COH2D|M3D|SFM3D|R3D|DS|S)([34689])[A-Z]*5?|STRI([36])5?"
)
_LINE = re.compile(r"(?:T[23]D|DC1D|R2D|RB[23]D|RAX)[23]\w*|(?:B|PIPE)[23][123]\w*|[SM]G?AX[12]\w*")
_CONNECTOR = re.compile(r"(?:MASS|ROTARYI|SPRING|DASHPOT|CONN|GAP|HEATCAP|DCOUP|JOINT)\w*")
_UNSUPPORTED = {"NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY"}

Rows = list[list[str]]
Member = tuple[str, int]  # the instance, or "" within a part, and the label


@dataclass
class _Part:
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    sets: dict[tuple[str, str], list[Member]] = field(default_factory=lambda: defaultdict(list))
    faces: dict[str, list[tuple[Member, str]]] = field(default_factory=lambda: defaultdict(list))
    placement: list[list[float]] = field(default_factory=list)


def _blocks(lines: Iterator[str]) -> Iterator[tuple[str, dict[str, str], Rows]]:
    text = "\n".join(line for line in map(str.strip, lines) if line and not line.startswith("**"))
    for block in ("\n" + text).split("\n*")[1:]:
        head, *rows = block.split("\n")
        while head.endswith(",") and rows and "=" in rows[0]:
            head += rows.pop(0)
        keyword, *options = head.split(",")
        pairs = (option.partition("=") for option in options)
        settings = {key.strip().upper(): value.strip().strip('"') for key, _, value in pairs}
        yield (
            "".join(keyword.upper().split()),
            settings,
            [[word.strip() for word in row.split(",")] for row in rows],
        )


def _floats(words: list[str]) -> list[float]:
    return [float(word.lower().replace("d", "e") or 0) for word in words]


class _Deck:
    def __init__(self) -> None:
        self.top = self.current = _Part()
        self.parts: dict[str, _Part] = {}
        self.instances: dict[str, _Part] = {}

    def take(self, keyword: str, settings: dict[str, str], rows: Rows) -> None:
        if (
            keyword in _UNSUPPORTED
            or (keyword == "SYSTEM" and rows)
            or (keyword in ("NODE", "ELEMENT") and "INPUT" in settings)
        ):
            raise VemError(
                f"it builds its mesh with a form of *{keyword} that cannot be read; write out "
                "plain nodes and elements"
            )
        if keyword == "PART":
            self.current = self.parts[settings["NAME"].upper()] = _Part()
        elif keyword == "INSTANCE":
            part = self.parts[settings["PART"].upper()]
            sets = defaultdict(list, {key: list(members) for key, members in part.sets.items()})
            placement = [_floats([word for word in row if word]) for row in rows]
            self.current = _Part(
                dict(part.nodes), dict(part.elements), sets, part.faces.copy(), placement
            )
            self.instances[settings["NAME"].upper()] = self.current
        elif keyword in ("ENDPART", "ENDINSTANCE"):
            self.current = self.top
        elif keyword == "NODE":
            self._nodes(settings, rows)
        elif keyword == "ELEMENT":
            self._elements(settings, rows)
        elif keyword in ("NSET", "ELSET"):
            self._set(keyword, settings, rows)
        elif keyword == "SURFACE" and settings.get("TYPE", "ELEMENT").upper() == "ELEMENT":
            for row in (row for row in rows if len(row) > 1):
                self.current.faces[settings["NAME"]] += [
                    (member, row[1].upper()) for member in self._members("ELSET", row[0], "")
                ]

    def _nodes(self, settings: dict[str, str], rows: Rows) -> None:
        system = settings.get("SYSTEM", "R").upper()
        if system not in ("R", "C"):
            raise VemError("its nodes are in spherical coordinates; write them in Cartesian ones")
        for row in rows:
            x, y, z = [*_floats(row[1:4]), 0.0, 0.0][:3]
            self.current.nodes[int(row[0])] = (
                [x, y, z]
                if system == "R"
                else [x * np.cos(np.radians(y)), x * np.sin(np.radians(y)), z]
            )
        if "NSET" in settings:
            self.current.sets["NSET", settings["NSET"]] += [("", int(row[0])) for row in rows]

    def _elements(self, settings: dict[str, str], rows: Rows) -> None:
        kind = settings["TYPE"].upper()
        if _CONNECTOR.fullmatch(kind) or not rows:
            return
        numbers = [[int(word) for word in row if word] for row in rows]
        if surface := _SURFACE.fullmatch(kind):
            # An element may run on over several lines.
            flat, width = (
                [number for row in numbers for number in row],
                1 + int(surface[1] or surface[2]),
            )
            if len(flat) % width:
                raise VemError(f"its {kind} elements do not all have {width - 1} nodes")
            numbers = [flat[start : start + width] for start in range(0, len(flat), width)]
        elif not _LINE.fullmatch(kind):
            raise refuse_solid(numbers[0][0], kind)
        self.current.elements.update(
            {label: ("surface" if surface else "line", nodes) for label, *nodes in numbers}
        )
        if "ELSET" in settings:
            self.current.sets["ELSET", settings["ELSET"]] += [("", row[0]) for row in numbers]

    def _set(self, kind: str, settings: dict[str, str], rows: Rows) -> None:
        instance, words = (
            settings.get("INSTANCE", "").upper(),
            [[word for word in row if word] for row in rows],
        )
        if "GENERATE" in settings:
            spans = [[*map(int, row), 1][:3] for row in words]
            members = [
                (instance, label)
                for first, last, step in spans
                for label in range(first, min(last, first + 10**7) + 1, step)
            ]
        else:
            members = [
                member
                for row in words
                for word in row
                for member in self._members(kind, word, instance)
            ]
        self.current.sets[kind, settings[kind]] += members

    def _members(self, kind: str, word: str, instance: str) -> list[Member]:
        """Those of a label or of a set, either of which may have an instance before it."""
        prefix, _, name = word.strip('"').upper().rpartition(".")
        instance, name = (
            (prefix, name) if prefix in self.instances else (instance, word.strip('"').upper())
        )
        if name.isdigit():
            return [(instance, int(name))]
        sets = self.instances.get(instance, self.current).sets
        found = [
            members
            for (other, key), members in sets.items()
            if other == kind and key.upper() == name
        ]
        return [(inner or instance, label) for members in found for inner, label in members]


def _placed(part: _Part) -> Array:
    points = np.array(list(part.nodes.values())).reshape(-1, 3)
    for row in part.placement:
        if len(row) <= 3:
            points = points + [*row, 0, 0][:3]
        else:
            from scipy.spatial.transform import Rotation

            start, axis = np.array(row[:3]), np.subtract(row[3:6], row[:3])
            points = start + Rotation.from_rotvec(
                axis / np.linalg.norm(axis) * row[6], degrees=True
            ).apply(points - start)
    return points


def read_abaqus(data: bytes, path: Path) -> RawMesh:
    deck = _Deck()
    for block in _blocks(deck_lines(data, path, INCLUDES[".inp"], [])):
        deck.take(*block)
    parts = {"": deck.top, **(deck.instances or deck.parts)}
    raw = RawMesh(np.vstack([_placed(part) for part in parts.values()]))
    nodes: dict[Member, int] = {}
    cells: dict[Member, int] = {}
    lines: dict[Member, list[int]] = {}
    for owner, part in parts.items():
        index = {label: len(nodes) + i for i, label in enumerate(part.nodes)}
        nodes.update({(owner, label): number for label, number in index.items()})
        for label, (kind, labels) in part.elements.items():
            numbers = numbered(labels, index, label)
            if kind == "line":
                lines[owner, label] = [numbers[0], numbers[-1]]
            else:
                cells[owner, label] = raw.add_cell(
                    numbers, label, 3 if len(numbers) in (3, 6) else 4, 1 + (len(numbers) > 4)
                )
    for owner, part in parts.items():
        for (kind, name), members in part.sets.items():
            for key in (
                (instance or owner, label)
                for instance, label in members
                if not name.startswith("_")
            ):
                if kind == "NSET" and key in nodes:
                    raw.node_sets[name].append(nodes[key])
                elif kind == "ELSET" and key in cells:
                    raw.regions[name].append(cells[key])
                elif kind == "ELSET" and key in lines:
                    raw.boundaries[name].append(lines[key])
        for name, faces in part.faces.items():
            for (instance, label), face in faces:
                if (instance or owner, label) in cells and re.fullmatch("[SE][1-4]", face):
                    corners, side = raw.cells[cells[instance or owner, label]], int(face[1])
                    raw.boundaries[name].append([corners[side - 1], corners[side % len(corners)]])
    return raw
