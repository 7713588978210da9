"""Gmsh files, through meshio.

It fails on a 4.1 file in which only some entities are in a group (Mesh.SaveAll), or whose nodes
carry their parameters (Mesh.SaveParametric), so those sections are rewritten for it first.
"""

import re
import struct
from collections.abc import Callable
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.files import decode, marked_encoding
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.through_meshio import gathered, read_bytes_with


def _rewritten(data: bytes, section: bytes, rewrite: Callable[[bytes], bytes]) -> bytes:
    head, opening, rest = data.partition(b"$" + section + b"\n")
    body, closing, tail = rest.partition(b"\n$End" + section)
    return head + opening + rewrite(body) + closing + tail if closing else data


def _tagged(entities: bytes) -> bytes:
    """Put each entity that is in no group into the group 0, which stands for none."""
    counts, *rows = (line.split() for line in entities.split(b"\n"))
    for number, words in enumerate(rows):
        at = 4 if number < int(counts[0]) else 7
        words[at] = b"1 0" if words[at] == b"0" else words[at]
    return b"\n".join(map(b" ".join, [counts, *rows]))


def _tagged_binary(entities: bytes) -> bytes:
    parts, at = [entities[:32]], 32

    def take_list(start: int) -> bytes:
        return entities[start : start + 8 + 4 * struct.unpack_from("Q", entities, start)[0]]

    for dimension, count in enumerate(struct.unpack_from("4Q", entities)):
        for _ in range(count):
            box = entities[at : at + (52 if dimension else 28)]
            groups = take_list(at + len(box))
            bounds = take_list(at + len(box) + len(groups)) if dimension else b""
            parts += [box, groups if len(groups) > 8 else struct.pack("=Qi", 1, 0), bounds]
            at += len(box) + len(groups) + len(bounds)
    return b"".join(parts)


def _without_parameters(nodes: bytes) -> bytes:
    lines, at = nodes.split(b"\n"), 1
    while at < len(lines):
        dimension, tag, has_parameters, count = lines[at].split()
        n = max(0, int(count))
        if has_parameters != b"0":
            lines[at] = b" ".join([dimension, tag, b"0", count])
            rows = slice(at + 1 + n, at + 1 + 2 * n)
            lines[rows] = [b" ".join(line.split()[:3]) for line in lines[rows]]
        at += 1 + 2 * n
    return b"\n".join(lines)


def read_gmsh(data: bytes, _: Path) -> RawMesh:
    is_binary = not marked_encoding(data) and bool(
        re.search(rb"\$MeshFormat\s+\S+\s+1\s", data[:4096])
    )
    if not is_binary:
        lines = (line.strip() for line in decode(data, fallback="latin-1").split("\n"))
        data = "".join(f"{line}\n" for line in lines if line).encode()
    if b"$MeshFormat" not in data[:4096]:
        raise VemError("it does not start with $MeshFormat, so it is no Gmsh 2.2 or 4.1 file")
    if b"$EndElements" not in data:
        raise VemError(
            "the mesh is empty, or cut short: the file has no complete $Elements section"
        )
    if re.search(rb"\$MeshFormat\s+4(\.0)?\s", data[:4096]):
        raise VemError("it is in Gmsh's format 4.0; save it as 2.2 or 4.1")
    if re.search(rb"\$MeshFormat\s+4\.1", data[:4096]):
        data = _rewritten(data, b"Entities", _tagged_binary if is_binary else _tagged)
        data = data if is_binary else _rewritten(data, b"Nodes", _without_parameters)
    mesh = read_bytes_with("gmsh", data, ".msh")
    raw, cells, lines_at = gathered(mesh)
    listed = re.search(rb"(?s)\$PhysicalNames(.*?)\$EndPhysicalNames", data)
    entries = re.findall(r'(\d) (\d+) "(.*)"', listed[1].decode(errors="replace")) if listed else []
    names = {(int(dimension), int(tag)): name for dimension, tag, name in entries}
    starts = np.cumsum([0, *map(len, mesh.cells)])
    members = {
        (position, name)
        for name in set(names.values()) & set(mesh.cell_sets)
        for start, chosen in zip(starts, mesh.cell_sets[name], strict=False)
        if chosen is not None
        for position in (start + np.asarray(chosen, dtype=np.int64)).tolist()
    }
    for position, tag in enumerate(
        np.concatenate([[], *mesh.cell_data.get("gmsh:physical", [])]).astype(int).tolist()
    ):
        if tag:
            members.add(
                (
                    position,
                    names.get(
                        (2 if position in cells else int(position in lines_at), abs(tag)),
                        str(abs(tag)),
                    ),
                )
            )
    for position, name in sorted(members):
        if position in cells:
            raw.regions[name] += cells[position]
        elif position in lines_at:
            raw.boundaries[name].append(lines_at[position])
    return raw
