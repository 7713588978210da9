"""One solve job: a chunk of cases on one mesh, written to one file.

A child process does the solving, so that the job outlives a case that the system kills.
"""

import gc
import json
import logging
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from time import monotonic
from typing import Any

from vem.errors import naming
from vem.files import write_text
from vem.memo import Memo
from vem.mesh.mesh import Mesh
from vem.mesh.read import read_raw
from vem.problem.input.paper import build_statement
from vem.problem.model.statement import Statement
from vem.progress import LOGGER
from vem.solver.api.setup import Setup, make_method
from vem.solver.dofs.sharing import Sharing
from vem.study.config.plugins import load_plugin
from vem.study.fingerprints import check_unchanged, code_digest, digest
from vem.study.grid import OPTIONAL_AXES, Case
from vem.study.jobs.design_case import measure_design
from vem.study.jobs.journal import KILLED, Journal
from vem.study.jobs.measure import measure_case, warm_up
from vem.study.jobs.outcome import Outcome
from vem.study.jobs.store import write_outcomes
from vem.study.searches import GRADIENTS, OPTIMUM, SEARCHES

_SECONDS_BETWEEN_REPORTS = 10
_OUT_OF_MEMORY = 75

Guard = Callable[[Callable[[], None]], int]


def run_job(
    spec: dict[str, Any],
    mesh_file: Path,
    output: Path,
    plugins: list[Path],
    threads: int,
    attempts: tuple[int, int],
    guard: Guard,
) -> None:
    """`attempts` numbers this one and the last. `guard` turns a fault into a status."""
    first = Case.of(spec["cases"][0])
    check_unchanged("the solver's code", spec["code"], code_digest("solve"))
    mesh = planned_mesh(mesh_file, first.mesh, first.code, plugins, spec["mesh"])
    spec = {**spec, "searches": output.parent.with_name(SEARCHES)}
    # A collection that walked through the libraries' objects would land in some case's time.
    gc.freeze()
    with Journal(output).held():
        _solve_what_is_left(spec, mesh, output, threads, attempts, guard)


def planned_mesh(
    file: Path, source: str, code: str, plugins: list[Path], name: str = ""
) -> Mesh:
    """It loads the plug-ins too, and checks that all is as it was when the run began."""
    loaded = [load_plugin(path).digest for path in plugins]
    what = "a plug-in" if plugins else "the solver's code"
    check_unchanged(what, code, digest([code_digest("solve"), *loaded]))
    raw = read_raw(file)
    check_unchanged(f"the mesh {name}".strip(), source, raw.source)
    return raw.build(merge_points=False)


def _solve_what_is_left(
    spec: dict[str, Any],
    mesh: Mesh,
    output: Path,
    threads: int,
    attempts: tuple[int, int],
    guard: Guard,
) -> None:
    cases, journal = [Case.of(case) for case in spec["cases"]], Journal(output)
    finished, begun, causes = journal.outcomes(), journal.times_begun(), {}
    if attempts[0] == attempts[1] > 2 and len(cases) > 1:
        # Trying such a case once more would keep the others from the cube.
        causes = {
            key: "took its whole job down twice" for key in begun if begun[key] > 1
        }
    while left := [
        case for case in cases if case.key not in finished and case.key not in causes
    ]:
        # One that was cut short before may take the whole job down, so it comes last.
        left.sort(key=lambda case: case.key in begun)
        status = _in_a_child(
            partial(_solve, {**spec, "cases": left}, mesh, threads, journal), guard
        )
        finished = journal.outcomes()
        if status > 0 and status != _OUT_OF_MEMORY:
            sys.exit(status)
        if status:
            causes[journal.at_hand() or left[0].key] = _cause(status)
    killed = {
        case.key: f"{_named(case, spec)} {causes[case.key]}"
        for case in cases
        if case.key not in finished
    }
    if killed and attempts[0] < attempts[1]:
        raise ChildProcessError(
            "\n".join([*killed.values(), "It will be tried with more memory."])
        )
    output.with_suffix(f".{KILLED}").unlink(missing_ok=True)
    if killed:
        print(*killed.values(), sep="\n", file=sys.stderr)
        write_text(output.with_suffix(f".{KILLED}"), json.dumps(killed))
    finished |= {
        key: ({"status": KILLED, "message": killed[key]}, {}) for key in killed
    }
    write_outcomes(output, finished)


