"""STL and PLY, the formats of scanned and printed surfaces."""

import re
import tempfile
from pathlib import Path

import numpy as np

from vem.errors import VemError
from vem.files import marked_encoding
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import reals, text_of

_FACET = np.dtype(
    [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")]
)


def read_stl(data: bytes, _: Path) -> RawMesh:
    """Each triangle has its own copies of its corners, so those that are equal are one point."""
    raw, count = RawMesh(), int.from_bytes(data[80:84], "little")
    if len(data) == 84 + count * _FACET.itemsize:
        corners = (
            np.frombuffer(data, _FACET, count, 84)["corners"]
            .astype(float)
            .reshape(-1, 3)
        )
    else:
        solids = re.findall(
            r"(?ims)^\s*solid[ \t]*(.*?)$(.*?)^\s*endsolid", text_of(data)
        )
        if not solids:
            raise VemError("it is neither a complete text STL file nor a binary one")
        words: list[str] = []
        for name, body in solids:
            first = len(words) // 9
            words += [
                w
                for row in re.findall(r"(?i)vertex\s+(\S+)\s+(\S+)\s+(\S+)", body)
                for w in row
            ]
            if len(solids) > 1 and name.strip():
                raw.regions[name.strip()] += range(first, len(words) // 9)
        if len(words) % 9:
            raise VemError("one of its facets does not have three vertices")
        corners = reals(words, "a vertex").reshape(-1, 3)
    firsts, numbers = np.unique(
        corners + 0.0, axis=0, return_index=True, return_inverse=True
    )[1:]
    raw.points = corners[np.sort(firsts)]
    for label, nodes in enumerate(
        np.argsort(np.argsort(firsts))[numbers].reshape(-1, 3).tolist()
    ):
        raw.add_cell(nodes, label)
    return raw


def read_ply(data: bytes, _: Path) -> RawMesh:
    # meshio.read would exit the interpreter on a bad file; each format's own reader raises.
    import meshio

    if marked_encoding(data) or not re.search(rb"format\s+binary", data[:4096]):
        data = "".join(
            f"{line}\n" for line in text_of(data).split("\n") if line.strip()
        ).encode()
    header = data.partition(b"end_header")[0]
    if not header.startswith(b"ply"):
        raise VemError("it does not start with 'ply'")
    for name in set(re.findall(rb"(?m)^element\s+(\w+)", header)) - {
        b"vertex",
        b"face",
    }:
        raise VemError(
            f"its elements of the kind {name.decode()!r} cannot be read; leave them out"
        )
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "mesh.ply")
        copy.write_bytes(data)
        mesh = meshio.ply.read(str(copy))
    raw = RawMesh(np.asarray(mesh.points, dtype=float))
    items = Items(raw)
    for position, nodes in enumerate(
        row for block in mesh.cells for row in block.data.tolist()
    ):
        if len(nodes) > 2:
            items.add_surface(position, nodes, position)
        else:
            items.add_line(position, nodes)
    for name, blocks in mesh.cell_data.items():
        values = np.concatenate([np.ravel(block) for block in blocks])
        if len(values) == sum(map(len, mesh.cells)):
            items.add_array(name, values)
        else:
            raw.note(f"left out the faces' property {name!r}")
    return raw
