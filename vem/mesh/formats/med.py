"""MED files, as Salome and Gmsh write them. A group is a set of families of elements or nodes."""

from pathlib import Path
from typing import Any

import numpy as np

from vem.arrays import Array, positions_by_value
from vem.errors import VemError
from vem.mesh.formats.hdf import hdf_file
from vem.mesh.formats.items import Items
from vem.mesh.formats.raw import RawMesh, refuse_solid
from vem.mesh.formats.words import text_of

# name: (corners, order). A polygon has 0 corners here.
_KINDS = {
    "PO1": (1, 1), "SE2": (2, 1), "SE3": (2, 2), "SE4": (2, 3), "TR3": (3, 1), "TR6": (3, 2),
    "TR7": (3, 2), "QU4": (4, 1), "QU8": (4, 2), "QU9": (4, 2), "POG": (0, 1), "PO2": (0, 2),
}  # fmt: skip


def _rows(dataset: Any) -> Array:
    """MED stores a table column by column."""
    return np.asarray(dataset).reshape(-1, int(dataset.attrs["NBR"])).T


def _elements(block: Any) -> list[list[int]]:
    if "INN" not in block:
        return (_rows(block["NOD"]) - 1).tolist()
    starts = np.asarray(block["INN"])[1:-1] - 1
    return [nodes.tolist() for nodes in np.split(np.asarray(block["NOD"]) - 1, starts)]


def _groups_by_family(families: Any) -> dict[int, list[str]]:
    groups = {}
    for family in families.values():
        if "GRO" in family:
            rows = family["GRO/NOM"][()].tobytes()
            names = (
                rows[at : at + 80].partition(b"\0")[0] for at in range(0, len(rows), 80)
            )
            groups[int(family.attrs["NUM"])] = [text_of(name).strip() for name in names]
    return groups


def read_med(data: bytes, _: Path) -> RawMesh:
    with hdf_file(data, "it") as file:
        if not (names := list(file.get("ENS_MAA", ()))):
            raise VemError("it holds no MED mesh")
        if len(names) > 1:
            raise VemError(
                f"it holds the meshes {', '.join(names)}; export one of them alone"
            )
        mesh = file["ENS_MAA"][names[0]]
        if mesh.attrs.get("TYP", 0):
            raise VemError(
                "its mesh is a structured grid; convert it to an unstructured one"
            )
        if mesh.attrs.get("REP", 0):
            raise VemError("its coordinates are not Cartesian")
        steps = [mesh] if "NOE" in mesh else list(mesh.values())
        raw = _from_step(
            steps[0], mesh["FAS"] if "FAS" in mesh else file.get(f"FAS/{names[0]}", {})
        )
        if len(steps) > 1:
            raw.note(f"read only the first of the mesh's {len(steps)} time steps")
        return raw


def _from_step(step: Any, families: Any) -> RawMesh:
    raw = RawMesh(_rows(step["NOE/COO"]).astype(float))
    items, numbers = Items(raw), [np.empty(0, dtype=np.int64)]
    for kind, block in step.get("MAI", {}).items():
        if kind not in _KINDS:
            raise refuse_solid(1, f"MED type {kind}")
        if "NOD" not in block:
            raise VemError(
                "its cells are given by their edges; export them by their nodes"
            )
        (corners, order), first, elements = (
            _KINDS[kind],
            sum(map(len, numbers)),
            _elements(block),
        )
        for position, nodes in enumerate(elements, start=first):
            if corners == 1:
                items.points.add(position)
            elif corners == 2:
                items.add_line(position, nodes[:2])
            else:
                count = corners or len(nodes) // order
                items.add_surface(position, nodes, len(raw.cells), count, order)
        numbers.append(
            np.asarray(block["FAM"]) if "FAM" in block else np.zeros(len(elements), int)
        )
    of_elements, groups = (
        np.concatenate(numbers),
        _groups_by_family(families.get("ELEME", {})),
    )
    for members in positions_by_value(of_elements):
        for name in groups.get(int(of_elements[members[0]]), []):
            items.add_group(name, members.tolist())
    of_nodes = np.asarray(step["NOE"].get("FAM", np.empty(0)))
    for family, names in _groups_by_family(families.get("NOEUD", {})).items():
        for name in names:
            raw.node_sets[name] += np.flatnonzero(of_nodes == family).tolist()
    return raw
