"""The formats that meshio reads correctly."""

import tempfile
from collections.abc import Sequence
from math import isqrt
from pathlib import Path
from typing import Any

import numpy as np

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


def gathered(mesh: Any) -> tuple[RawMesh, dict[int, list[int]], dict[int, Sequence[int]]]:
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


def read_bytes_with(module: str, data: bytes, suffix: str) -> Any:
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
        else read_bytes_with(OTHER_FORMATS.get(suffix, "vtk"), data, suffix)
    )
    raw, cells, lines = gathered(mesh)
    for name, blocks in mesh.cell_data.items():
        if all(np.asarray(block).dtype.kind in "iu" and np.ndim(block) == 1 for block in blocks):
            raw.add_markers(name, np.concatenate(blocks), cells, lines)
    return raw
