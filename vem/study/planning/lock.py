"""Telling a run that is alive from one that was killed.

A lock on a file may not reach another node, and says nothing when it does not. So every process of
a run keeps a file that names it. On its own host the process is looked up, and from another it
counts as alive while it keeps touching that file.
"""

import atexit
import json
import os
import socket
import threading
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import psutil

from vem.files import write_text

_SECONDS_BETWEEN_TOUCHES = 15
_SECONDS_TO_COUNT_AS_DEAD = 120


def _marks_in(folder: Path) -> Path:
    return folder / ".snakemake" / "vem.runs"


def _host() -> str:
    """A container may have its host's name, but it numbers its processes by itself."""
    with suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').stat().st_ino}"
    return socket.gethostname()


@cache
def mark_alive(folder: Path) -> None:
    """Keep a mark in the folder until this process ends."""
    mark = _marks_in(folder) / f"{socket.gethostname()}-{os.getpid()}.json"
    record = {
        "host": _host(),
        "pid": os.getpid(),
        "started": psutil.Process().create_time(),
    }

    def keep_touching() -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN_TOUCHES)
            with suppress(OSError):
                os.utime(mark)

    with suppress(OSError):
        write_text(mark, json.dumps(record))
        atexit.register(mark.unlink, missing_ok=True)
        threading.Thread(target=keep_touching, daemon=True).start()


def _is_alive(mark: Path, now: float) -> bool:
    try:
        record = json.loads(mark.read_bytes())
        if record["host"] != _host():
            return now - mark.stat().st_mtime < _SECONDS_TO_COUNT_AS_DEAD
        process = psutil.Process(record["pid"])
        # Its number may have gone to a later process.
        is_the_same = (
            abs(process.create_time() - record["started"]) < _SECONDS_BETWEEN_TOUCHES
        )
        return is_the_same and process.status() != psutil.STATUS_ZOMBIE
    except (FileNotFoundError, ValueError, psutil.NoSuchProcess):
        return False


def clear_dead_run(folder: Path) -> bool:
    """Remove what a killed run left behind. Returns False, having done nothing, if one is alive."""
    marks = _marks_in(folder)
    marks.mkdir(parents=True, exist_ok=True)
    # The time is that of the file system, since the nodes' clocks may differ.
    marks.touch()
    now, found = marks.stat().st_mtime, list(marks.glob("*.json"))
    if any(_is_alive(mark, now) for mark in found):
        return False
    locks = (folder / ".snakemake" / "locks").glob("*.lock")
    for path in (*found, *locks, *(folder / "results").rglob(".*.part")):
        path.unlink(missing_ok=True)
    return True
