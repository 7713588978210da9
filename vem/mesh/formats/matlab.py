"""MATLAB files as PolyMesher and mVEM save them: an array of nodes, and the cells numbered from
1.
"""

import io
from pathlib import Path
from typing import Any

import numpy as np

from vem.errors import VemError
from vem.mesh.formats.raw import RawMesh

_POINT_NAMES = ("node", "nodes", "vertices", "coords", "coordinates", "points")
_CELL_NAMES = (
    "elem",
    "element",
    "elements",
    "elems",
    "cells",
    "connect",
    "connectivity",
    "faces",
)


def _variables(name: str, value: Any) -> dict[str, Any]:
    """The arrays of a variable by lower-case name, those inside a struct too."""
    if not isinstance(value, np.ndarray):
        return {}
    if value.dtype.names and value.size == 1:
        return {
            key: array
            for inner in value.dtype.names
            for key, array in _variables(inner, value.flat[0][inner]).items()
        }
    return {name.lower(): value}


def read_mat(data: bytes, _: Path) -> RawMesh:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise VemError("it is a version 7.3 file; save it again with save(..., '-v7')")
    found = {
        key: array
        for name, value in loadmat(io.BytesIO(data)).items()
        for key, array in _variables(name, value).items()
    }
    points, cells = (
        next((found[name] for name in names if name in found), None)
        for names in (_POINT_NAMES, _CELL_NAMES)
    )
    if points is None or cells is None:
        raise VemError(
            "it needs the variables node and elem (or Node and Element), but holds: "
            f"{', '.join(found) or 'none'}"
        )
    by_columns = points.shape[1] > 3
    raw = RawMesh(np.array(points.T if by_columns else points, dtype=float))
    is_matrix = cells.dtype != object
    # To floats first: the file may hold 8-bit numbers, which would wrap round.
    rows = [
        np.ravel(row).astype(float)
        for row in ((cells.T if by_columns else cells) if is_matrix else cells.ravel())
    ]
    rows = [row[~np.isnan(row)] for row in rows]
    is_ragged = is_matrix and all(row[:3].all() for row in rows)
    rows = [np.trim_zeros(row, "b") for row in rows] if is_ragged else rows
    used = np.concatenate(rows) if rows else np.ones(1)
    if (used != np.round(used)).any():
        raise VemError("its cells hold numbers that are not whole")
    base = 0 if used.min() == 0 and used.max() < len(raw.points) else 1
    for number, row in enumerate(rows, start=1):
        raw.add_cell((row - base).astype(np.int64).tolist(), number)
    return raw
