"""A job's record of its cases as it goes, so that a kill loses only the case at hand.

It lies beside the job's output but is none itself, since Snakemake deletes the outputs of a failed
job, and of the others in its group. It is removed once the whole study is solved.
"""

import fcntl
import json
import os
import shutil
import sys
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vem.arrays import Array

KILLED = "killed"
WAITING = "a job of an earlier run is still solving these cases; waiting for it"


class Journal:
    def __init__(self, output: Path) -> None:
        self._folder = output.with_suffix(".journal")
        self._log = self._folder / "cases.jsonl"
        self._step = self._folder / "step.txt"
        # A file for each writer keeps the arrays apart even on a file system without locks.
        self._arrays = self._folder / f"arrays-{uuid.uuid4().hex[:12]}.npy"

    @contextmanager
    def held(self) -> Iterator[None]:
        """Wait until no other job has it. A job can outlive the run that started it.

        The system drops the lock once this process and its children have ended.
        """
        self._folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._folder / "lock", os.O_RDWR | os.O_CREAT, 0o666)
        try:
            with suppress(OSError):
                try:
                    fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    print(WAITING, file=sys.stderr, flush=True)
                    fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)

    def tell(self, step: str) -> None:
        """For the run's display: how far the case at hand has come."""
        self._step.write_text(step, encoding="utf-8")

    def last_step(self) -> str:
        try:
            return self._step.read_text(encoding="utf-8", errors="replace")
        except FileNotFoundError:
            return ""

    def _entries(self) -> list[dict[str, Any]]:
        entries = []
        try:
            lines = self._log.read_bytes().splitlines()
        except FileNotFoundError:
            return []
        for line in filter(None, lines):
            try:
                entries.append(json.loads(line))
            except ValueError:  # A kill or a full disk cut it short.
                continue
        return entries

    def _append(self, entry: Mapping[str, Any]) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        # In one write, so that the lines of two writers cannot mix.
        with self._log.open("ab") as file:
            file.write(b"\n" + json.dumps(entry).encode())

    def begin(self, key: str) -> None:
        self._append({"begun": key})

    def finish(
        self, key: str, values: Mapping[str, Any], arrays: Mapping[str, "Array"]
    ) -> None:
        import numpy as np

        offsets = {}
        with self._arrays.open("ab") as file:
            for name, array in arrays.items():
                offsets[name] = file.tell()
                np.save(file, array)
        self._append(
            {
                "finished": key,
                "values": values,
                "file": self._arrays.name,
                "offsets": offsets,
            }
        )
        self._step.unlink(missing_ok=True)

    def count_finished(self) -> int:
        try:
            return self._log.read_bytes().count(b'\n{"finished"')
        except FileNotFoundError:
            return 0

    def times_begun(self) -> Counter[str]:
        return Counter(entry["begun"] for entry in self._entries() if "begun" in entry)

    def at_hand(self) -> str | None:
        """The case that was begun last, unless it was finished."""
        return ([{}, *self._entries()])[-1].get("begun")

    def outcomes(self) -> dict[str, tuple[dict[str, Any], dict[str, "Array"]]]:
        import numpy as np

        found = {}
        for entry in (entry for entry in self._entries() if "finished" in entry):
            arrays = {}
            try:
                with (self._folder / entry["file"]).open("rb") as file:
                    for name, offset in entry["offsets"].items():
                        file.seek(offset)
                        arrays[name] = np.load(file)
            except (
                ValueError,
                EOFError,
                FileNotFoundError,
            ):  # The machine went down before a sync.
                continue
            found[entry["finished"]] = entry["values"], arrays
        return found

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)


def killed_cases(output: Path) -> dict[str, str]:
    """Those of a finished job, by key, each with the words that name it."""
    try:
        killed: dict[str, str] = json.loads(
            output.with_suffix(f".{KILLED}").read_bytes()
        )
    except FileNotFoundError:
        return {}
    return killed
