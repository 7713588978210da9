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


def quickest_within(
    accuracy: float,
    error_of: Callable[[Any], float],
    degrees: range,
    families: dict[str, Callable[[int], Callable[[], Any]]],
    is_hopeless: Callable[[int, float], bool] = lambda p, error: False,
) -> tuple[str, Callable[[], Any]]:
    """Each family counts from the least p at which it is accurate, and stays so at the next."""
    rivals = {}
    for name, at_degree in families.items():
        was_met = False
        for p in degrees:
            error = error_of(at_degree(p)())
            if error <= accuracy and was_met:
                rivals[f"{name}, p = {p - 1}"] = at_degree(p - 1)
                break
            was_met = error <= accuracy
            if is_hopeless(p, error):
                break
    times, _ = least_times(rivals, 5)
    best = min(times, key=times.__getitem__)
    return best, rivals[best]


def from_the_mesh_on(work: Callable[[], Any]) -> Callable[[], Any]:
    """Each call starts with nothing kept from an earlier one."""

    def first_solve() -> Any:
        vem.cache_limit(vem.cache_limit())
        return work()

    return first_solve


def verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"
