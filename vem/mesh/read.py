"""Mesh files, by their ending."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vem.errors import VemError, VemWarning, checking_keywords, unknown_name
from vem.files import read_bytes
from vem.mesh.formats import (
    abaqus,
    abaqus_syntax,
    decks,
    gmsh,
    matlab,
    med,
    medit,
    nastran,
    polygons,
    su2,
    surfaces,
    vtk_legacy,
    vtk_xml,
    xdmf,
)
from vem.mesh.formats.raw import RawMesh
from vem.mesh.formats.words import text_of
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
    **dict.fromkeys((".xdmf", ".xmf"), xdmf.read_xdmf),
    ".med": med.read_med,
    ".mesh": medit.read_medit,
    ".typ2": medit.read_typ2,
    ".su2": su2.read_su2,
    ".ply": surfaces.read_ply,
    ".stl": surfaces.read_stl,
}


@checking_keywords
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
    return READERS[suffix](data, path)


def files_of(path: Path) -> list[Path]:
    """A mesh file, and the others that it draws on."""
    reader, deck = READERS.get(path.suffix.lower()), decks.Deck(path)
    with _naming(path):
        data = read_bytes(path)
        if reader is xdmf.read_xdmf:
            return xdmf.linked_files(data, path)
        if reader is abaqus.read_abaqus:
            abaqus_syntax.blocks_of(deck, text_of(data).split("\n"))
        elif reader is nastran.read_nastran:
            list(decks.nastran_lines(deck, text_of(data).split("\n"), [path]))
    return deck.files


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except VemError as error:
        raise VemError(f"{path}: {error}") from None
    except MemoryError:
        raise
    except (
        Exception
    ) as error:  # A damaged file can break a parser, ours or a library's, anywhere.
        raise VemError(
            f"{path}: it could not be read. It is damaged, or uses a part of the {path.suffix} "
            "format that vem does not know; try to save it again, as VTU or Gmsh 4.1"
        ) from error
