"""The parts, instances and sets of an Abaqus model. Each has names and labels of its own."""

import re
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np

from vem.errors import VemError
from vem.mesh.formats.abaqus_syntax import Block, in_full, key_of
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import real, whole

_SURFACE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|D?C+2D|DCC?AX|AC2D|ACAX|COH2D|M3D|SFM3D|R3D|DS|S)([34689])[A-Z]*5?"
    r"|STRI([36])5?"
)
_LINE = re.compile(
    r"(?:T[23]D|DC1D|R2D|RB[23]D|RAX)[23]\w*|(?:B|PIPE)[23][123]\w*|[SM]G?AX[12]\w*"
)
_SHELL = re.compile(r"(?:S|DS|M3D|SFM3D|R3D|STRI)\d\w*")
_LINE_OF_THREE = re.compile(
    r"(?:T[23]D|DC1D|R2D|RB[23]D|RAX)3\w*|(?:B|PIPE)[23]2\w*|[SM]G?AX2\w*"
)
_CONNECTOR = re.compile(
    r"(?:MASS|ROTARYI|SPRING|DASHPOT|CONN|GAP|HEATCAP|DCOUP|JOINT)\w*"
)
_BUILDERS = {
    *("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT", "IMPERFECTION"),
    *("SYMMETRICMODELGENERATION", "ADJUST", "PARAMETERSHAPEVARIATION"),
}
_NOT_APPLIED = {
    "TIE",
    "MPC",
    "EQUATION",
    "MODELCHANGE",
    "EMBEDDEDELEMENT",
    "CONTACTPAIR",
}

# The key of an instance, or "" for the scope's own; a label; and for a surface, a face.
Member = tuple[str, int, str]
NODE_FACE = "NODE"


@dataclass
class Scope:
    """A part, an instance of one, or the top level, which is also the assembly.

    elements: by label, "surface", "shell", "line" or "other", and the nodes.
    sets: by NSET, ELSET or SURFACE and key, the name as it was first written and the members.
    turned, offset: the keys of the element sets whose shell sections have an orientation or offset.
    """

    name: str = ""
    part: str = ""
    nodes: dict[int, list[float]] = field(default_factory=dict)
    elements: dict[int, tuple[str, list[int]]] = field(default_factory=dict)
    sets: dict[tuple[str, str], tuple[str, list[Member]]] = field(default_factory=dict)
    placement: list[list[float]] = field(default_factory=list)
    turned: set[str] = field(default_factory=set)
    offset: set[str] = field(default_factory=set)

    def add_to_set(self, kind: str, name: str, members: list[Member]) -> None:
        self.sets.setdefault((kind, key_of(name)), (name, []))[1].extend(members)

    def labels(
        self, kind: str
    ) -> dict[int, list[float]] | dict[int, tuple[str, list[int]]]:
        return self.nodes if kind == "NSET" else self.elements


def _reals(words: list[str], block: Block) -> list[float]:
    if any(word.startswith("<") for word in words):
        raise VemError(
            f"{block.where} uses a *PARAMETER, which cannot be read; write its value"
        )
    return [real(word or "0", block.where) for word in words]


