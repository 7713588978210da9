"""The steered panel's buckling load beside NGSolve's, and ten modes beside a static solve."""

import json
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product
from time import perf_counter
from typing import Any

import vem
from benchmarks.common import (
    from_the_mesh_on,
    least_times,
    lloyd_file,
    quickest_within,
    verdict,
)
from benchmarks.large_solves import peak_bytes
from vem.problem.input.paper import build_problem
from vem.study.config.resolve import Project
from vem.study.fingerprints import HOME

# NGSolve's at p = 9.
FACTOR = 13.5668
BOX = (0, 0, 254, 254)
SIZES = (2, 4, 6, 8)
FORMULATIONS = ("S3-VC", "S3-L2", "S3", "S5-L2", "V1")
Solve = Callable[[], float]
LARGE = {
    "diffusion": (6000, 4, lambda: vem.Diffusion(load=1)),
    "elasticity": (4600, 3, lambda: vem.Elasticity(1, 0.3, load=[0, 1], density=1)),
    "plate": (
        1850,
        3,
        lambda: vem.Plate(
            0.01, 1, 0.3, load=1e-9, density=1, supports={"all": "clamped"}
        ),
    ),
}


def quickest(families: dict[str, Callable[[int], Solve]]) -> tuple[str, Solve]:
    return quickest_within(
        1e-3, lambda found: abs(found / FACTOR - 1), range(2, 13), families
    )


def steered_panel() -> dict[str, Any]:
    study = Project(HOME / "config" / "steering.yaml").studies["angles"]
    return study.description(next(study.points()))


def ngsolve_families(solver: Callable[..., Solve]) -> dict[str, Callable[[int], Solve]]:
    return {
        f"{n} × {n}, w of p + {extra}": partial(solver, n, extra=extra)
        for n, extra in product(SIZES, (0, 1))
    }


def buckling() -> None:
    warnings.simplefilter("ignore", vem.VemWarning)
    # NGSolve's side has one shear strain in all plies.
    panel = build_problem({**steered_panel(), "shear": "uniform"})

    def ours(name: str, size: int, p: int) -> Solve:
        mesh = vem.make_mesh("squares", size, box=BOX)
        return from_the_mesh_on(
            lambda: vem.buckling(panel, mesh, p, name).eigenvalues[0]
        )

    chosen = {
        f"vem, {name}": quickest({f"{n} × {n}": partial(ours, name, n) for n in SIZES})
        for name in FORMULATIONS
    }
    if has_peer := find_spec("ngsolve"):
        from benchmarks import ngsolve_panel

        chosen["NGSolve"] = quickest(ngsolve_families(ngsolve_panel.buckling))
    times, factors = least_times(
        {name: solve for name, (_, solve) in chosen.items()}, 60
    )
    for name, (choice, _) in chosen.items():
        error = abs(factors[name] / FACTOR - 1)
        line = f"{name} on {choice}: {1e3 * times[name]:.1f} ms, error {error:.1e}"
        print(
            line + f"; NGSolve / this {times['NGSolve'] / times[name]:.2f}"
            if has_peer
            else line
        )
    if has_peer:
        ratio = times["NGSolve"] / times[f"vem, {FORMULATIONS[0]}"]
        print(
            f"NGSolve / the default {ratio:.2f} (>= 1: {verdict(ratio >= 1)}; the aim is 3)"
        )


def modes() -> None:
    for name, (cells, *_) in LARGE.items():
        command = [
            sys.executable,
            "-m",
            "benchmarks.spectra",
            name,
            str(lloyd_file(cells)),
        ]
        runs = [
            json.loads(
                subprocess.run(
                    [*command, kind], check=True, stdout=subprocess.PIPE
                ).stdout
            )
            for kind in ("solve", "modes") * 2
        ]
        time, peak, added = (
            min(run[key] for run in runs[1::2]) / min(run[key] for run in runs[::2])
            for key in ("seconds", "peak", "added")
        )
        print(
            f"{name}, {runs[0]['n_dofs']:,} unknowns: ten modes / a static solve: time {time:.1f} "
            f"(<= 5: {verdict(time <= 5)}); peak memory {peak:.2f} (<= 2: {verdict(peak <= 2)}), "
            f"and above the process at rest {added:.2f}",
            flush=True,
        )


def _measure(name: str, file: str, kind: str) -> dict[str, float]:
    (_, p, problem), mesh = LARGE[name], vem.read_mesh(file)
    work = partial(
        vem.solve if kind == "solve" else partial(vem.modes, count=10), problem()
    )
    work(vem.make_mesh("lloyd", 3), p)
    at_rest, start = peak_bytes(), perf_counter()
    n_dofs, seconds = work(mesh, p).n_dofs, perf_counter() - start
    peak = peak_bytes()
    return {"n_dofs": n_dofs, "seconds": seconds, "peak": peak, "added": peak - at_rest}


if __name__ == "__main__":
    print(json.dumps(_measure(*sys.argv[1:])))
