"""`vem run`, `check`, `init`, `list`, `schema` and `conform`."""

import argparse
import json
import os
import sys
from pathlib import Path

from vem.errors import VemError
from vem.files import write_text
from vem.study.planning.lock import clear_dead_run
from vem.study.planning.plan import HOME, PAPER_CONFIG, Plan

_READ_ONLY_FLAGS = {
    "-n",
    "--dry-run",
    "--dryrun",
    "--lint",
    "--list",
    "-l",
    "--list-rules",
    "--dag",
    "--rulegraph",
    "--summary",
}


def _value_of(flags: list[str], *names: str) -> str | None:
    for flag, following in zip(flags, [*flags[1:], None], strict=True):
        name, equals, value = flag.partition("=")
        if name in names:
            return value if equals else following
    return None


def _is_study_file(word: str) -> bool:
    return Path(word).suffix.lower() in (".yaml", ".yml", ".json")


def snakemake_command(words: list[str]) -> list[str]:
    """Snakemake's arguments for `vem run [FILE] [TARGET ...] [FLAG ...]`."""
    flags = [
        part
        for word in words
        for part in (
            word.split("=", 1)
            if word.startswith(("--config", "--profile=", "--workflow-profile="))
            else [word]
        )
    ]
    at = next(
        (
            i
            for i, word in enumerate(flags)
            if _is_study_file(word) and "=" not in word.split("/")[0] and _is_ours(flags[:i])
        ),
        None,
    )
    if at is not None:
        # Given as a setting, the file is not read by Snakemake, which knows only UTF-8.
        # As a URI, the name holds nothing that it would take for YAML.
        setting = f"file={Path(flags.pop(at)).absolute().as_uri()}"
        if at and flags[at - 1] in ("--configfile", "--configfiles"):
            del flags[at - 1]
        option = next((flag for flag in ("--config", "-C") if flag in flags), None)
        end = flags.index("--") if "--" in flags else len(flags)
        flags[slice(*[flags.index(option) + 1 if option else end] * 2)] = (
            [setting] if option else ["--config", setting]
        )
    for i, flag in enumerate(flags[:-1]):
        if (
            flag in ("--profile", "--workflow-profile")
            and flags[i + 1] == "slurm"
            and not Path("slurm").is_dir()
        ):
            flags[i + 1] = str(HOME / "workflow" / "profiles" / "slurm")
    is_sized = any(
        flag.startswith(("--cores", "-c", "--jobs", "-j", "--profile", "--workflow-profile"))
        for flag in flags
    )
    is_terse = not {"--quiet", "-q", *_READ_ONLY_FLAGS} & set(flags)
    return [
        "--snakefile",
        str(HOME / "Snakefile"),
        *["--cores", "all"] * (not is_sized),
        *["--quiet", "reason"] * is_terse,
        "--rerun-incomplete",
        *flags,
    ]


def _is_ours(before: list[str]) -> bool:
    """Whether a file after these words is the study, and not the value of a Snakemake option."""
    return (
        not before
        or not before[-1].startswith("--")
        or before[-1]
        in ("--configfile", "--configfiles", "--dry-run", "--keep-going", "--forceall")
    )


def run(words: list[str]) -> None:
    folder = Path(_value_of(words, "--directory", "-d") or ".")
    if not _READ_ONLY_FLAGS & set(words) and not clear_dead_run(folder):
        raise VemError(
            f"another run is still at work in {folder.resolve()}; wait for it, or stop it"
        )
    # Snakemake takes this process's place, so that a signal to it reaches the run itself.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *snakemake_command(words)])


def check(arguments: argparse.Namespace) -> None:
    plan = Plan(arguments.file or PAPER_CONFIG)
    total = 0
    for name, study in plan.project.studies.items():
        cases = len(set(study.cases().values()))
        skipped = sum(map(bool, map(study.why_skipped, study.points())))
        print(f"{name}: {cases} cases" + f", {skipped} points of the grid skipped" * bool(skipped))
        total += cases
    done = sum(Path(plan.job_spec(name)).with_suffix(".npz").exists() for name in plan.jobs)
    others = len(plan.meshes) + 2 * len(plan.cubes) + 1
    print(f"{total} cases in {len(plan.jobs)} solve jobs ({done} done), and {others} other jobs")
    for note in plan.notes():
        print(f"note: {note}")


def init(arguments: argparse.Namespace) -> None:
    if os.path.lexists(arguments.file):
        raise VemError(f"{arguments.file} exists; give another name, as in `vem init other.yaml`")
    write_text(arguments.file, (HOME / "config" / "starter.yaml").read_text(encoding="utf-8"))
    schema_file = arguments.file.with_name("vem.schema.json")
    if not schema_file.exists():
        write_text(schema_file, schema_text())
    print(f"wrote {arguments.file}; run it with: vem run {arguments.file} --cores 2")


def schema_text() -> str:
    from vem.study.config.model import Config

    return (
        json.dumps(
            {
                "$schema": "https://json-schema.org/draft/2020-12/schema",
                **Config.model_json_schema(),
            },
            indent=1,
        )
        + "\n"
    )


def schema(_: argparse.Namespace) -> None:
    print(schema_text(), end="")


def list_names(arguments: argparse.Namespace) -> None:
    from vem.element.formulations import base_names, find_formulation, variant_names
    from vem.mesh.catalogue import GENERATORS, PAPER_MESHES
    from vem.mesh.read import READERS
    from vem.problem.catalogue import PAPER_PROBLEMS
    from vem.study.config.resolve import Project

    project = Project(arguments.file) if arguments.file else None
    print("Problems, with their coefficients:")
    for name, coefficients in (project.problems if project else PAPER_PROBLEMS).items():
        print(f"  {name:12} {', '.join(coefficients)}")
    print(f"Meshes:\n  by name      {', '.join(project.meshes if project else PAPER_MESHES)}")
    print(f"  generators   {', '.join(GENERATORS)}\n  files        {' '.join(READERS)}")
    print("Formulations, with their suffixes (which combine):")
    for name in base_names():
        variants = [
            variant
            for variant in variant_names(name)
            if variant.count("-") == 1 and find_formulation(variant).is_defined
        ]
        print(f"  {name:12} {', '.join(variants)}".rstrip())


def conform(arguments: argparse.Namespace) -> int:
    from vem.element.formulations import base_names, find_formulation
    from vem.solver.conformance import CHECKS
    from vem.study.config.plugins import load_plugin

    added = [
        name
        for word in arguments.what
        if word.endswith(".py")
        for name in load_plugin(Path(word).resolve()).names
    ]
    named = [find_formulation(word).name for word in arguments.what if not word.endswith(".py")]
    if arguments.what and not (named or added):
        raise VemError("the file registers no formulation")
    failures = 0
    for name in named or added or base_names():
        for title, test in CHECKS.items():
            fault = test(name)
            failures += bool(fault)
            print(f"{name:10} {title:32} {f'FAILED: {fault}' if fault else 'ok'}", flush=True)
    return int(failures > 0)
