"""Other commits of vem, which git provides, each at work in a process of its own."""

import io
import json
import subprocess
import sys
import tarfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import SCRATCH

FIRST_RELEASE = "10e07f1"
LAST_RELEASE = "122bbdb"
ROOT = Path(__file__).resolve().parent.parent
# The script before it defines `work`, from `given`. That runs once for each line that is read.
_LOOP = """
import time
for _ in sys.stdin:
    start = time.perf_counter()
    result = work()
    print(json.dumps([time.perf_counter() - start, result]), flush=True)
"""
_PREAMBLE = """
import json, sys, warnings, vem
warnings.simplefilter("ignore", vem.VemWarning)
given = json.loads(sys.argv[1])
"""


@cache
def checkout(commit: str) -> Path:
    archive = subprocess.run(
        ["git", "archive", commit], cwd=ROOT, check=True, capture_output=True
    )
    folder = Path(SCRATCH.name, commit)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


class Job(NamedTuple):
    """root: the folder that has the package. given: plain data for the script."""

    root: Path
    script: str
    given: Any


@contextmanager
def _worker(job: Job) -> Iterator[subprocess.Popen[str]]:
    command = [
        sys.executable,
        "-c",
        _PREAMBLE + job.script + _LOOP,
        json.dumps(job.given),
    ]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=job.root, text=True, **pipes) as worker:
        yield worker


def least_times_apart(
    jobs: Mapping[str, Job], rounds: int
) -> tuple[dict[str, float], dict[str, Any]]:
    """As `least_times`, with a process for each rival."""
    times = dict.fromkeys(jobs, float("inf"))
    results = {}
    with ExitStack() as stack:
        workers = {
            name: stack.enter_context(_worker(job)) for name, job in jobs.items()
        }
        for _ in range(rounds):
            for name, worker in workers.items():
                print(file=worker.stdin, flush=True)
                seconds, results[name] = json.loads(worker.stdout.readline())
                times[name] = min(times[name], seconds)
    return times, results
