"""XDMF files. Further grids on the same points, as FEniCS writes for its tags, add groups."""

from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from vem.arrays import Array
from vem.errors import VemError
from vem.files import read_bytes
from vem.mesh.formats.hdf import hdf_file
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import as_wholes, reals, whole
from vem.mesh.formats.xdmf_links import Linked

# name: (number in a mixed list, corners, order, nodes). Where nodes is 0, the file gives it.
_KINDS = {
    "polyvertex": (1, 1, 1, 0), "polyline": (2, 2, 1, 0), "polygon": (3, 0, 1, 0),
    "triangle": (4, 3, 1, 3), "quadrilateral": (5, 4, 1, 4), "edge3": (34, 2, 2, 3),
    "quadrilateral9": (35, 4, 2, 9), "triangle6": (36, 3, 2, 6), "quadrilateral8": (37, 4, 2, 8),
}  # fmt: skip
_SHORT_NAMES = {
    "tri6": "triangle6",
    "quad8": "quadrilateral8",
    "quad9": "quadrilateral9",
}
_MOST_NESTED = 32
_BY_NUMBER = {layout[0]: name for name, layout in _KINDS.items()}


def _setting(element: Element, *names: str, default: str = "") -> str:
    return next(
        (element.attrib[name] for name in names if name in element.attrib), default
    ).lower()


def _heavy_file(item: Element, folder: Path) -> Path | None:
    text, kind = (item.text or "").strip(), _setting(item, "Format")
    if kind not in ("hdf", "binary") or "Reference" in item.attrib:
        return None
    return folder / (text.rpartition(":")[0] if kind == "hdf" else text).replace(
        "\\", "/"
    )


def linked_files(data: bytes, path: Path) -> list[Path]:
    """It, those that it includes, and those that hold arrays of the mesh and not only results."""
    document = _Document(data, path)
    parts = [
        part
        for grid in document.grids(document.root, RawMesh())
        for part in document.children(grid, "Geometry", "Topology", "Attribute", "Set")
    ]
    items = [item for part in parts for item in document.children(part, "DataItem")]
    heavy = (_heavy_file(item, document.folder_of(item)) for item in items)
    return [
        *document.files,
        *(file for file in dict.fromkeys(heavy) if file and file.is_file()),
    ]


class _Document(Linked):
    def grids(self, parent: Element, raw: RawMesh, depth: int = 0) -> Iterator[Element]:
        """The uniform grids. Of a series in time, only the first."""
        if depth > _MOST_NESTED:
            raise VemError("its grids include each other")
        children = self.children(parent, "Xdmf", "Domain", "Grid")
        if parent.tag == "Grid" and not children:
            yield parent
        is_series = _setting(parent, "CollectionType") == "temporal"
        if is_series and len(children) > 1:
            raw.note(f"read only the first of {len(children)} time steps")
        for child in children[: 1 if is_series else None]:
            yield from self.grids(child, raw, depth + 1)

    def arrays(self, parent: Element) -> list[Array]:
        if not (items := self.children(parent, "DataItem")):
            raise VemError(f"its {parent.tag} has no DataItem")
        return [self._array(item) for item in items]

    def _array(self, item: Element) -> Array:
        if (kind := _setting(item, "ItemType", default="uniform")) != "uniform":
            raise VemError(
                f"it has a DataItem of the type {kind}; save its arrays plainly"
            )
        file = _heavy_file(item, self.folder_of(item))
        if file is None:
            return reals((item.text or "").split(), "a DataItem")
        if not file.is_file():
            raise VemError(f"its arrays are in {file.name}, which is not beside it")
        if _setting(item, "Format") == "hdf":
            name = (item.text or "").strip().rpartition(":")[2]
            with hdf_file(read_bytes(file), file.name) as heavy:
                if name not in heavy:
                    raise VemError(f"{file.name} holds no array {name}")
                return np.asarray(heavy[name]).ravel()
        number = _setting(item, "NumberType", "DataType", default="float")
        code = {"float": "f", "int": "i", "char": "i"}.get(number, "u")
        size = "1" if "char" in number else item.get("Precision", "4")
        order = ">" if _setting(item, "Endian") == "big" else "<"
        count = np.prod(
            [whole(word, "Dimensions") for word in item.get("Dimensions", "").split()]
        )
        return np.frombuffer(
            read_bytes(file), order + code + size, count, int(item.get("Seek", 0))
        )

    def points(self, geometry: Element) -> Array:
        kind = _setting(geometry, "GeometryType", "Type", default="xyz")
        if kind not in ("xy", "xyz", "x_y", "x_y_z"):
            raise VemError(
                f"its geometry is {kind}; convert the grid to an unstructured one"
            )
        arrays = self.arrays(geometry)
        points = (
            np.stack(arrays, axis=1)
            if "_" in kind
            else arrays[0].reshape(-1, len(kind))
        )
        return np.pad(points.astype(float), ((0, 0), (0, 3 - points.shape[1])))

    def elements(self, topology: Element) -> Iterator[tuple[str, list[int]]]:
        kind = _setting(topology, "TopologyType", "Type").replace("_", "")
        kind = _SHORT_NAMES.get(kind, kind)
        if kind != "mixed" and kind not in _KINDS:
            raise refuse_solid(0, f"XDMF topology {kind}")
        flat, at = as_wholes(self.arrays(topology)[0], "Topology").tolist(), 0
        base = whole(topology.get("BaseOffset", "0"), "BaseOffset")
        usual = {"polyvertex": "1", "polyline": "2"}.get(kind, "0")
        given = whole(topology.get("NodesPerElement", usual), "NodesPerElement")
        while at < len(flat):
            name, count = kind, given
            if kind == "mixed":
                if flat[at] not in _BY_NUMBER:
                    raise refuse_solid("in a mixed list", f"XDMF type {flat[at]}")
                name, count = _BY_NUMBER[flat[at]], flat[at + 1]
                at += 1 if _KINDS[name][3] else 2
            count = _KINDS[name][3] or count
            if not 0 < count <= len(flat) - at:
                raise VemError(
                    "its Topology ends within a cell, or lacks NodesPerElement"
                )
            yield name, [node - base for node in flat[at : at + count]]
            at += count


