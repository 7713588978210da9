"""python -m benchmarks [PART ...]: measure on one thread, and print ratios."""

import argparse
import os
import platform
from importlib import import_module

PARTS = {
    "peers": "single_solves", "formulations": "single_solves", "stokes": "single_solves",
    "solvers": "single_solves", "threads": "single_solves", "scaling": "large_solves",
    "million": "large_solves", "sharing": "paper_run", "whole_run": "paper_run",
    "sweep": "sweeps", "release": "regressions", "adaptive": "adaptive",
    "buckling": "spectra", "modes": "spectra", "cut_panel": "cut_panels",
    "next_design": "designs", "further_designs": "designs", "estimates": "designs",
    "postbuckling": "paths", "gradient": "optima", "optimum": "optima",
}  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        metavar="PART",
        help=f"any of {', '.join(PARTS)}; by default all",
    )
    parts = parser.parse_args().parts or list(PARTS)
    for part in set(parts) - set(PARTS):
        parser.error(f"unknown part {part!r}")
    os.environ.update(
        dict.fromkeys(
            ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
        )
    )
    versions = import_module("vem.study.jobs.store").versions(
        "numpy", "scipy", "cvxopt", "pypolydim", "ngsolve"
    )
    print(
        f"{platform.machine()}, {os.cpu_count()} cores;",
        ", ".join(map(" ".join, versions.items())),
    )
    cache_limit = import_module("vem").cache_limit
    default_limit = cache_limit()
    for part in parts:
        print(f"\n== {part}", flush=True)
        # Only where a part says so does a solve gain from the one before.
        cache_limit(
            default_limit
            if PARTS[part] in ("designs", "optima", "paths", "spectra", "sweeps")
            else 0
        )
        getattr(import_module(f"benchmarks.{PARTS[part]}"), part)()


if __name__ == "__main__":
    main()
