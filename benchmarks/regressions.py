"""This checkout against the releases. They take turns, and no solve gains from the one before."""

import inspect
import os
import subprocess
import sys
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from tempfile import mkdtemp

from benchmarks.common import SCRATCH, least_times, lloyd_file, verdict
from benchmarks.large_solves import peak_bytes
from benchmarks.releases import (
    FIRST_RELEASE,
    LAST_RELEASE,
    ROOT,
    Job,
    checkout,
    least_times_apart,
)
from vem.problem.input.paper import PAPER_PROBLEMS

_CASES = (
    ("laplace", 1000, 2, "S3"),
    ("laplace", 1000, 4, "S3"),
    ("laplace", 1000, 8, "S3"),
    ("laplace", 10_000, 1, "S3"),
    ("laplace", 10_000, 4, "S3"),
    ("laplace", 1000, 4, "V1"),
    ("laplace", 1000, 4, "V3"),
    ("elasticity", 10_000, 3, "S3"),
    ("stokes", 10_000, 3, "S3"),
)
# A release has benchmarks of its own, so `peak_bytes` goes to it as source.
_SOLVE = f"""
from pathlib import Path
{inspect.getsource(peak_bytes)}
if hasattr(vem, "cache_limit"):
    vem.cache_limit(0)
keys = given["problem"]
problem = getattr(vem, keys.pop("type").capitalize())(**keys)
mesh = vem.read_mesh(given["mesh"])

def work():
    vem.solve(problem, mesh, given["p"], given["formulation"])
    return peak_bytes()
"""


def _run_the_paper(root: Path) -> None:
    subprocess.run(
        [sys.executable, "-m", "vem", "run", "--cores", "2"],
        cwd=mkdtemp(dir=SCRATCH.name),
        env={**os.environ, "PYTHONPATH": str(root)},
        check=True,
        capture_output=True,
    )


def _ratios(measured: Mapping[str, float]) -> str:
    parts = []
    for commit in (LAST_RELEASE, FIRST_RELEASE):
        ratio = measured["now"] / measured[commit]
        parts.append(f"now / {commit} {ratio:.2f} (<= 1.1: {verdict(ratio <= 1.1)})")
    return ", ".join(parts)


def release() -> None:
    roots = {"now": ROOT} | {
        commit: checkout(commit) for commit in (LAST_RELEASE, FIRST_RELEASE)
    }
    for name, cells, p, formulation in _CASES:
        given = {
            "problem": PAPER_PROBLEMS[name]["constant"],
            "mesh": str(lloyd_file(cells)),
            "p": p,
            "formulation": formulation,
        }
        jobs = {label: Job(root, _SOLVE, given) for label, root in roots.items()}
        times, peaks = least_times_apart(jobs, max(4, 100_000 // (cells * p**2)))
        print(f"{name}, {cells} cells, p = {p}, {formulation}")
        print(f"  time: {_ratios(times)}\n  peak memory: {_ratios(peaks)}", flush=True)
    papers = {label: partial(_run_the_paper, root) for label, root in roots.items()}
    times, _ = least_times(dict(papers), 2)
    print(f"the whole paper: {_ratios(times)}")
