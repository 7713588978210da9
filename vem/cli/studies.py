"""`vem check`, `list`, `schema` and `conform`."""

import argparse
import json
from pathlib import Path

from vem.errors import VemError
from vem.plurals import counted
from vem.study.fingerprints import PAPER_CONFIG
from vem.study.planning.plan import Plan


def check(arguments: argparse.Namespace) -> None:
    plan = Plan(arguments.file or PAPER_CONFIG)
    total = 0
    for name, study in plan.project.studies.items():
        cases = len(set(study.cases().values()))
        skipped = sum(map(bool, map(study.why_skipped, study.points())))
        line = f"{name}: {counted(cases, 'case')}"
        if skipped:
            line += f", {skipped} points of the grid skipped"
        if study.optimize:
            line += f", each after {counted(study.optimize['starts'], 'start')} of its search"
        print(line)
        total += cases
    done = sum(Path(plan.job_output(name)).exists() for name in plan.jobs)
    others = (
        len(plan.schedule().built_meshes)
        + len(plan.meshes)
        + len(plan.searches)
        + 3 * len(plan.studies)
        + 1
    )
    print(
        f"{total} cases in {len(plan.jobs)} solve jobs ({done} done), and {others} other jobs"
    )
    for note in plan.notes():
        print(f"note: {note}")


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
    from vem.cli.examples import example_lines
    from vem.element.formulations import base_names, find_formulation, variant_names
    from vem.mesh.catalogue import GENERATORS, PAPER_MESHES
    from vem.mesh.read import READERS
    from vem.problem.input.paper import PAPER_PROBLEMS
    from vem.study.config.resolve import Project

    project = Project(arguments.file) if arguments.file else None
    print("Problems, with their coefficients:")
    for name, coefficients in (project.problems if project else PAPER_PROBLEMS).items():
        print(f"  {name:12} {', '.join(coefficients)}")
    print(
        f"Meshes:\n  by name      {', '.join(project.meshes if project else PAPER_MESHES)}"
    )
    print(f"  generators   {', '.join(GENERATORS)}\n  files        {' '.join(READERS)}")
    print("Formulations, with their suffixes (which combine):")
    for name in base_names():
        variants = [
            variant
            for variant in variant_names(name)
            if variant.count("-") == 1 and find_formulation(variant).is_defined
        ]
        print(f"  {name:12} {', '.join(variants)}".rstrip())
    print(*example_lines(), sep="\n")


def conform(arguments: argparse.Namespace) -> int:
    from vem.element.formulations import base_names, find_formulation
    from vem.solver.api.conformance import CHECKS, applies
    from vem.study.config.plugins import load_plugin

    added = [
        name
        for word in arguments.what
        if word.endswith(".py")
        for name in load_plugin(Path(word).resolve()).names
    ]
    named = [
        find_formulation(word).name
        for word in arguments.what
        if not word.endswith(".py")
    ]
    if arguments.what and not (named or added):
        raise VemError("the file registers no formulation")
    failures = 0
    for name in named or added or base_names():
        for title, test in CHECKS.items():
            fault = test(name)
            failures += bool(fault)
            verdict = "ok" if applies(title, name) else "not defined"
            print(
                f"{name:10} {title:32} {f'FAILED: {fault}' if fault else verdict}",
                flush=True,
            )
    return int(failures > 0)