def _in_a_child(work: Callable[[], None], guard: Guard) -> int:
    """Its exit status, which is minus the signal if one ended it."""

    def guarded() -> None:
        try:
            work()
        except MemoryError:
            os._exit(_OUT_OF_MEMORY)

    child = multiprocessing.get_context("fork").Process(
        target=lambda: sys.exit(guard(guarded))
    )
    child.start()
    child.join()
    return child.exitcode or 0


def _cause(status: int) -> str:
    if status == _OUT_OF_MEMORY:
        return "ran out of memory"
    hint = ", as happens at the limit of memory" if status == -signal.SIGKILL else ""
    return f"was killed by {signal.Signals(-status).name}{hint}"


def _named(case: Case, spec: dict[str, Any]) -> str:
    tunings = [
        f", {axis} = {value:g}"
        for axis in ("tau", "tol")
        if (value := getattr(case, axis)) != 1
    ]
    on_axes = [item for item in case.settings if item[0] in OPTIONAL_AXES]
    tunings += [f", {name} = {value:g}" for name, value in (*on_axes, *case.parameters)]
    return (
        f"{case.formulation} at p = {case.p}{''.join(tunings)} for {spec['names'][case.problem]} "
        f"on the mesh {spec['mesh']}"
    )


class _StepsToJournal(logging.Handler):
    def __init__(self, journal: Journal) -> None:
        super().__init__()
        self._journal = journal

    def emit(self, record: logging.LogRecord) -> None:
        self._journal.tell(record.getMessage())


def log_steps_to(journal: Journal) -> None:
    LOGGER.addHandler(_StepsToJournal(journal))
    LOGGER.setLevel(logging.INFO)


def _solve(spec: dict[str, Any], mesh: Mesh, threads: int, journal: Journal) -> None:
    log_steps_to(journal)
    parent, reported, outcomes = (
        os.getppid(),
        monotonic(),
        solve_all(spec, mesh, threads),
    )
    for count, case in enumerate(spec["cases"], start=1):
        journal.begin(case.key)
        outcome = next(outcomes)[1]
        if os.getppid() != parent:
            return
        journal.finish(case.key, outcome.values, outcome.arrays)
        if monotonic() - reported > _SECONDS_BETWEEN_REPORTS:
            reported = monotonic()
            words = f"{spec['mesh']}: {count} of {len(spec['cases'])} cases solved"
            print(words, file=sys.stderr, flush=True)


def solve_all(
    spec: dict[str, Any], mesh: Mesh, threads: int = 1
) -> Iterator[tuple[Case, Outcome]]:
    problems = {
        key: build_statement(description)
        for key, description in spec["problems"].items()
    }
    for p, cases in groupby(map(Case.of, spec["cases"]), key=lambda case: case.p):
        warm_up(problems.values(), mesh, p)
        sharing = _sharing(spec, problems, mesh, p)
        for parameters, alike in groupby(cases, key=lambda case: case.values):
            bound = cache(partial(_with_parameters, problems, dict(parameters)))
            if sharing.memo:
                sharing.memo.forget_unused()
            for case in alike:
                method = make_method(
                    case.formulation, case.p, case.tau, case.tol, case.max_ell
                )
                with naming(_named(case, spec)):
                    setup = Setup(bound(case.problem), mesh, method, sharing, threads)
                    yield case, _measured(setup, case, spec)


def _measured(setup: Setup, case: Case, spec: dict[str, Any]) -> Outcome:
    settings = dict(case.settings)
    if settings.keys() & {OPTIMUM, GRADIENTS}:
        return measure_design(setup, case.condition, settings, spec["searches"])
    return measure_case(setup, case.condition, settings)


def _sharing(
    spec: dict[str, Any], problems: dict[str, Statement], mesh: Mesh, p: int
) -> Sharing:
    """The memo serves the cases. In a sweep, the cache serves the richer solves that check them."""
    if not spec["shares"]:
        return Sharing()
    is_a_sweep = any(problem.parameters for problem in problems.values())
    return Sharing(
        Memo(), shelf=Sharing.with_earlier_solves(mesh, p).shelf if is_a_sweep else None
    )


def _with_parameters(
    problems: dict[str, Statement], values: dict[str, float], key: str
) -> Statement:
    return problems[key].with_parameters(values)
