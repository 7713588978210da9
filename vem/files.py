"""Reading text as people save it, and writing files so that no reader sees half of one."""

import codecs
import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vem.errors import VemError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_BYTES_TO_TRY = 1 << 23


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise VemError(f"cannot read the file: {error.strerror}") from None


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of unmarked UTF-16, show."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:16]
    if len(head) == 16 and not any(head[1::2]) and all(head[::2]):
        return "utf-16-le"
    if len(head) == 16 and not any(head[::2]) and all(head[1::2]):
        return "utf-16-be"
    return None


def decode(data: bytes, fallback: str | None = None) -> str:
    """Text with LF line ends. Bytes that are not Unicode are read as `fallback`, or refused."""
    try:
        text = data.decode(marked_encoding(data) or "utf-8")
    except UnicodeDecodeError as error:
        if fallback is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise VemError(
                f"line {line} is not UTF-8 text; save the file as UTF-8"
            ) from None
        text = data.decode(fallback)
    return (
        text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    )


def _no_room(error: OSError, target: Path) -> OSError:
    return OSError(
        error.errno, f"cannot write {target}: {error.strerror}; is the disk full?"
    )


@contextmanager
def replacing(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path beside `target`, and rename it to `target` once it is written in full."""
    target = Path(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}.part")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno in _NO_ROOM:
            raise _no_room(error, target) from None
        raise
    except RuntimeError:
        # netCDF says only "HDF error". Writing on shows whether the disk is at fault.
        try:
            with draft.open("ab") as file:
                file.write(bytes(_BYTES_TO_TRY))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise _no_room(error, target) from None
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_text(target: str | os.PathLike[str], text: str) -> None:
    with replacing(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def copy_file(source: str, target: str) -> None:
    with replacing(target) as draft:
        shutil.copyfile(source, draft)
