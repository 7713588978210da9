"""Timing, meshes and problems that the benchmarks share."""

import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from time import perf_counter
from typing import Any

import vem
from vem.problem.input.paper import PAPER_PROBLEMS, build_problem

SCRATCH = tempfile.TemporaryDirectory(prefix="vem-benchmark-")


@cache
def problem(name: str) -> Any:
    return build_problem(PAPER_PROBLEMS[name]["constant"])


@cache
def lloyd(cells: int) -> Any:
    return vem.make_mesh("lloyd", cells=cells, iterations=30 if cells <= 10_000 else 10)


@cache
def lloyd_file(cells: int) -> Path:
    path = Path(SCRATCH.name, f"lloyd{cells}.vtu")
    vem.write_mesh(lloyd(cells), path)
    return path


def least_times(
    rivals: dict[str, Callable[[], Any]], rounds: int
) -> tuple[dict[str, float], dict[str, Any]]:
    """Each rival's least time and last result. They take turns, so that all meet the same noise."""
    times, results = dict.fromkeys(rivals, float("inf")), {}
    for _ in range(rounds):
        for name, work in rivals.items():
            results.pop(name, None)
            start = perf_counter()
            results[name] = work()
            times[name] = min(times[name], perf_counter() - start)
    return times, results


def from_the_mesh_on(work: Callable[[], Any]) -> Callable[[], Any]:
    """Each call starts with nothing kept from an earlier one."""

    def first_solve() -> Any:
        vem.cache_limit(vem.cache_limit())
        return work()

    return first_solve


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"
