"""Telling a run that is alive from one that was killed.

Every process of a run holds a shared lock on one file, which the system drops when it dies.
"""

import fcntl
import os
from contextlib import suppress
from pathlib import Path


def _opened(folder: Path) -> int:
    path = folder / ".snakemake" / "vem.alive"
    path.parent.mkdir(parents=True, exist_ok=True)
    return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)


def mark_alive(folder: Path) -> None:
    """Hold the lock until this process ends."""
    with suppress(OSError):
        fcntl.flock(_opened(folder), fcntl.LOCK_SH)


def clear_dead_run(folder: Path) -> bool:
    """Remove what a killed run left behind. Returns False, having done nothing, if one is alive."""
    descriptor = _opened(folder)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:
        # This file system has no locks, so it is left to Snakemake's own and to the user.
        return True
    else:
        for path in (
            *(folder / ".snakemake" / "locks").glob("*.lock"),
            *(folder / "results").rglob(".*.part"),
        ):
            path.unlink(missing_ok=True)
        return True
    finally:
        os.close(descriptor)
