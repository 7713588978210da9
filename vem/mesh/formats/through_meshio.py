"""Gmsh files, and the other formats that meshio reads correctly."""

import re
import tempfile
from collections.abc import Sequence
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.files import decode, marked_encoding
from vem.mesh.formats.raw import RawMesh, refuse_solid

OTHER_FORMATS = {
    ".xdmf": "xdmf",
    ".med": "med",
    ".mesh": "medit",
    ".ply": "ply",
    ".stl": "stl",
    ".su2": "su2",
}


def _corners_and_order(kind: str, n_nodes: int) -> tuple[int, int] | None:
    if kind.startswith("triangle"):
        return 3, 2 if n_nodes == 7 else (isqrt(8 * n_nodes + 1) - 3) // 2
    if kind.startswith("quad"):
        return 4, 2 if n_nodes == 8 else isqrt(n_nodes) - 1
    return (n_nodes, 1) if kind.startswith("polygon") else None


def _gathered(mesh: Any) -> tuple[RawMesh, dict[int, list[int]], dict[int, Sequence[int]]]:
    """Also returns the cell or the line at each position of meshio's blocks laid end to end."""
    raw = RawMesh(np.asarray(mesh.points, dtype=float))
    cells: dict[int, list[int]] = {}
    lines: dict[int, Sequence[int]] = {}
    # Gmsh 2.2 repeats a cell for each group that it is in.
    seen: dict[tuple[int, ...], int] = {}
    rows = (
        (block.type, tuple(nodes))
        for block in mesh.cells
        for nodes in np.asarray(block.data, dtype=np.int64).tolist()
    )
    for position, (kind, nodes) in enumerate(rows):
        if kind.startswith("line"):
            lines[position] = nodes[:2]
        elif kind != "vertex":
            layout = _corners_and_order(kind, len(nodes))
            if layout is None:
                raise refuse_solid(len(raw.cells), kind)
            if nodes not in seen:
                seen[nodes] = raw.add_cell(nodes, len(raw.cells), *layout)
            cells[position] = [seen[nodes]]
    return raw, cells, lines


def _read(module: str, data: bytes, suffix: str) -> Any:
    # meshio.read would exit the interpreter on a bad file; each format's own reader raises.
    import meshio

    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "mesh" + suffix)
        copy.write_bytes(data)
        return getattr(meshio, module).read(str(copy))


def read_with_meshio(data: bytes, path: Path) -> RawMesh:
    import meshio

    suffix = path.suffix.lower()
    mesh = (
        meshio.xdmf.read(path)
        if suffix == ".xdmf"
        else _read(OTHER_FORMATS.get(suffix, "vtk"), data, suffix)
    )
    raw, cells, lines = _gathered(mesh)
    for name, blocks in mesh.cell_data.items():
        if all(np.asarray(block).dtype.kind in "iu" and np.ndim(block) == 1 for block in blocks):
            raw.add_markers(name, np.concatenate(blocks), cells, lines)
    return raw


def _with_every_entity_tagged(text: str) -> str:
    """meshio fails on a 4.1 file in which only some entities are in a group (Mesh.SaveAll)."""
    section = re.search(r"(?s)\$Entities\n(.*?)\n\$EndEntities", text)
    if not section or not re.search(r"\$MeshFormat\s+4\.1", text):
        return text
    counts, *entities = (line.split() for line in section[1].split("\n") if line.strip())
    for number, words in enumerate(entities):
        at = 4 if number < int(counts[0]) else 7
        if words[at] == "0":
            words[at] = "1 0"
    return (
        text[: section.start(1)]
        + "\n".join(map(" ".join, [counts, *entities]))
        + text[section.end(1) :]
    )


def read_gmsh(data: bytes, _: Path) -> RawMesh:
    if marked_encoding(data) or not re.search(rb"\$MeshFormat\s+\S+\s+1\s", data[:4096]):
        lines = (line.strip() for line in decode(data, fallback="latin-1").split("\n"))
        data = _with_every_entity_tagged("\n".join(line for line in lines if line) + "\n").encode()
    if b"$MeshFormat" not in data[:4096]:
        raise VemError("it does not start with $MeshFormat, so it is no Gmsh 2.2 or 4.1 file")
    if b"$EndElements" not in data:
        raise VemError(
            "the mesh is empty, or cut short: the file has no complete $Elements section"
        )
    mesh = _read("gmsh", data, ".msh")
    raw, cells, lines_at = _gathered(mesh)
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
