"""`vem solve`: one case of a built-in problem."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from vem.errors import VemError
from vem.hints import unknown_name
from vem.limits import whole_number
from vem.mesh.catalogue import PAPER_MESHES, make_mesh
from vem.mesh.mesh import Mesh
from vem.mesh.read import read_quietly
from vem.problem.input.paper import PAPER_PROBLEMS, build_statement
from vem.solver.api.setup import Setup, make_method
from vem.study.config.plugins import load_plugin
from vem.study.jobs.measure import measure_case, warm_up
from vem.study.results.cube import NUMBERS


def _mesh(name: str) -> Mesh:
    if name.lower() in PAPER_MESHES:
        return make_mesh(name.lower())
    generator, colon, size = name.partition(":")
    if colon and size.isdigit():
        return make_mesh(generator.lower(), int(size))
    if Path(name).suffix or Path(name).exists():
        return read_quietly(Path(name))
    raise VemError(
        unknown_name("mesh", name, PAPER_MESHES)
        + "; a file, or a generator and size such as lloyd:8, also works"
    )


def solve(arguments: argparse.Namespace) -> None:
    name, coefficient = arguments.problem.lower(), arguments.coefficient.lower()
    if name not in PAPER_PROBLEMS:
        raise VemError(unknown_name("problem", name, PAPER_PROBLEMS))
    if coefficient not in PAPER_PROBLEMS[name]:
        raise VemError(
            unknown_name(f"coefficient of {name}", coefficient, PAPER_PROBLEMS[name])
        )
    for plugin in arguments.plugin:
        load_plugin(plugin.resolve())
    method = make_method(
        arguments.formulation,
        arguments.p,
        arguments.tau,
        arguments.tol,
        arguments.max_ell,
    )
    threads = whole_number("threads", arguments.threads, 1, 1024)
    problem, mesh = (
        build_statement(PAPER_PROBLEMS[name][coefficient]),
        _mesh(arguments.mesh),
    )
    method.formulation.check_defined(problem.operator, arguments.p)
    for repair in mesh.repairs:
        print(f"vem: {arguments.mesh}: {repair}", file=sys.stderr)
    warm_up([problem], mesh, arguments.p)
    values = measure_case(
        Setup(problem, mesh, method, threads=threads), not arguments.no_condition
    ).values
    result: dict[str, Any] = {
        "problem": name,
        "mesh": arguments.mesh,
        "p": arguments.p,
        "formulation": method.formulation.name,
        "tau": method.tau,
        "tol": method.tol,
        "coefficient": coefficient,
        "h": mesh.h,
        "n_cells": mesh.n_cells,
        "status": values["status"],
        "message": values["message"],
        **{
            key: values[key] if math.isfinite(values.get(key, math.nan)) else None
            for key in NUMBERS
        },
        "error_against": "exact solution" if values["status"] == "ok" else "",
    }
    if arguments.json:
        print(json.dumps(result))
        return
    for key, value in result.items():
        if value not in (None, ""):
            print(
                f"{key:15} {value:.5g}"
                if isinstance(value, float)
                else f"{key:15} {value}"
            )
