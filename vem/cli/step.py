"""The entry point of the workflow's rules: `python -m vem.cli.step KIND DESCRIPTION.json`."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

from vem.cli.exits import run_guarded


def _mesh(spec: dict[str, Any], _: argparse.Namespace) -> None:
    from vem.mesh.write import write_with_source
    from vem.study.fingerprints import check_unchanged
    from vem.study.recipes import build_mesh, recipe_digest

    recipe = spec["recipe"]
    check_unchanged(f"the file {recipe.get('file')}", spec["content"], recipe_digest(recipe))
    write_with_source(build_mesh(recipe), Path(spec["output"]), spec["digest"])


def _solve(spec: dict[str, Any], arguments: argparse.Namespace) -> None:
    from vem.study.job import run_job

    run_job(spec, arguments.mesh, arguments.spec.with_suffix(".npz"), arguments.plugins, arguments.threads)


def _collect(spec: dict[str, Any], _: argparse.Namespace) -> None:
    from vem.study.collect import write_cube
    from vem.study.results import Results

    write_cube(Results(spec), Path(spec["output"]))


def _draw(spec: dict[str, Any], _: argparse.Namespace) -> None:
    from vem.report.study_page import draw_study

    draw_study(spec)


def _report(spec: dict[str, Any], _: argparse.Namespace) -> None:
    from vem.report.html import write_report

    write_report(spec)


def main(argv: list[str] | None = None) -> int:
    steps = {"mesh": _mesh, "solve": _solve, "collect": _collect, "draw": _draw, "report": _report}
    parser = argparse.ArgumentParser(prog="python -m vem.cli.step", description=__doc__)
    parser.add_argument("kind", choices=steps)
    parser.add_argument("spec", type=Path)
    parser.add_argument("--mesh", type=Path)
    parser.add_argument("--plugins", type=Path, nargs="*", default=[])
    parser.add_argument("--threads", type=int, default=1)
    arguments = parser.parse_args(argv)
    # Set before NumPy loads, so that BLAS starts no threads that would only be told to idle.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    return run_guarded(lambda: steps[arguments.kind](json.loads(arguments.spec.read_bytes()), arguments))


if __name__ == "__main__":
    sys.exit(main())
