"""The paper's cases: the whole run, and the gain from sharing work between cases."""

import re
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import vem
from benchmarks.common import SCRATCH, verdict
from vem.problem.input.paper import build_statement
from vem.solver.api.setup import Setup, make_method
from vem.solver.dofs.sharing import Sharing
from vem.study.fingerprints import PAPER_CONFIG
from vem.study.jobs.job import solve_all
from vem.study.jobs.measure import measure_case
from vem.study.planning.plan import Plan

_CORES = 2


def whole_run() -> None:
    folder = Path(SCRATCH.name, "paper")
    folder.mkdir()
    start = perf_counter()
    subprocess.run(
        [sys.executable, "-m", "vem", "run", "--cores", str(_CORES), "-d", folder],
        check=True,
        capture_output=True,
    )
    elapsed = perf_counter() - start
    logs = (folder / "results" / "logs").rglob("*.log")
    work = sum(
        float(seconds)
        for log in logs
        for seconds in re.findall(r"([\d.]+) s of work", log.read_text())
    )
    share = 1 - work / (_CORES * elapsed)
    print(
        f"the whole paper on {_CORES} cores, to the report: {elapsed:.0f} s (as a guide, <= 90 s)"
    )
    print(
        f"start-up, scheduling and idle cores: {share:.0%} of it (< 33%: {verdict(share < 1 / 3)})",
        flush=True,
    )


def sharing() -> None:
    with chdir(SCRATCH.name):
        plan = Plan(PAPER_CONFIG)
    meshes = {name: vem.make_mesh(name) for name in plan.meshes}
    start = process_time()
    for job in plan.jobs.values():
        list(solve_all(job.spec, meshes[job.spec["mesh"]]))
    shared = process_time() - start

    problems: dict[str, Any] = {}
    start, count = process_time(), 0
    for study in plan.project.studies.values():
        for case, point in {
            case: point for point, case in study.cases().items()
        }.items():
            if case.problem not in problems:
                problems[case.problem] = build_statement(study.description(point))
            method = make_method(
                case.formulation, case.p, case.tau, case.tol, case.max_ell
            )
            alone = Sharing(congruence=False)
            setup = Setup(problems[case.problem], meshes[point.mesh], method, alone)
            measure_case(setup, case.condition)
            count += 1
    afresh = process_time() - start
    ratio = afresh / shared
    print(
        f"{count} cases: {afresh:.0f} CPU s afresh / {shared:.0f} CPU s in the study = "
        f"{ratio:.1f} (>= 4: {verdict(ratio >= 4)})"
    )
