"""This checkout against the first release, which git provides. The two take turns."""

import io
import os
import subprocess
import sys
import tarfile
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.common import SCRATCH, least_times, lloyd_file, verdict

RELEASE = "10e07f1"
ROOT = Path(__file__).resolve().parent.parent
CASES = (
    ("laplace", 1000, 2, "S3"), ("laplace", 1000, 4, "S3"), ("laplace", 1000, 8, "S3"),
    ("laplace", 10_000, 1, "S3"), ("laplace", 10_000, 4, "S3"), ("laplace", 1000, 4, "V1"),
    ("laplace", 1000, 4, "V3"), ("elasticity", 10_000, 3, "S3"), ("stokes", 10_000, 3, "S3"),
)  # fmt: skip
# It solves once for each line that it reads.
WORKER = """
import sys, time, vem
from vem.problem.input.paper import PAPER_PROBLEMS, build_problem
name, file, p, formulation = sys.argv[1:]
problem, mesh = build_problem(PAPER_PROBLEMS[name]["constant"]), vem.read_mesh(file)
for _ in sys.stdin:
    start = time.perf_counter()
    vem.solve(problem, mesh, int(p), formulation)
    print(time.perf_counter() - start, flush=True)
"""


def _released() -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder := Path(SCRATCH.name, RELEASE), filter="data")
    return folder


def _least_solve_times(roots: list[Path], arguments: list[str], rounds: int) -> list[float]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    workers = [
        subprocess.Popen([sys.executable, "-c", WORKER, *arguments], cwd=root, **pipes)
        for root in roots
    ]
    times = [float("inf")] * len(roots)
    for _ in range(rounds):
        for number, worker in enumerate(workers):
            print(file=worker.stdin, flush=True)
            times[number] = min(times[number], float(worker.stdout.readline()))
    for worker in workers:
        worker.communicate()
    return times


def _run_the_paper(root: Path) -> None:
    subprocess.run(
        [sys.executable, "-m", "vem", "run", "--cores", "2"], cwd=mkdtemp(dir=SCRATCH.name),
        env={**os.environ, "PYTHONPATH": str(root)}, check=True, capture_output=True,
    )  # fmt: skip


def _report(label: str, now: float, then: float) -> None:
    ratio = now / then
    print(f"{label}: now / {RELEASE} {ratio:.2f} (<= 1.1: {verdict(ratio <= 1.1)})", flush=True)


def release() -> None:
    roots = [ROOT, _released()]
    for name, cells, p, formulation in CASES:
        arguments = [name, str(lloyd_file(cells)), str(p), formulation]
        times = _least_solve_times(roots, arguments, max(6, 200_000 // (cells * p**2)))
        _report(f"{name}, {cells} cells, p = {p}, {formulation}", *times)
    papers = {str(root): partial(_run_the_paper, root) for root in roots}
    _report("the whole paper", *least_times(dict(papers), 3)[0].values())