def read_xdmf(data: bytes, path: Path) -> RawMesh:
    document, raw = _Document(data, path), RawMesh(np.empty((0, 3)))
    # A grid that lacks its own points or cells, as a time step may, has those of the first.
    first_of: dict[bytes, int] = {}
    start, items = 0, None
    for grid in document.grids(document.root, raw):
        if (geometry := document.child(grid, "Geometry")) is not None:
            points = document.points(geometry)
            if (start := first_of.setdefault(points.tobytes(), len(raw.points))) == len(
                raw.points
            ):
                raw.points = np.vstack([raw.points, points])
        if (topology := document.child(grid, "Topology")) is not None:
            own = _items(raw, document.elements(topology), start)
            items = items or own
        elif (own := items) is None:  # type: ignore[assignment]
            raise VemError("its first Grid has no Topology")
        _add_groups(document, grid, own, start)
    for pointer in document.lost:
        raw.note(f"left out the reference {pointer[:80]!r}, which leads nowhere")
    return raw


def _items(
    raw: RawMesh, elements: Iterator[tuple[str, list[int]]], start: int
) -> Items:
    items = Items(raw, repeats=True)
    for position, (kind, numbers) in enumerate(elements):
        (_, corners, order, _), nodes = (
            _KINDS[kind],
            [start + number for number in numbers],
        )
        if corners == 1:
            items.points.add(position)
        elif corners == 2:
            items.add_line(position, nodes[:2] if order > 1 else nodes)
        else:
            items.add_surface(position, nodes, position, corners, order)
    return items


def _add_groups(document: _Document, grid: Element, items: Items, start: int) -> None:
    raw, count = items.raw, len(items.cells) + len(items.lines) + len(items.points)
    for attribute in document.children(grid, "Attribute"):
        name, centre = (
            attribute.get("Name", "values"),
            _setting(attribute, "Center", default="node"),
        )
        if centre == "cell" and len(values := document.arrays(attribute)[0]) == count:
            items.add_array(name, values)
        elif centre in ("edge", "face"):
            raw.note(f"left out the attribute {name!r}, which lies on {centre}s")
    for group in document.children(grid, "Set"):
        name, kind = group.get("Name", "set"), _setting(group, "SetType", "Type")
        members = as_wholes(document.arrays(group)[0], f"the set {name}")
        if kind == "cell":
            items.add_group(name, members.tolist())
        elif kind == "node":
            raw.node_sets[name] += (start + members).tolist()
        else:
            raw.note(f"left out the set {name!r}, of the type {kind}")
