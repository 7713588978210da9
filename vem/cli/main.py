"""The arguments of the `vem` command."""

import argparse
import io
import sys
from importlib import import_module
from pathlib import Path

import vem
from vem.cli.exits import run_guarded
from vem.limits import DEFAULT_MAX_ELL


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="vem",
        description="Analyse composite panels, solids, heat and slow flow in 2D, with "
        "high-order virtual elements.",
    )
    parser.add_argument("--version", action="version", version=f"vem {vem.__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(
        name: str, function: str, summary: str, usage: str | None = None
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name, help=summary, description=summary, usage=usage
        )
        added.set_defaults(function=function)
        return added

    command(
        "run", "run.run",
        "run a study file, or without one the paper; targets and other flags go to Snakemake",
        "vem run [FILE] [TARGET ...] [--cores N] [--profile slurm] [--verbose] [FLAG ...]",
    )  # fmt: skip
    init = command("init", "examples.init", "write a starter study, or another example")
    init.add_argument("file", type=Path, nargs="?", default=Path("study.yaml"))
    init.add_argument(
        "--example",
        default="starter",
        metavar="NAME",
        help="the one to write, with its mesh",
    )
    init.add_argument("--list", action="store_true", help="list the examples instead")
    command(
        "check", "studies.check", "validate a study file, and count its cases and jobs"
    ).add_argument("file", type=Path, nargs="?")
    listing = command(
        "list",
        "studies.list_names",
        "show the problems, meshes, formulations and examples",
    )
    listing.add_argument(
        "file", type=Path, nargs="?", help="a study file whose own are shown too"
    )
    command("schema", "studies.schema", "print the JSON Schema of study files")
    conform = command(
        "conform", "studies.conform", "run the conformance tests on formulations"
    )
    conform.add_argument(
        "what",
        nargs="*",
        metavar="FILE.py or NAME",
        help="default: all that are built in",
    )

    solve = command("solve", "solve.solve", "solve one case of a built-in problem")
    solve.add_argument(
        "--problem", default="laplace", help="laplace, diffusion, elasticity or stokes"
    )
    solve.add_argument(
        "--mesh",
        required=True,
        metavar="NAME_OR_FILE",
        help="a name, a file, or GENERATOR:SIZE",
    )
    solve.add_argument("-p", type=int, required=True, help="the degree")
    solve.add_argument("--formulation", default="S3-VC")
    solve.add_argument("--coefficient", default="constant")
    solve.add_argument(
        "--tau", type=float, default=1.0, help="multiplies the stabilization"
    )
    solve.add_argument(
        "--tol",
        type=float,
        default=1.0,
        help="multiplies the tolerance of the rank test",
    )
    solve.add_argument("--max-ell", type=int, default=DEFAULT_MAX_ELL)
    solve.add_argument("--threads", type=int, default=1)
    solve.add_argument(
        "--plugin", type=Path, action="append", default=[], metavar="FILE.py"
    )
    solve.add_argument(
        "--no-condition", action="store_true", help="leave out the condition number"
    )
    solve.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def main(argv: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal that lacks a sign such as ± or τ must not turn a finished run into a crash.
        sys.stdout.reconfigure(errors="backslashreplace")
    words = sys.argv[1:] if argv is None else argv
    if words[:1] == ["run"] and words[1:] not in (["-h"], ["--help"]):
        return run_guarded(lambda: import_module("vem.cli.run").run(words[1:]))
    arguments = _parser().parse_args(words)
    module, _, function = arguments.function.partition(".")
    return run_guarded(
        lambda: getattr(import_module(f"vem.cli.{module}"), function)(arguments)
    )