class Model:
    """helpers: the element sets that Abaqus/CAE made only to define a surface."""

    def __init__(self, raw: RawMesh) -> None:
        self.top = self._current = Scope()
        self.parts: dict[str, Scope] = {}
        self.instances: dict[str, Scope] = {}
        self.helpers: set[str] = set()
        self._raw = raw

    def take(self, block: Block) -> None:
        keyword = block.keyword
        if (
            keyword in _BUILDERS
            or (keyword == "SYSTEM" and block.rows)
            or "FILE" in block.settings
        ):
            if keyword in _BUILDERS or keyword in ("SYSTEM", "ELEMENT"):
                raise VemError(
                    f"it builds its mesh with a form of *{keyword} that cannot be read; write out "
                    "plain nodes and elements"
                )
        elif keyword == "PART":
            name = block.required("NAME")
            self._current = self.parts[key_of(name)] = Scope(name, key_of(name))
        elif keyword == "INSTANCE":
            self._instance(block)
        elif keyword in ("ENDPART", "ENDINSTANCE"):
            self._current = self.top
        elif keyword == "NODE":
            self._nodes(block)
        elif keyword == "ELEMENT":
            self._elements(block)
        elif keyword in ("NSET", "ELSET"):
            self._set(block)
        elif keyword == "SURFACE":
            self._surface(block)
        elif keyword in ("SHELLSECTION", "SHELLGENERALSECTION"):
            self._shell_section(block)
        elif keyword in _NOT_APPLIED:
            self._raw.note(
                f"left out *{keyword}: it neither joins nor removes cells here"
            )

    def _shell_section(self, block: Block) -> None:
        elements = key_of(block.settings.get("ELSET", ""))
        # In a composite section, a ply may name an orientation in place of its angle.
        by_ply = "COMPOSITE" in block.settings and any(
            re.search("[A-DF-Z]", "".join(row[3:4]).upper()) for row in block.rows
        )
        if "ORIENTATION" in block.settings or by_ply:
            self._current.turned.add(elements)
        if not re.fullmatch(r"[-+]?0*\.?0*", block.settings.get("OFFSET", "").strip()):
            self._current.offset.add(elements)

    def _instance(self, block: Block) -> None:
        part = key_of(block.required("PART"))
        if part not in self.parts:
            raise VemError(
                f"{block.where} names the part {part}, which the file does not define"
            )
        scope = self._current = deepcopy(self.parts[part])
        scope.name = block.required("NAME")
        scope.placement = [
            _reals(row[:-1] if not row[-1] else row, block) for row in block.rows
        ]
        self.instances[key_of(scope.name)] = scope

    def _nodes(self, block: Block) -> None:
        system, labels = key_of(block.settings.get("SYSTEM", "R"))[:1], []
        for row in block.rows:
            x, y, z = [*_reals(row[1:4], block), 0.0, 0.0, 0.0][:3]
            if system == "S":
                x, z = x * np.cos(np.radians(z)), x * np.sin(np.radians(z))
            if system in ("C", "S"):
                x, y = x * np.cos(np.radians(y)), x * np.sin(np.radians(y))
            labels.append(whole(row[0], block.where))
            self._current.nodes[labels[-1]] = [x, y, z]
        if "NSET" in block.settings:
            self._current.add_to_set(
                "NSET", block.required("NSET"), [("", n, "") for n in labels]
            )

    def _elements(self, block: Block) -> None:
        kind, role = key_of(block.required("TYPE")), "line"
        if not block.rows:
            return
        if _CONNECTOR.fullmatch(kind):
            self._raw.note(f"left out the elements of the type {kind}")
            role, numbers = (
                "other",
                [[whole(row[0], block.where)] for row in block.rows],
            )
        else:
            numbers = [
                [whole(word, block.where) for word in row if word] for row in block.rows
            ]
        if surface := _SURFACE.fullmatch(kind):
            # An element may run on over several lines.
            role = "shell" if _SHELL.fullmatch(kind) else "surface"
            width = 1 + int(surface[1] or surface[2])
            flat = [number for row in numbers for number in row]
            if len(flat) % width:
                raise VemError(f"its {kind} elements do not all have {width - 1} nodes")
            numbers = [
                flat[start : start + width] for start in range(0, len(flat), width)
            ]
            if "AX" in kind:
                raise VemError(
                    f"its {kind} elements are axisymmetric, and vem has only plane problems; for a "
                    "plane model on these cells, change their type to a plane one, such as CPE4"
                )
        elif role == "line" and not _LINE.fullmatch(kind):
            raise refuse_solid(block.rows[0][0], kind)
        elif role == "line":
            # A node beyond these only orients a beam's section.
            numbers = [
                row[: 4 if _LINE_OF_THREE.fullmatch(kind) else 3] for row in numbers
            ]
        for label, *nodes in filter(None, numbers):
            if self._current.elements.get(label, (role, nodes)) != (role, nodes):
                raise VemError(
                    f"the element {label} is defined twice; remove one, or renumber it"
                )
            self._current.elements[label] = role, nodes
        if "ELSET" in block.settings:
            members = [("", row[0], "") for row in numbers if row]
            self._current.add_to_set("ELSET", block.required("ELSET"), members)

    def _set(self, block: Block) -> None:
        kind, instance = block.keyword, key_of(block.settings.get("INSTANCE", ""))
        if instance and instance not in self.instances:
            raise VemError(
                f"{block.where} names the instance {instance}, which is not defined"
            )
        rows, members = [[word for word in row if word] for row in block.rows], []
        if kind == "NSET" and "ELSET" in block.settings:
            for owner, label, _ in self._members(
                "ELSET", block.required("ELSET"), instance, block
            ):
                nodes = self._scope(owner).elements[label][1]
                members += [(owner, node, "") for node in nodes if node]
        for row in filter(None, rows):
            if "GENERATE" in block.settings:
                members += self._generated(kind, row, instance, block)
            else:
                members += [
                    m
                    for word in row
                    for m in self._members(kind, word, instance, block)
                ]
        self._current.add_to_set(kind, block.required(kind), members)

    def _scope(self, instance: str) -> Scope:
        return self.instances[instance] if instance else self._current

    def _owner(self, kind: str, label: int, instance: str) -> str:
        """A label at the top level that is not its own can only be that of a lone instance."""
        is_foreign = self._current is self.top and label not in self.top.labels(kind)
        return instance or (
            next(iter(self.instances))
            if is_foreign and len(self.instances) == 1
            else ""
        )

    def _generated(
        self, kind: str, row: list[str], instance: str, block: Block
    ) -> list[Member]:
        first, *rest = (whole(word, block.where) for word in row)
        last, step = rest[0] if rest else first, max(rest[1], 1) if len(rest) > 1 else 1
        owner, span = self._owner(kind, first, instance), range(first, last + 1, step)
        known = self._scope(owner).labels(kind)
        # A short range may name what is defined later. A long one is never written out.
        if len(span) <= max(len(known), 100_000):
            return [(owner, label, "") for label in span]
        return [(owner, label, "") for label in known if label in span]

    def _members(
        self, kind: str, word: str, instance: str, block: Block
    ) -> list[Member]:
        """Those of a label or of a set, either of which may have an instance before it."""
        name = key_of(word)
        if (kind, name) not in self._scope(instance).sets:
            prefixes = (key for key in self.instances if f".{key}." in f".{name}")
            if prefix := max(prefixes, key=len, default=""):
                instance, name = prefix, name.partition(f"{prefix}.")[2]
        if name.isdecimal():
            return [(self._owner(kind, int(name), instance), int(name), "")]
        if (kind, name) not in self._scope(instance).sets:
            raise VemError(
                f"{block.where} names {word}, which is not defined before it; define it first, or "
                "remove it there"
            )
        members = self._scope(instance).sets[kind, name][1]
        known = [(owner or instance, label, face) for owner, label, face in members]
        return [
            m for m in known if kind != "ELSET" or m[1] in self._scope(m[0]).elements
        ]

    def _surface(self, block: Block) -> None:
        name, rows = block.required("NAME"), [row for row in block.rows if row[0]]
        kind = in_full(block.settings.get("TYPE", "ELEMENT"), ("ELEMENT", "NODE"))
        members: list[Member] = []
        if kind not in ("ELEMENT", "NODE") or "CROP" in block.settings:
            self._raw.note(
                f"left out the surface {name!r}, which is analytical or cropped"
            )
            return
        if "COMBINE" in block.settings:
            way = in_full(
                block.settings["COMBINE"], ("UNION", "INTERSECTION", "DIFFERENCE")
            )
            words = [word for row in rows for word in row if word]
            first, *others = [
                self._members("SURFACE", word, "", block) for word in words
            ] or [[]]
            rest = {member for other in others for member in other}
            members = [
                m
                for m in first
                if way == "UNION" or (m in rest) == (way == "INTERSECTION")
            ]
            members += sorted(rest) * (way == "UNION")
        for row in () if "COMBINE" in block.settings else rows:
            face = (
                NODE_FACE if kind == "NODE" else key_of(row[1]) if len(row) > 1 else ""
            )
            found = self._members(
                "NSET" if kind == "NODE" else "ELSET", row[0], "", block
            )
            members += [(owner, label, face) for owner, label, _ in found]
            if kind == "ELEMENT" and (
                own := key_of(row[0]).rpartition(".")[2]
            ).startswith("_"):
                self.helpers.add(own)
        self._current.add_to_set("SURFACE", name, members)
