"""Time and memory of large solves, each in a process of its own."""

import json
import subprocess
import sys
import tracemalloc
from pathlib import Path

import vem
from benchmarks.common import lloyd_file, problem, verdict


def peak_bytes() -> float:
    """Linux's high-water mark. Unlike getrusage's, it does not start from the parent's."""
    line = next(
        line
        for line in Path("/proc/self/status").read_text().splitlines()
        if line.startswith("VmHWM")
    )
    return 1024 * float(line.split()[1])


def _in_a_new_process(
    name: str, cells: int, p: int, repeats: int = 1
) -> dict[str, float]:
    command = [
        sys.executable,
        "-m",
        "benchmarks.large_solves",
        name,
        str(lloyd_file(cells)),
        str(p),
        str(repeats),
    ]
    return json.loads(
        subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    )


def scaling() -> None:
    # The two sizes take turns, so that a slow spell of the machine cannot fall on just one.
    rounds = [
        [
            _in_a_new_process("laplace", cells, 2, repeats=3)
            for cells in (10_000, 100_000)
        ]
        for _ in range(2)
    ]
    small, large = (
        {key: min(run[key] for run in runs) for key in runs[0]}
        for runs in zip(*rounds, strict=True)
    )
    for key, label in (
        ("assembly", "assembly time"),
        ("peak", "peak memory of the process"),
        ("arrays", "peak memory of the solve's arrays"),
    ):
        ratio = large[key] / small[key]
        print(
            f"10000 to 100000 cells, p = 2: {label} grows {ratio:.1f} times (<= 12: "
            f"{verdict(ratio <= 12)})",
            flush=True,
        )


def million() -> None:
    for name, cells, p in (
        ("laplace", 100_000, 3),
        ("elasticity", 100_000, 2),
        ("laplace", 21_000, 8),
        ("elasticity", 29_500, 4),
    ):
        run = _in_a_new_process(name, cells, p)
        is_met = run["peak"] < 6e9 and run["n_dofs"] >= 1e6
        print(
            f"{name}, {cells} cells, p = {p}: {run['n_dofs']:,} unknowns in "
            f"{run['seconds']:.1f} s, energy error "
            f"{run['error']:.1e}, {run['peak'] / 1e9:.2f} GB (< 6: {verdict(is_met)})",
            flush=True,
        )


def _measure(name: str, file: str, p: int, repeats: int) -> dict[str, float]:
    # No repeat is to gain from the one before.
    vem.cache_limit(0)
    mesh = vem.read_mesh(file)
    assembly = []
    for _ in range(repeats):
        solution = None
        solution = vem.solve(problem(name), mesh, p, "S3")
        assembly.append(solution.time_assembly)
    run = {
        "assembly": min(assembly),
        "seconds": solution.time_assembly + solution.time_solve,
        "peak": peak_bytes(),
    }
    run |= {"n_dofs": solution.n_dofs, "error": solution.errors()["energy"]}
    if repeats > 1:
        tracemalloc.start()
        vem.solve(problem(name), mesh, p, "S3")
        run["arrays"] = tracemalloc.get_traced_memory()[1]
    return run


if __name__ == "__main__":
    print(
        json.dumps(
            _measure(sys.argv[1], sys.argv[2], int(sys.argv[3]), int(sys.argv[4]))
        )
    )
