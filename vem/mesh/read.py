"""Mesh files, by their ending."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from vem import progress
from vem.errors import VemError, checking_keywords, warn_of
from vem.files import read_bytes
from vem.hints import unknown_name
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
_GEOMETRIES = (".geo", ".step", ".stp", ".iges", ".igs", ".brep", ".dxf")


@checking_keywords
def read_mesh(
    path: str | os.PathLike[str], *, merge_points: bool | None = None
) -> Mesh:
    """Read, check and repair a mesh file. Its messages are given as warnings.

    Parameters
    ----------
    path
        The file. Its ending tells the format, such as `.msh`, `.vtu`, `.inp` or `.bdf`.
    merge_points
        Whether to join coincident points and hanging nodes. False keeps a crack open. By default
        they are joined, but a seam that may be a crack is refused. So is a thin gap.

    Examples
    --------
    >>> mesh = vem.read_mesh("bracket.msh")
    >>> list(mesh.boundaries)
    ['wall', 'hole']
    """
    with progress.showing("vem.read_mesh"):
        progress.stage("reading and checking the cells")
        mesh = read_quietly(Path(path), merge_points)
    warn_of(f"{path}: {repair}" for repair in mesh.repairs)
    return mesh


def read_quietly(path: Path, merge_points: bool | None = None) -> Mesh:
    with _reading(path):
        return read_raw(path).build(merge_points)


def read_raw(path: Path) -> RawMesh:
    suffix = path.suffix.lower()
    _check_kind(suffix)
    data = read_bytes(path)
    if not data.strip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe"):
        raise VemError("the file is empty")
    return READERS[suffix](data, path)


def _check_kind(suffix: str) -> None:
    if suffix in _GEOMETRIES:
        raise VemError(
            f"a {suffix} file holds a geometry, and not a mesh; mesh it first, as with gmsh -2"
        )
    if not suffix:
        raise VemError(
            "the name has no ending, such as .msh, to tell its format by; a generator's name goes "
            "to make_mesh, or under the key generator"
        )
    if suffix not in READERS:
        raise VemError(unknown_name("kind of mesh file", suffix, READERS))


def files_of(path: Path) -> list[Path]:
    """A mesh file, and the others that it draws on."""
    reader, deck = READERS.get(path.suffix.lower()), decks.Deck(path)
    with _reading(path):
        _check_kind(path.suffix.lower())
        data = read_bytes(path)
        if reader is xdmf.read_xdmf:
            return xdmf.linked_files(data, path)
        if reader is abaqus.read_abaqus:
            abaqus_syntax.blocks_of(deck, text_of(data).split("\n"))
        elif reader is nastran.read_nastran:
            list(decks.nastran_lines(deck, text_of(data).split("\n"), [path]))
    return deck.files


@contextmanager
def _reading(path: Path) -> Iterator[None]:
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
