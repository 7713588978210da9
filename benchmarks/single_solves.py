"""One solve against the peers, and against our own other formulations and problems."""

from functools import partial
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import vem
from benchmarks.common import least_times, lloyd, problem, verdict

CASES = ((1000, 2), (1000, 4), (1000, 8), (10_000, 1), (10_000, 4))


def _rounds(cells: int, p: int) -> int:
    return 21 if cells * p <= 4000 else 4


def _against_peers(cells: int, p: int) -> str:
    mesh = lloyd(cells)
    rivals: dict[str, Any] = {
        "vem": partial(vem.solve, problem("laplace"), mesh, p, "S3")
    }
    n_dofs = rivals["vem"]().n_dofs
    if find_spec("pypolydim"):
        from benchmarks.polydim_peer import PolyDiM

        prepared = PolyDiM(mesh, p)
        rivals |= {
            "polydim": lambda: PolyDiM(mesh, p).solve(),
            "prepared": prepared.solve,
        }
    if find_spec("ngsolve"):
        from benchmarks import ngsolve_peer

        rivals["ngsolve"] = partial(
            ngsolve_peer.solve, ngsolve_peer.mesh_with(n_dofs, p), p
        )
    times, results = least_times(rivals, _rounds(cells, p))
    line = (
        f"{cells:>6} cells, p = {p}, {n_dofs:>6} unknowns: vem {times['vem']:.3f} s, L2 error "
        f"{results['vem'].errors()['l2']:.1e}"
    )
    if "polydim" in times:
        ratio = times["polydim"] / times["vem"]
        line += (
            f"\n    PolyDiM / vem {ratio:.1f} (>= 3: {verdict(ratio >= 3)}), "
            f"{times['prepared'] / times['vem']:.1f} with its input prepared"
        )
        line += f"; its L2 error {prepared.l2_error(results['polydim']):.1e}"
    if "ngsolve" in times:
        line += (
            f"\n    NGSolve / vem {times['ngsolve'] / times['vem']:.2f} with "
            f"{results['ngsolve'].space.ndof} unknowns"
        )
    return line


def peers() -> None:
    for package in ("pypolydim", "ngsolve"):
        if not find_spec(package):
            print(f"{package} is not installed, so it is left out")
    for cells, p in CASES:
        print(_against_peers(cells, p), flush=True)


def formulations() -> None:
    for cells in (1000, 10_000):
        rivals = {
            name: partial(vem.solve, problem("laplace"), lloyd(cells), 4, name)
            for name in ("S3", "V1", "V3")
        }
        times = least_times(dict(rivals), 3)[0]
        for name in ("V1", "V3"):
            ratio = times[name] / times["S3"]
            print(
                f"{cells:>6} cells, p = 4: {name} / S3 {ratio:.1f} (<= 5: {verdict(ratio <= 5)})",
                flush=True,
            )


def stokes() -> None:
    rivals = {
        name: partial(vem.solve, problem(name), lloyd(10_000), 3, "S3")
        for name in ("stokes", "elasticity")
    }
    times = least_times(dict(rivals), 3)[0]
    ratio = times["stokes"] / times["elasticity"]
    print(
        f" 10000 cells, p = 3: Stokes / elasticity {ratio:.2f} (<= 4: {verdict(ratio <= 4)})"
    )


def solvers() -> None:
    solve = partial(vem.solve, problem("laplace"), lloyd(10_000), 4, "S3")
    fast = min(solve().time_solve for _ in range(3))
    with patch("vem.solver.linalg.cholmod.package", return_value=None):
        fallback = min(solve().time_solve for _ in range(3))
    print(
        f" 10000 cells, p = 4: the linear solve with SuperLU / with CHOLMOD {fallback / fast:.1f}"
    )


def threads() -> None:
    solve = partial(vem.solve, problem("laplace"), lloyd(1000), 8, "S3")
    rounds = [
        [solve(threads=count).time_assembly for count in (1, 2)] for _ in range(4)
    ]
    one, two = map(min, zip(*rounds, strict=True))
    print(f"  1000 cells, p = 8: assembly on one thread / on two {one / two:.2f}")
