"""Results that a broken copy or a full disk has damaged. They are set aside, and made again."""

import json
import zipfile
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path

from vem.errors import VemError
from vem.files import write_text

_PATTERNS = ("jobs/*.*", "searches/*.*", "meshes/*.vtu", ".plan/**/*.*")


def _read_json(path: Path) -> None:
    json.loads(path.read_bytes())


def _read_job(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        if archive.testzip() or "index.npy" not in archive.namelist():
            raise ValueError


def _read_mesh(path: Path) -> None:
    if not path.read_bytes().rstrip().endswith(b"</VTKFile>"):
        raise ValueError


def _read_cube(path: Path) -> None:
    import netCDF4

    with netCDF4.Dataset(path) as cube:
        for variable in cube.variables.values():
            variable[...]


_READERS: dict[str, Callable[[Path], None]] = {
    ".json": _read_json,
    ".killed": _read_json,
    ".npz": _read_job,
    ".vtu": _read_mesh,
    ".nc": _read_cube,
}


def set_damaged_aside(root: Path, studies: Iterable[str]) -> list[str]:
    """Rename each damaged result, and return notes on them. A sound one is read only once."""
    record = root / ".plan" / "sound"
    known: dict[str, list[int]] = {}
    with suppress(FileNotFoundError, ValueError):
        known = json.loads(record.read_bytes())
    paths = [path for pattern in _PATTERNS for path in root.glob(pattern)]
    paths += [root / "cubes" / f"{name}.nc" for name in studies]
    sound, notes = {}, []
    for path in (path for path in paths if path.suffix in _READERS):
        # A live run may remove any of them meanwhile.
        with suppress(FileNotFoundError):
            status = path.stat()
            stamp = [status.st_size, status.st_ctime_ns]
            if known.get(str(path)) == stamp or _is_sound(path):
                sound[str(path)] = stamp
            else:
                aside = path.rename(path.with_name(f"{path.name}.damaged"))
                notes.append(
                    f"{path} is damaged, so it is made again; the old one is {aside.name}"
                )
    if sound != known:
        with suppress(OSError):
            write_text(record, json.dumps(sound))
    return notes


def _is_sound(path: Path) -> bool:
    try:
        _READERS[path.suffix](path)
    except FileNotFoundError:
        raise
    except (PermissionError, BlockingIOError) as error:
        raise VemError(f"cannot read {path}: {error.strerror}") from None
    except (
        OSError,
        ValueError,
        RuntimeError,
        EOFError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        return False
    return True
