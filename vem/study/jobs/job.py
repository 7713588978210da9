"""One solve job: a chunk of cases on one mesh, written to one file."""

import gc
import sys
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from time import monotonic
from typing import Any

from vem.errors import VemError
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.mesh.read import read_raw
from vem.problem.catalogue import build_problem
from vem.solver.domain import Sharing
from vem.solver.solve import make_method
from vem.study.config.plugins import load_plugin
from vem.study.fingerprints import check_unchanged, code_digest, digest
from vem.study.grid import Case
from vem.study.jobs.measure import Outcome, measure_case, warm_up
from vem.study.jobs.store import write_outcomes

_SECONDS_BETWEEN_REPORTS = 10


def run_job(
    spec: dict[str, Any], mesh_file: Path, output: Path, plugins: list[Path], threads: int = 1
) -> None:
    first = Case(*spec["cases"][0])
    check_unchanged("the solver's code", spec["code"], code_digest("solve"))
    loaded = [load_plugin(path).digest for path in plugins]
    check_unchanged("a plug-in", first.code, digest([spec["code"], *loaded]))
    raw = read_raw(mesh_file)
    check_unchanged(f"the mesh {spec['mesh']}", first.mesh, raw.source)
    # A collection that walked through the libraries' objects would land in some case's time.
    gc.freeze()
    outcomes, reported = {}, monotonic()
    for case, outcome in solve_all(spec, raw.build(merge_points=False), threads):
        outcomes[case.key] = outcome.values, outcome.arrays
        if monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            reported = monotonic()
            print(
                f"{spec['mesh']}: {len(outcomes)} of {len(spec['cases'])} cases solved",
                file=sys.stderr,
                flush=True,
            )
    write_outcomes(output, outcomes)


def solve_all(spec: dict[str, Any], mesh: Mesh, threads: int = 1) -> Iterator[tuple[Case, Outcome]]:
    problems = {key: build_problem(description) for key, description in spec["problems"].items()}
    for p, cases in groupby((Case(*case) for case in spec["cases"]), key=lambda case: case.p):
        warm_up(problems.values(), mesh, p)
        sharing = Sharing(Memo() if spec["shares"] else None)
        for case in cases:
            method = make_method(case.formulation, case.p, case.tau, case.tol, case.max_ell)
            try:
                yield (
                    case,
                    measure_case(
                        problems[case.problem], mesh, method, case.condition, sharing, threads
                    ),
                )
            except VemError as error:
                raise VemError(
                    f"{case.formulation} at p = {case.p} on the mesh {spec['mesh']}: {error}"
                ) from None
