"""Mesh files, by their ending."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vem.errors import VemError, VemWarning, unknown_name
from vem.files import read_bytes
from vem.mesh.formats import (
    abaqus,
    decks,
    gmsh,
    matlab,
    nastran,
    polygons,
    through_meshio,
    vtk_legacy,
    vtk_xml,
)
from vem.mesh.formats.raw import RawMesh
from vem.mesh.mesh import Mesh

READERS: dict[str, Callable[[bytes, Path], RawMesh]] = {
    ".msh": gmsh.read_gmsh,
    ".vtu": vtk_xml.read_vtk_xml,
    ".vtp": vtk_xml.read_vtk_xml,
    ".vtk": vtk_legacy.read_vtk_legacy,
    ".off": polygons.read_off,
    ".obj": polygons.read_obj,
    ".inp": abaqus.read_abaqus,
    ".mat": matlab.read_mat,
    **dict.fromkeys((".bdf", ".nas", ".dat", ".fem"), nastran.read_nastran),
    **dict.fromkeys(through_meshio.OTHER_FORMATS, through_meshio.read_with_meshio),
}


def read_mesh(path: str | os.PathLike[str], *, merge_points: bool = True) -> Mesh:
    """Read, check and repair a mesh file. docs/meshes.md lists the formats.

    merge_points: join coincident points and hanging nodes. Turn it off to keep a crack open.
    """
    mesh = read_quietly(Path(path), merge_points)
    for repair in mesh.repairs:
        warnings.warn(f"{path}: {repair}", VemWarning, stacklevel=2)
    return mesh


def read_quietly(path: Path, merge_points: bool = True) -> Mesh:
    with _naming(path):
        return read_raw(path).build(merge_points)


def read_raw(path: Path) -> RawMesh:
    suffix = path.suffix.lower()
    if suffix not in READERS:
        raise VemError(unknown_name("kind of mesh file", suffix, READERS))
    data = read_bytes(path)
    if not data.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe"):
        raise VemError("the file is empty")
    try:
        return READERS[suffix](data, path)
    except (VemError, OSError):
        raise
    except Exception as error:  # A damaged file can break a parser, ours or a library's, anywhere.
        raise VemError(
            f"it is not a well-formed {suffix} file ({type(error).__name__}: {str(error)[:200]})"
        ) from error


def files_of(path: Path) -> list[Path]:
    """A mesh file, and the others that it draws on."""
    found, suffix = [path], path.suffix.lower()
    with _naming(path):
        data = read_bytes(path)
        if suffix in decks.INCLUDES:
            list(decks.deck_lines(data, path, decks.INCLUDES[suffix], found))
    return found + [
        heavy for heavy in [path.with_suffix(".h5")] if suffix == ".xdmf" and heavy.exists()
    ]


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except VemError as error:
        raise VemError(f"{path}: {error}") from None
