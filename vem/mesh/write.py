"""Meshes as VTU files that ParaView shows and `read_mesh` gives back whole."""

import os
from pathlib import Path
from urllib.parse import quote

import numpy as np

from vem.arrays import positions_by_value
from vem.errors import VemError, checking_keywords
from vem.files import replacing
from vem.mesh import bezier
from vem.mesh.formats import vtk_cells
from vem.mesh.mesh import Mesh, deck_facts_of, geometry_of, named_edges


@checking_keywords
def write_mesh(mesh: Mesh, path: str | os.PathLike[str]) -> None:
    """Write a mesh, with its curves, names and cell data, for ParaView or for `read_mesh`.

    Parameters
    ----------
    mesh
        The mesh.
    path
        The file, whose name must end in `.vtu`.

    Examples
    --------
    >>> vem.write_mesh(vem.make_mesh("lloyd", 3), "cells.vtu")
    >>> vem.read_mesh("cells.vtu").n_cells
    9
    """
    write_with_source(mesh, Path(path), "")


def write_with_source(mesh: Mesh, path: Path, source: str) -> None:
    """`source` is a fingerprint of where the mesh came from."""
    import meshio

    if path.suffix.lower() != ".vtu":
        raise VemError(
            f"{path}: a mesh is written as VTU, so the name must end in .vtu"
        )
    loops = geometry_of(mesh).loops
    groups = positions_by_value(loops.sizes)
    blocks = [("polygon", loops.vertices[loops.sides_of(cells)]) for cells in groups]
    points = [mesh.points]
    for size in sorted({len(controls) for controls in mesh.curves.values()}):
        curves = {
            ends: controls
            for ends, controls in mesh.curves.items()
            if len(controls) == size
        }
        inner = bezier.points_at(
            np.array(list(curves.values())), np.linspace(0, 1, size)[1:-1]
        ).reshape(-1, 2)
        numbers = sum(map(len, points)) + np.arange(len(inner)).reshape(len(curves), -1)
        blocks.append(("VTK_LAGRANGE_CURVE", np.hstack([list(curves), numbers])))
        points.append(inner)
    named = {name: pairs for name, pairs in named_edges(mesh).items() if len(pairs)}
    start = sum(len(nodes) for _, nodes in blocks)
    if named:
        blocks.append(("line", np.vstack(list(named.values()))))

    deck = deck_facts_of(mesh)
    lone = {name: one.lone_points for name, one in deck.node_sets.items()}
    if count := sum(map(len, lone.values())):
        blocks.append(("vertex", sum(map(len, points)) + np.arange(count)[:, None]))
        points += lone.values()
    ends = np.cumsum([len(nodes) for _, nodes in blocks])
    order = np.concatenate([*groups, np.arange(mesh.n_cells, ends[-1])])
    arrays = {
        vtk_cells.FORMAT_ARRAY: np.full(ends[-1], vtk_cells.MESH_FORMAT, np.uint8),
        vtk_cells.ORDER_ARRAY: order,
    }
    for name, cells in mesh.regions.items():
        arrays[vtk_cells.REGION_PREFIX + quote(name)] = np.isin(order, cells).astype(
            np.uint8
        )
    members = [
        (vtk_cells.BOUNDARY_PREFIX, name, len(pairs)) for name, pairs in named.items()
    ]
    for name, one in deck.node_sets.items():
        prefix = (
            vtk_cells.AREA_SET_PREFIX
            if one.covers_an_area
            else vtk_cells.NODE_SET_PREFIX
        )
        members.append((prefix, name, len(one.lone_points)))
    for prefix, name, count in members:
        arrays[prefix + quote(name)] = (
            (order >= start) & (order < start + count)
        ).astype(np.uint8)
        start += count
    for name, values in mesh.cell_data.items():
        padded = np.append(values, np.full(ends[-1] - mesh.n_cells, np.nan))
        arrays[vtk_cells.DATA_PREFIX + quote(name)] = padded[order]
    aliases = {**mesh.regions.aliases, **mesh.boundaries.aliases}
    aliases |= {
        alias: name for alias, name in mesh._aliases.items() if name in deck.node_sets
    }
    # These say all in their names, since a VTU file from meshio has no other place for text.
    labels = [
        f"{vtk_cells.ALIAS_PREFIX}{quote(a)}={quote(b)}" for a, b in aliases.items()
    ]
    labels += [
        f"{vtk_cells.SHELLS_PREFIX}{way}={count}" for way, count in deck.shells.items()
    ]
    nodes = np.concatenate([nodes.ravel() for _, nodes in blocks])
    labels.append(vtk_cells.LAYOUT_PREFIX + vtk_cells.layout_digest(nodes))
    if source:
        labels.append(vtk_cells.SOURCE_PREFIX + source)
    arrays |= dict.fromkeys(labels, np.zeros(ends[-1], np.uint8))
    cell_data = {name: np.split(values, ends[:-1]) for name, values in arrays.items()}
    with replacing(path) as draft:
        meshio.vtu.write(
            draft,
            meshio.Mesh(
                np.pad(np.vstack(points), ((0, 0), (0, 1))), blocks, cell_data=cell_data
            ),
        )
