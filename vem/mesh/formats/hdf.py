"""Opening HDF5 files, which hold MED meshes and the arrays of XDMF."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from vem.errors import VemError


@contextmanager
def hdf_file(data: bytes, name: str) -> Iterator[Any]:
    import h5py

    try:
        file = h5py.File(io.BytesIO(data), "r")
    except OSError:
        raise VemError(f"{name} is not an HDF5 file, or is cut short") from None
    with file:
        yield file
