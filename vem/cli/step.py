"""The entry point of the workflow's rules: `python -m vem.cli.step KIND DESCRIPTION.json`."""

import argparse
import json
import os
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

from vem.cli.exits import run_guarded

Work = Callable[[], None]


# Each step imports what it needs, and returns its work, so that the two can be timed apart.
def _mesh(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    from vem.study.config.recipes import write_planned_mesh

    return partial(write_planned_mesh, spec)


def _copy(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    from vem.files import copy_file

    return partial(copy_file, spec["source"], spec["output"])


def _solve(spec: dict[str, Any], arguments: argparse.Namespace) -> Work:
    import vem.problem.input.build  # noqa: F401
    from vem.study.jobs.job import run_job

    return partial(
        run_job,
        spec,
        arguments.mesh,
        arguments.spec.with_suffix(".npz"),
        arguments.plugins,
        arguments.threads,
        arguments.attempts,
        run_guarded,
    )


def _search(spec: dict[str, Any], arguments: argparse.Namespace) -> Work:
    from vem.study.jobs.search_job import run_search
    from vem.study.searches import found_file

    output = Path(found_file(arguments.spec.parent, arguments.spec.stem))
    return partial(run_search, spec, arguments.mesh, output, arguments.plugins)


def _confirm(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    from vem.study.jobs.confirm import confirm_solved

    return partial(confirm_solved, spec)


def _collect(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    from vem.study.results.collect import write_cube

    return partial(write_cube, spec)


def _import_matplotlib_as_shipped() -> None:
    """It reads the first matplotlibrc that it finds, and stops at one that is not UTF-8."""
    os.environ.update(MPLBACKEND="Agg", MATPLOTLIBRC=os.devnull)
    with tempfile.TemporaryDirectory() as empty, chdir(empty):
        import matplotlib  # noqa: F401


def _draw(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    _import_matplotlib_as_shipped()
    from vem.report.study_page import draw_study

    return partial(draw_study, spec)


def _report(spec: dict[str, Any], _: argparse.Namespace) -> Work:
    from vem.report.html import write_report

    return partial(write_report, spec)


_STEPS = {
    "mesh": _mesh,
    "copy": _copy,
    "solve": _solve,
    "search": _search,
    "confirm": _confirm,
    "collect": _collect,
    "draw": _draw,
    "report": _report,
}


def _run(arguments: argparse.Namespace) -> None:
    work = _STEPS[arguments.kind](json.loads(arguments.spec.read_bytes()), arguments)
    start = perf_counter()
    work()
    print(f"{arguments.kind}: {perf_counter() - start:.2f} s of work")


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m vem.cli.step", description=__doc__)
    parser.add_argument("kind", choices=_STEPS)
    parser.add_argument("spec", type=Path)
    parser.add_argument("--mesh", type=Path)
    parser.add_argument("--plugins", type=Path, nargs="*", default=[])
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument(
        "--attempts",
        type=lambda text: tuple(map(int, text.split("/"))),
        default=(1, 1),
        help="THIS/LAST. Before the last, a killed case fails the job, which gets more memory.",
    )
    arguments = parser.parse_args(argv)
    # Set before NumPy loads, so that BLAS starts no threads that would only be told to idle.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return run_guarded(partial(_run, arguments))


if __name__ == "__main__":
    sys.exit(main())
